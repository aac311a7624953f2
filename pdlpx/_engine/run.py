"""A method at work on one LP: the LP itself, or one that polishing or a ray search derives."""

import dataclasses
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pdlpx import _methods as methods
from pdlpx._display.log import ProgressLog
from pdlpx._engine.cache import Cache
from pdlpx._engine.snapshot import Keeper
from pdlpx._layout.scaled import LayOut, ScaledLP
from pdlpx._methods.base import Method
from pdlpx._model.lp import LinearProgram
from pdlpx._presolve import Presolved
from pdlpx._runtime.runtime import Runtime
from pdlpx._types import Poll, State, Vector
from pdlpx._verify.cutoff import Cutoff
from pdlpx._verify.optimality import OptimalityTest, Point, point_at
from pdlpx._verify.rays import zero_where_finite
from pdlpx.options import Options

Presolver = Callable[[LinearProgram, Poll], Presolved]


@dataclass(frozen=True)
class Context:
    """What all stages of one solve share."""

    options: Options
    runtime: Runtime
    criterion: OptimalityTest
    monitor: ProgressLog
    presolve: Presolver
    lay_out: LayOut
    cutoff: Cutoff | None = None
    memory: Cache | None = None
    resumed: State | None = None  # of the driver
    keepers: tuple[Keeper, ...] = ()


class MethodRun:
    """`point` and `errors` describe the best of the method's points at the latest check."""

    def __init__(
        self, lp: ScaledLP, x: Vector, y: Vector, context: Context, start: Callable[[Point], Method]
    ) -> None:
        self.lp, self.context = lp, context
        self.iterations = 0
        self.point = point_at(lp, x, y, context.runtime)
        self.errors = context.criterion.measure(lp, self.point)
        self.method = start(self.point)

    @classmethod
    def main(cls, lp: ScaledLP, x: Vector, y: Vector, context: Context) -> "MethodRun":
        options, runtime = context.options, context.runtime
        start = methods.chosen(options).start
        return cls(lp, x, y, context, lambda point: start(lp, point, options, runtime))

    def aside(self, lp: ScaledLP, x: Vector, y: Vector, weight: float) -> "MethodRun":
        """A run on an LP with the same matrix."""
        return MethodRun(
            lp, x, y, self.context, lambda point: self.method.sibling(lp, point, weight)
        )

    def state(self) -> State:
        return {"iterations": self.iterations, "point": self.point, "method": self.method.state()}

    def resume(self, state: State) -> None:
        self.iterations, self.point = state["iterations"], Point(*state["point"])
        self.errors = self.context.criterion.measure(self.lp, self.point)
        self.method.resume(state["method"])

    def advance(self) -> None:
        runtime, criterion = self.context.runtime, self.context.criterion
        before = runtime.iterations
        checked = [
            (criterion.measure(self.lp, point), point) for point in self.method.advance(self.errors)
        ]
        self.errors, self.point = min(checked, key=lambda pair: pair[0].excess)
        self.iterations += runtime.iterations - before


def without_costs(lp: ScaledLP) -> ScaledLP:
    return dataclasses.replace(lp, c=np.zeros_like(lp.c), offset=0.0)


def with_zero_bounds(lp: ScaledLP) -> ScaledLP:
    return dataclasses.replace(
        lp,
        row_lower=zero_where_finite(lp.row_lower),
        row_upper=zero_where_finite(lp.row_upper),
        col_lower=zero_where_finite(lp.col_lower),
        col_upper=zero_where_finite(lp.col_upper),
        offset=0.0,
    )
