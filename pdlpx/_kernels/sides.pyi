from pdlpx._kernels.sliced import Sliced
from pdlpx._types import Metric, Vector

class Side:
    def __init__(
        self,
        matrix: Sliced,
        cost: Vector | None,
        lower: Vector,
        upper: Vector,
        metric: Metric,
        threads: int = 1,
    ) -> None: ...
