from pdlpx._types import Residuals, Vector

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
def reduced_costs(point: Vector, gradient: Vector, lower: Vector, upper: Vector) -> None: ...
def near_bounds(point: Vector, bounds: Vector, absent: float) -> Vector: ...
