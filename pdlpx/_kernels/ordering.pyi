from pdlpx._types import Indices

class Ordering:
    order: Indices
    lengths: Indices
    position: Indices
    def __init__(self, members: Indices, member_lengths: Indices, size: int) -> None: ...
