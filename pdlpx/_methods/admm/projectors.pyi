from scipy.sparse import csc_array, csc_matrix

from pdlpx._kernels.sliced import Sliced
from pdlpx._types import Indices, Poll, Vector

class Projector:
    def collect_entries(self) -> int: ...
    def projected(self, point: Vector, tolerance: float, threads: int) -> Vector: ...

class Factored(Projector):
    def __init__(
        self, lower: csc_array | csc_matrix, pivots: Vector, places: Indices, cols: int
    ) -> None: ...

class ConjugateGradients(Projector):
    def __init__(
        self, A: Sliced, At: Sliced, scales: Vector, diagonal: Vector, poll: Poll
    ) -> None: ...
