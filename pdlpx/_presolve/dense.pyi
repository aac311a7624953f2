from pdlpx._kernels.csr import Csr
from pdlpx._types import Indices, Poll, Vector

class DenseBlock:
    combinations: Vector
    coordinates: Vector
    growth: Vector
    inflation: Vector
    fit: Vector
    def __init__(
        self, matrix: Csr, across: Csr, lines: Indices, support: Indices, target: Vector, poll: Poll
    ) -> None: ...
    def whitened(self, count: int) -> Vector: ...

def accurate_residual(matrix: Csr, vector: Vector, target: Vector) -> Vector: ...
