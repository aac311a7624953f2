"""The only place where verdicts are made. They are made on the caller's own data."""

from dataclasses import dataclass

from pdlpx._model.lp import Box, LinearProgram
from pdlpx._model.point import Iterate, Point, point_at
from pdlpx._runtime.runtime import Runtime
from pdlpx._types import Vector
from pdlpx._verify.convexity import Convexity
from pdlpx._verify.cutoff import Cutoff
from pdlpx._verify.optimality import Errors, OptimalityTest
from pdlpx._verify.rays import Conflict, DualRays, certify, passes_the_usual_test, primal_rays
from pdlpx._verify.sensitivity import DualRange, PrimalRange
from pdlpx.options import Options
from pdlpx.result import Basis, Status

UNBOUNDED = "unbounded: the problem is feasible, and primal_ray improves the objective without end"


@dataclass(frozen=True)
class Outcome:
    """How a solve ended, with a point or a ray of the original LP where it has one."""

    status: Status
    message: str
    point: Point | None = None
    ray: Vector | None = None
    box: Box | None = None  # bounds that every feasible x meets, if better ones are known
    basis: Basis | None = None
    is_from_highs: bool = False


class SlightlyInfeasible(Exception):
    """A ray proves the LP infeasible, but by less than the tolerance."""

    def __init__(self, conflict: Conflict) -> None:
        super().__init__(conflict)
        self.conflict = conflict


class Verifier:
    """`lp` is the caller's LP, or for points that LP with bounds widened within the tolerance."""

    def __init__(
        self,
        lp: LinearProgram,
        test: OptimalityTest,
        runtime: Runtime,
        cutoff: Cutoff | None = None,
        convexity: Convexity | None = None,
    ) -> None:
        self.lp, self.test, self.runtime, self.group = lp, test, runtime, runtime.group
        self._stated, self._cutoff, self.convexity = lp, cutoff, convexity
        self._ranges = PrimalRange(lp, runtime), DualRange(lp, runtime)

    def of_feasibility(self) -> "Verifier":
        """Without the objective. However loose the caller's test, this one is the default."""
        lp = self.lp.without_objective()
        test = OptimalityTest(lp, Options(), self.runtime)
        test.slack = min(test.slack, self.test.slack)
        return Verifier(lp, test, self.runtime)

    def of_widened(self, lp: LinearProgram) -> "Verifier":
        verifier = Verifier(lp, self.test, self.runtime, self._cutoff, self.convexity)
        verifier._stated = self._stated
        return verifier

    def judge_point(
        self, x: Vector, y: Vector, *, is_final: bool = False
    ) -> tuple[Outcome | None, float]:
        """The verdict, if the point is optimal, and its error as a multiple of the tolerance.

        Where no better point can be expected, the default test forgives the products' rounding.
        """
        point, message = point_at(self.lp, x, y, self.runtime), "optimal within the tolerance"
        tested = point
        errors, excess = self._measure(tested, point)
        if excess > 1 and is_final and self.test.forgives_rounding:
            tested = self.test.without_rounding(self.lp, point)
            errors, excess = self._measure(tested, point)
            message += ", up to the rounding of large terms"
        if excess <= 1:  # these tests allow for more rounding by themselves
            excess = max(excess, self.test.line_excess(self.lp, tested, errors, self._ranges))
        if not excess <= 1:
            return None, excess
        box = self._ranges[0].box if self._stated is self.lp else None
        return Outcome(Status.OPTIMAL, message, point, box=box), excess

    def excess_of(self, point: Iterate) -> float:
        """Without the last, costly tests."""
        return self.test.measure(self.lp, point_at(self.lp, *point, self.runtime)).excess

    def _measure(self, tested: Point, stated: Point) -> tuple[Errors, float]:
        """The errors, and their excess, in which absolute_tol holds as the caller sees it."""
        errors = self.test.measure(self.lp, tested)
        if self._stated is self.lp and tested is stated:
            return errors, errors.excess
        violation = self.test.measure(self._stated, stated).worst_violation
        return errors, max(errors.excess, violation / self.test.absolute_tol)

    def may_cut_off(self, dual_objective: float) -> bool:
        return self._cutoff is not None and dual_objective >= self._cutoff.value

    def judge_cutoff(self, x: Vector, y: Vector) -> Outcome | None:
        point = point_at(self.lp, x, y, self.runtime)
        if self._cutoff is None or not self._cutoff.is_proved_by(point):
            return None
        return Outcome(Status.CUTOFF, "stopped: no feasible point beats the cutoff", point)

    def judge_dual_ray(self, y: Vector) -> Outcome | None:
        """Raises SlightlyInfeasible where the ray is exact, but proves too little."""
        if (ray := certify(DualRays(self.lp, self.group), y, self.runtime)) is None:
            return None
        rays, product = DualRays(self._stated, self.group), self.runtime.multiply(self.lp.At, ray)
        if (conflict := rays.conflict(ray, product)).width <= self.test.slack:
            raise SlightlyInfeasible(conflict)
        if not passes_the_usual_test(rays, ray, product):
            return None
        message = "infeasible: dual_ray proves that no point meets the constraints"
        return Outcome(Status.PRIMAL_INFEASIBLE, message, ray=ray)

    def judge_primal_ray(self, d: Vector) -> Outcome | None:
        rays = primal_rays(self.lp, self.group)
        if (ray := certify(rays, d, self.runtime)) is None:
            return None
        if not passes_the_usual_test(rays, ray, self.runtime.multiply(rays.lp.A, ray)):
            return None
        message = (
            "dual infeasible: primal_ray improves the objective without end, "
            "but no feasible point is known"
        )
        return Outcome(Status.DUAL_INFEASIBLE, message, ray=ray)
