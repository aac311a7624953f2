from pdlpx._model.lp import LinearProgram
from pdlpx._presolve.tape import Tape
from pdlpx._types import Mask, Poll

class RayFound(Exception):
    nonzeros: dict[int, float]

class Infeasible(RayFound): ...
class Unbounded(RayFound): ...

class Lines:
    count: int
    live: int

class MutableLP:
    rows: Lines
    cols: Lines
    tape: Tape
    is_rewritten: bool
    priced_cols: Mask
    reductions: int
    stored_size: int
    live_size: int
    offset: float
    def __init__(self, original: LinearProgram, poll: Poll, threads: int) -> None: ...
