from numpy.typing import ArrayLike

from pdlpx._types import Indices, Offsets, Poll, Vector

class Csr:
    rows: int
    cols: int
    entries: int
    starts: Offsets
    indices: Indices
    values: Vector
    def __init__(
        self, starts: ArrayLike, indices: ArrayLike, values: ArrayLike, cols: int
    ) -> None: ...
    def multiply(self, vector: Vector, threads: int) -> Vector: ...
    def row_magnitudes(
        self, asked: Vector, vector: Vector, threads: int
    ) -> tuple[Vector, Vector, int]: ...
    def absolute(self) -> Csr: ...
    def batches(self) -> list[tuple[int, int]]: ...
    def transposed(self, poll: Poll, threads: int = 1) -> Csr: ...
