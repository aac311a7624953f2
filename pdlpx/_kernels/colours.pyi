from collections.abc import Iterable

from pdlpx._kernels.csr import Csr
from pdlpx._types import Indices, Poll, Vector

class Colouring:
    classes: int
    entries: int
    def __init__(self, lines: Csr, data: Iterable[Vector], poll: Poll, threads: int) -> None: ...
    def refine(self, across: Colouring) -> bool: ...
    def partition(self) -> tuple[Indices, Indices]: ...
