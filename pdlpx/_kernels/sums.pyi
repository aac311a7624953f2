from typing import TypedDict, type_check_only

from pdlpx._types import Vector

@type_check_only
class Residuals(TypedDict):
    squared: float
    ordinary_squared: float
    scale_squared: float
    worst_above_cap: float
    primal_objective: float
    dual_objective: float

def dot(a: Vector, b: Vector) -> float: ...
def support(multipliers: Vector, lower: Vector, upper: Vector) -> float: ...
def row_residuals(
    y: Vector, ax: Vector, lower: Vector, upper: Vector, cap: float, threads: int
) -> Residuals: ...
def col_residuals(
    x: Vector, aty: Vector, c: Vector, lower: Vector, upper: Vector, cap: float, threads: int
) -> Residuals: ...
def reduced_costs(point: Vector, gradient: Vector, lower: Vector, upper: Vector) -> None: ...
