import numpy as np
from numpy.typing import NDArray

from pdlpx._kernels.csr import Csr
from pdlpx._types import Indices, Mask, Poll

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
        sequence: Indices | None = None,
    ) -> None: ...
    def following(self, other: Ordering) -> Ordering: ...

def interleaved(classes: Indices, sizes: NDArray[np.int64], blocks: int) -> Indices: ...
def breadth_first(
    A: Csr, At: Csr, longest: int, widest: int, poll: Poll
) -> tuple[Indices, Indices] | None: ...
