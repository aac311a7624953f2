from pdlpx._kernels.csr import Csr
from pdlpx._types import Indices, Offsets, Poll

def graph_of(A: Csr, At: Csr, Q: Csr | None) -> tuple[Offsets, Indices]: ...

class Tree:
    entries: int
    flops: float
    def __init__(
        self, starts: Offsets, neighbours: Indices, order: Indices, poll: Poll
    ) -> None: ...

class Pattern:
    places: Indices
    size: int
    blocks: int
    values: int
    indices: int
    updates: int
    thin_blocks: int
    thin_values: int
    thin_flops: float
    wide_flops: float
    def __init__(self, tree: Tree) -> None: ...
