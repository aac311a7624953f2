from collections.abc import Iterator

from pdlpx._types import Indices, Offsets, Vector
from pdlpx.io._text.formatting import NameList

def objective_lines(columns: NameList, c: Vector) -> Iterator[bytes]: ...
def product_lines(
    columns: NameList, firsts: Indices, seconds: Indices, values: Vector
) -> Iterator[bytes]: ...
def constraint_lines(
    rows: NameList,
    columns: NameList,
    first_row: int,
    starts: Offsets,
    indices: Indices,
    values: Vector,
    row_lower: Vector,
    row_upper: Vector,
) -> Iterator[bytes]: ...
def bound_lines(columns: NameList, col_lower: Vector, col_upper: Vector) -> Iterator[bytes]: ...
