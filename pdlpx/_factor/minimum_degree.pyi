from pdlpx._types import Indices, Mask, Offsets, Poll

def elimination_order(
    starts: Offsets,
    neighbours: Indices,
    is_weak: Mask,
    most_entries: float,
    most_flops: float,
    most_visits: float,
    poll: Poll,
) -> tuple[Indices | None, float, int]: ...
