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
    def batches(self) -> list[tuple[int, int]]: ...
    def transposed(self, poll: Poll) -> Csr: ...
