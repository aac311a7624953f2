from collections.abc import Iterator

from pdlpx._types import Indices, Offsets, Vector
from pdlpx.io._text.spelling import Words

def objective(columns: Words, c: Vector, offset: float) -> Iterator[bytes]: ...
def constraints(
    rows: Words,
    columns: Words,
    first_row: int,
    starts: Offsets,
    indices: Indices,
    values: Vector,
    lower: Vector,
    upper: Vector,
    has_columns: bool,
) -> Iterator[bytes]: ...
def bounds(columns: Words, lower: Vector, upper: Vector) -> Iterator[bytes]: ...
