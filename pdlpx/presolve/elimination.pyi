from pdlpx._kernels.csr import Csr
from pdlpx.presolve.model import Model

def live_columns(model: Model) -> Csr: ...
