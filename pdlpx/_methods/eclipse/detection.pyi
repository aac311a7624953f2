from pdlpx._kernels.csr import Csr
from pdlpx._types import Indices, Mask, Vector

LONGEST_SIMPLEX: int

def disjoint_simplices(
    A: Csr,
    row_lower: Vector,
    row_upper: Vector,
    col_lower: Vector,
    col_upper: Vector,
    candidates: Indices,
) -> tuple[Mask, Mask]: ...
def indices_in(matrix: Csr, rows: Indices) -> Indices: ...
def submatrix(matrix: Csr, rows: Indices, cols: Indices, entries: int) -> Csr: ...
