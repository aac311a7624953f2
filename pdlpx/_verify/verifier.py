"""The only place where verdicts are made. They are made on the caller's own data."""

import dataclasses
from dataclasses import dataclass

import numpy as np

from pdlpx._model.lp import LinearProgram
from pdlpx._model.point import Point, point_at
from pdlpx._runtime.runtime import Runtime
from pdlpx._types import Vector
from pdlpx._verify.cutoff import Cutoff
from pdlpx._verify.optimality import OptimalityTest
from pdlpx._verify.rays import DualRays, PrimalRays, certify
from pdlpx.options import Options
from pdlpx.result import Basis, Status

UNBOUNDED = "unbounded: the LP is feasible, and primal_ray improves the objective without end"


@dataclass(frozen=True)
class Outcome:
    """How a solve ended, with a point or a ray of the original LP where it has one."""

    status: Status
    message: str
    point: Point | None = None
    ray: Vector | None = None
    basis: Basis | None = None
    is_from_highs: bool = False


class Verifier:
    def __init__(
        self,
        lp: LinearProgram,
        test: OptimalityTest,
        runtime: Runtime,
        cutoff: Cutoff | None = None,
    ) -> None:
        self.lp, self.test, self.runtime, self.group = lp, test, runtime, runtime.group
        self._cutoff = cutoff

    def of_feasibility(self) -> "Verifier":
        """For the LP without costs. However loose the caller's test, this one is the default."""
        lp = dataclasses.replace(self.lp, c=np.zeros_like(self.lp.c), offset=0.0)
        return Verifier(lp, OptimalityTest(lp, Options(), self.runtime), self.runtime)

    def judge_point(self, x: Vector, y: Vector) -> tuple[Outcome | None, float]:
        """The verdict, if the point is optimal, and its error as a multiple of the tolerance."""
        point = point_at(self.lp, x, y, self.runtime)
        excess = self.test.measure(self.lp, point).excess
        if excess <= 1:
            excess = max(excess, self.test.own_terms_excess(self.lp, point))
        if excess <= 1:
            return Outcome(Status.OPTIMAL, "optimal within the tolerance", point), excess
        return None, excess

    def may_cut_off(self, dual_objective: float) -> bool:
        return self._cutoff is not None and dual_objective >= self._cutoff.value

    def judge_cutoff(self, x: Vector, y: Vector) -> Outcome | None:
        point = point_at(self.lp, x, y, self.runtime)
        if self._cutoff is None or not self._cutoff.is_proved_by(point):
            return None
        return Outcome(Status.CUTOFF, "stopped: no feasible point beats the cutoff", point)

    def judge_dual_ray(self, y: Vector) -> Outcome | None:
        ray = certify(DualRays(self.lp, self.group), y, self.runtime)
        message = "infeasible: dual_ray proves that no point meets the constraints"
        return None if ray is None else Outcome(Status.PRIMAL_INFEASIBLE, message, ray=ray)

    def judge_primal_ray(self, d: Vector) -> Outcome | None:
        ray = certify(PrimalRays(self.lp, self.group), d, self.runtime)
        message = (
            "dual infeasible: primal_ray improves the objective without end, "
            "but no feasible point is known"
        )
        return None if ray is None else Outcome(Status.DUAL_INFEASIBLE, message, ray=ray)
