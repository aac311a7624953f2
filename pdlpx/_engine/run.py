"""A method at work on one LP: the LP itself, or one that polishing or a ray search derives."""

from collections.abc import Callable
from functools import cached_property
from typing import Self

import numpy as np

from pdlpx import _methods
from pdlpx._layout.scaled import ScaledLP
from pdlpx._methods.base import CHECK_WORK, Method
from pdlpx._model.point import Point, point_at
from pdlpx._runtime.runtime import Runtime
from pdlpx._types import State, Vector
from pdlpx._verify.optimality import Errors, OptimalityTest
from pdlpx.options import Options


class MethodRun:
    """`point` and `errors` describe the best of the method's points at the latest check."""

    def __init__(
        self,
        lp: ScaledLP,
        point: Point,
        start: Callable[[Point], Method],
        test: OptimalityTest,
        runtime: Runtime,
    ) -> None:
        self.lp, self.test, self.runtime = lp, test, runtime
        self.iterations = 0
        self.work = 0.0  # a forecast of time, in matrix entries: about nanoseconds
        self.point, self.errors = point, self.measure(point)
        self.method = start(point)

    @classmethod
    def main(
        cls,
        lp: ScaledLP,
        x: Vector,
        y: Vector,
        options: Options,
        test: OptimalityTest,
        runtime: Runtime,
    ) -> Self:
        def start(point: Point) -> Method:
            return _methods.chosen(options).start(lp, point, options, runtime)

        return cls(lp, point_at(lp, x, y, runtime), start, test, runtime)

    def auxiliary(self, lp: ScaledLP, x: Vector, y: Vector, weight: float) -> "MethodRun":
        """A run on an LP with the same matrix."""

        def start(point: Point) -> Method:
            return self.method.sibling(lp, point, weight)

        return MethodRun(lp, point_at(lp, x, y, self.runtime), start, self.test, self.runtime)

    def measure(self, point: Point) -> Errors:
        return self.test.measure(self.lp, point)

    def advance(self) -> None:
        before, entries = self.runtime.iterations, self.runtime.entries_multiplied
        checked = [(self.measure(point), point) for point in self.method.advance(self.errors)]
        self.errors, self.point = min(checked, key=lambda pair: pair[0].excess)
        self.iterations += self.runtime.iterations - before
        self.work += self.runtime.entries_multiplied - entries + CHECK_WORK

    def best_pair(self, target: float) -> tuple[Point, Errors]:
        """The run's point; but without costs, y = 0 is optimal for any x that meets the target."""
        if self.errors.primal_excess > target or self._has_costs:
            return self.point, self.errors
        point = self.point._replace(y=np.zeros(self.lp.A.rows), aty=np.zeros(self.lp.A.cols))
        return point, self.measure(point)

    def state(self) -> State:
        return {
            "counts": (self.iterations, self.work),
            "point": self.point,
            "method": self.method.state(),
        }

    def resume(self, state: State) -> None:
        (self.iterations, self.work), self.point = state["counts"], Point(*state["point"])
        self.errors = self.measure(self.point)
        self.method.resume(state["method"])

    @cached_property
    def _has_costs(self) -> bool:
        return self.lp.Q is not None or self.runtime.group.any(self.lp.c.any())
