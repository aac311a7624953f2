from pdlpx._types import Indices, Offsets, Vector

def first_non_string(values: list[str]) -> int | None: ...
def is_canonical(
    starts: Indices | Offsets,
    indices: Indices | Offsets,
    values: Vector,
    rows: int,
    cols: int,
    threads: int,
) -> bool: ...
def are_plain_bounds(bounds: Vector, limit: float, absent: float) -> bool: ...
