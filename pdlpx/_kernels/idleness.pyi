from pdlpx._types import Mask, Metric, Vector

def busy_rows(
    y_before: Vector,
    y_now: Vector,
    ax_before: Vector,
    ax_now: Vector,
    lower: Vector,
    upper: Vector,
    metric: Metric,
    awake: Mask,
    margin: Metric,
    growth: float,
) -> tuple[Mask, int]: ...
def busy_cols(
    x_before: Vector,
    x_now: Vector,
    aty_before: Vector,
    aty_now: Vector,
    c: Vector,
    lower: Vector,
    upper: Vector,
    metric: Metric,
    awake: Mask,
    margin: Metric,
    growth: float,
) -> tuple[Mask, int]: ...
def row_pressure(
    ax_now: Vector, lower: Vector, upper: Vector, metric: Metric, awake_mask: Mask
) -> tuple[float, float]: ...
def col_pressure(
    x_now: Vector,
    aty_now: Vector,
    c: Vector,
    lower: Vector,
    upper: Vector,
    metric: Metric,
    awake_mask: Mask,
) -> tuple[float, float]: ...
