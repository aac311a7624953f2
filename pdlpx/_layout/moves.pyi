from pdlpx._types import Metric, Vector

def distance(now: Vector, before: Vector, metric: Metric, blur: float, threads: int) -> float: ...
def blend_in(
    estimate: Vector,
    now: Vector,
    before: Vector,
    metric: Metric,
    weights: tuple[float, float, float],
    threads: int,
) -> None: ...
