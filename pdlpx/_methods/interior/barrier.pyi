from typing import TypeAlias

from pdlpx._types import Indices, Vector

_State: TypeAlias = tuple[Vector, Vector, Vector, Vector, Vector]

class Barrier:
    size: int
    lines: int
    cols: int
    def __init__(
        self, line: Indices, sign: Vector, bound: Vector, cols: int, rows: int
    ) -> None: ...
    def net(self, multipliers: Vector) -> Vector: ...
    def linearize(
        self, activities: Vector, slacks: Vector, multipliers: Vector
    ) -> tuple[Vector, Vector]: ...
    def eliminate(self, state: _State, eta: float, target: Vector) -> Vector: ...
    def substitute(
        self, state: _State, eta: float, target: Vector, right_side: Vector, solution: Vector
    ) -> tuple[Vector, Vector]: ...

def longest_step(values: Vector, changes: Vector) -> float: ...
def products(
    slacks: Vector,
    slack_changes: Vector,
    primal_step: float,
    multipliers: Vector,
    changes: Vector,
    dual_step: float,
) -> Vector: ...
def weighted_dot(first: Vector, second: Vector, weights: Vector) -> float: ...
