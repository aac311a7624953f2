from pdlpx._kernels.csr import Csr
from pdlpx._types import Vector

ROUNDING: float

def tighten(
    A: Csr,
    row_lower: Vector,
    row_upper: Vector,
    col_lower: Vector,
    col_upper: Vector,
    threads: int = 1,
) -> int: ...
