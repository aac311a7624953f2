from pdlpx._kernels.sliced import Sliced
from pdlpx._types import Indices, Vector

def multiply_into(
    matrix: Sliced, vector: Vector, result: Vector, places: Indices, threads: int
) -> None: ...
