from pdlpx._kernels.csr import Csr
from pdlpx._types import Indices, Poll, Vector

def is_equitable(
    lines: Csr, classes: Indices, firsts: Indices, classes_across: Indices, poll: Poll
) -> bool: ...
def summed(
    A: Csr,
    firsts: Indices,
    col_classes: Indices,
    row_factors: Vector,
    col_factors: Vector,
    poll: Poll,
) -> Csr: ...
