from pdlpx._types import Indices, Offsets, Poll

def elimination_order(
    starts: Offsets,
    neighbours: Indices,
    most_entries: int,
    most_flops: float,
    most_visits: float,
    poll: Poll,
) -> tuple[Indices, int, float] | None: ...
