from pdlpx._types import Indices, Offsets, Poll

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
