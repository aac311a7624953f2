"""The only place where verdicts are made. They are made on the caller's own data."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from pdlpx._model.lp import LinearProgram
from pdlpx._runtime.runtime import Runtime
from pdlpx._types import Vector
from pdlpx._verify.optimality import OptimalityTest, Point, point_at
from pdlpx._verify.rays import DualRays, PrimalRays, certify
from pdlpx.result import Status


@dataclass(frozen=True)
class Outcome:
    """How a solve ended, with a point or a ray of the original LP where it has one."""

    status: Status
    message: str
    point: Point | None = None
    ray: Vector | None = None


class Incumbent:
    """The best point so far. It is mapped back to the original LP only when it is asked for."""

    def __init__(self, x: Vector, y: Vector) -> None:
        self._excess = math.inf
        self.restore: Callable[[], tuple[Vector, Vector]] = lambda: (x, y)
        self.verdict: Outcome | None = None  # what a stop reports in place of the point

    def offer(self, excess: float, restore: Callable[[], tuple[Vector, Vector]]) -> None:
        if excess < self._excess:
            self._excess, self.restore = excess, restore

    def forget_its_error(self) -> None:
        """For when errors will be measured on another form of the LP."""
        self._excess = math.inf


class Verifier:
    def __init__(self, lp: LinearProgram, criterion: OptimalityTest, runtime: Runtime) -> None:
        self.lp, self.criterion, self._runtime = lp, criterion, runtime
        self.group = runtime.group

    def judge_point(self, x: Vector, y: Vector) -> tuple[Outcome | None, float]:
        """The verdict, if the point is optimal, and its error as a multiple of the tolerance."""
        point = point_at(self.lp, x, y, self._runtime)
        excess = self.criterion.measure(self.lp, point).excess
        if excess <= 1:
            excess = max(excess, self.criterion.own_terms_excess(self.lp, point))
        if excess <= 1:
            return Outcome(Status.OPTIMAL, "optimal within the tolerance", point), excess
        return None, excess

    def judge_dual_ray(self, y: Vector) -> Outcome | None:
        ray = certify(DualRays(self.lp, self.group), y, self._runtime)
        message = "infeasible: dual_ray proves that no point meets the constraints"
        return None if ray is None else Outcome(Status.PRIMAL_INFEASIBLE, message, ray=ray)

    def judge_primal_ray(self, d: Vector) -> Outcome | None:
        ray = certify(PrimalRays(self.lp, self.group), d, self._runtime)
        message = (
            "dual infeasible: primal_ray improves the objective without end, "
            "but no feasible point is known"
        )
        return None if ray is None else Outcome(Status.DUAL_INFEASIBLE, message, ray=ray)
