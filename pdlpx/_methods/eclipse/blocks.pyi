from pdlpx._kernels.csr import Csr
from pdlpx._types import Metric, Offsets, Vector

class Blocks:
    columns: Csr
    work: int
    def __init__(
        self,
        columns: Csr,
        starts: Offsets,
        least: Vector,
        most: Vector,
        c: Vector,
        lower: Vector,
        upper: Vector,
        metric: Metric,
    ) -> None: ...
    def multipliers(self, y: Vector, threads: int) -> Vector: ...
    def curvature(self, x: Vector | None, threads: int) -> Vector: ...
