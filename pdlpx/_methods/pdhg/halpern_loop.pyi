from pdlpx._kernels.sides import Side
from pdlpx._kernels.sliced import Sliced
from pdlpx._types import State, Vector

class QuadraticTerm:
    @staticmethod
    def diagonal(values: Vector) -> QuadraticTerm: ...
    @staticmethod
    def followed(Q: Sliced, pace: float, anchor: Vector, threads: int) -> QuadraticTerm: ...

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
        term: QuadraticTerm | None = None,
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
    def recorded_sums(self, stepped_x: Vector) -> tuple[float, float, float]: ...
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
