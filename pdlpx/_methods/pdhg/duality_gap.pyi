from pdlpx._types import Metric, Vector

class DualityGap:
    def __init__(
        self,
        c: Vector,
        col_lower: Vector,
        col_upper: Vector,
        col_metric: Metric,
        row_lower: Vector,
        row_upper: Vector,
        row_metric: Metric,
    ) -> None: ...
    def normalized(
        self, x: Vector, y: Vector, ax: Vector, aty: Vector, weight: float, radius: float
    ) -> float: ...
