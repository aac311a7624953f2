from pdlpx._kernels.csr import Csr
from pdlpx._types import Indices, Poll, Vector
from pdlpx.lp import LinearProgram
from pdlpx.presolve.tape import Tape

class RayFound(Exception):
    nonzeros: dict[int, float]

class Infeasible(RayFound): ...
class Unbounded(RayFound): ...

class Lines:
    matrix: Csr
    lowers: Vector
    uppers: Vector
    sizes: Indices
    count: int
    live: int

class Model:
    rows: Lines
    cols: Lines
    tape: Tape
    costs: Vector
    offset: float
    def __init__(self, lp: LinearProgram, poll: Poll) -> None: ...
