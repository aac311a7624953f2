from pdlpx._types import Metric, Residuals, Vector

def row_residuals(
    y: Vector, ax: Vector, lower: Vector, upper: Vector, cap: float, threads: int
) -> Residuals: ...
def col_residuals(
    x: Vector,
    aty: Vector,
    qx: Vector | None,
    c: Vector,
    lower: Vector,
    upper: Vector,
    cap: float,
    threads: int,
) -> Residuals: ...
def gradient_part(
    x: Vector,
    costs: Vector,
    aty: Vector,
    lower: Vector,
    upper: Vector,
    threads: int,
    *,
    carried: bool,
) -> Vector: ...
def largest_share(
    residuals: Vector, terms: Vector, constants: Vector, largest: Vector, unit: float, threads: int
) -> float: ...
def remove_rounding(
    residuals: Vector, terms: Vector, constants: Vector, others: Vector, factor: float, threads: int
) -> bool: ...
def moved_towards(
    products: Vector, wanted: Vector, terms: Vector, share: float, threads: int
) -> Vector: ...
def worth(
    residuals: Vector, values: Vector, lower: Vector, upper: Vector, farthest: float, threads: int
) -> float: ...
def legal_direction(
    to: Vector,
    at: Vector | None,
    lower: Vector,
    upper: Vector,
    costs: Vector | None,
    metric: Metric,
    threads: int,
) -> tuple[Vector, float, float]: ...
def ray_violation(
    product: Vector,
    point: Vector,
    lower: Vector,
    upper: Vector,
    metric: Metric,
    threads: int,
    *,
    dual: bool,
) -> tuple[float, float, float]: ...
def near_bounds(point: Vector, bounds: Vector, absent: float) -> Vector: ...
