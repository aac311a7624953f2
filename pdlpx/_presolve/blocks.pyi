from collections.abc import Iterator
from typing import NamedTuple

from pdlpx._model.lp import LinearProgram
from pdlpx._types import Indices, Poll

class Block(NamedTuple):
    lines: Indices
    loose: int
    support: Indices
    twins: list[tuple[int, int, int]]
    entries: int
    density: float

class BlockSearch:
    budget: int
    def __init__(self, lp: LinearProgram, of_rows: bool, budget: int, poll: Poll) -> None: ...
    def reward(self, work: int) -> None: ...
    def __iter__(self) -> Iterator[Block]: ...
