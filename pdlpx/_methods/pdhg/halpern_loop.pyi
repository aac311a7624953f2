from pdlpx._kernels.sides import Side
from pdlpx._kernels.sliced import Sliced
from pdlpx._types import Metric, State, Vector

class Diagonal:
    def __init__(self, values: Vector) -> None: ...

class Follower:
    def __init__(self, Q: Sliced, rates: Metric, anchor: Vector, threads: int) -> None: ...

class HalpernLoop:
    epoch_length: int
    def __init__(
        self,
        cols: Side,
        rows: Side,
        x: Vector,
        y: Vector,
        tau: float,
        sigma: float,
        threads: int,
        moving: tuple[Vector, Vector] | None = None,
        curvature: Diagonal | Follower | None = None,
    ) -> None: ...
    def state(self) -> State: ...
    def resume(self, state: State) -> None: ...
    def run(self, steps: int, threads: int) -> tuple[int, float]: ...
    def recorded_step(
        self, threads: int
    ) -> tuple[tuple[Vector, Vector, Vector], tuple[float, float, float]]: ...
    def first_step(
        self, threads: int
    ) -> tuple[tuple[Vector, Vector], tuple[float, float, float]]: ...
    def recorded_sums(self) -> tuple[float, float, float]: ...
    def half_step(
        self,
        vector: Vector,
        partials: Vector,
        threads: int,
        stepped: Vector | None = None,
        activity: Vector | None = None,
        *,
        dual: bool,
    ) -> float: ...
