from pdlpx._kernels.csr import Csr
from pdlpx._types import Indices, Mask

class Ordering:
    order: Indices
    lengths: Indices
    position: Indices
    def __init__(
        self,
        matrix: Csr,
        threads: int,
        kept_rows: Mask | None = None,
        kept_cols: Mask | None = None,
        ties: Ordering | None = None,
    ) -> None: ...
    def following(self, other: Ordering) -> Ordering: ...
