from pdlpx._kernels.csr import Csr
from pdlpx._kernels.paths import KernelPath
from pdlpx._kernels.sliced import Sliced
from pdlpx._layout.ordering import Ordering
from pdlpx._types import Poll

def slice_matrix(
    source: Csr,
    rows: Ordering,
    cols: Ordering,
    path: KernelPath,
    threads: int,
    poll: Poll,
    parts_runs: bool = False,
) -> Sliced: ...
