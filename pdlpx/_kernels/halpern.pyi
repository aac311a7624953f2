from pdlpx._kernels.sides import Side
from pdlpx._types import Vector

class HalpernLoop:
    epoch_length: int
    def __init__(
        self, cols: Side, rows: Side, x: Vector, y: Vector, tau: float, sigma: float, threads: int
    ) -> None: ...
    def run(self, steps: int, threads: int) -> tuple[int, float]: ...
    def recorded_step(
        self, threads: int
    ) -> tuple[tuple[Vector, Vector, Vector], tuple[float, float, float]]: ...
