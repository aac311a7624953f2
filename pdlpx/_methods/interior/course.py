"""How one attempt of the interior-point method has gone, and whether it has stalled."""

import math
from dataclasses import dataclass

from pdlpx._methods.interior.step import Step
from pdlpx._verify.optimality import Errors

SHORT_STEP, MOST_SHORT_STEPS = 0.05, 3  # in a row
# An attempt has stalled if neither its error nor a residual has halved in so many steps; or if the
# error has not while mu fell so much, and the objective stayed within that share.
PATIENCE, FRUITLESS_FALL, SETTLED = 40, 1e-7, 1e-2
LARGEST_GROWTH = 1e30
LEAST_SHIFT, LARGEST_SHIFT = 1e-3, 1e6


@dataclass
class Course:
    attempt: int = 0
    steps: int = 0
    short_steps: int = 0
    is_delicate: bool = False  # the last step's solves needed refinement
    # The shifts of the regularization, as multiples of the attempt's first.
    primal_shift: float = 1.0
    dual_shift: float = 1.0
    # The typical size of each side: the least so far, and the latest as a multiple of that.
    least_primal_size: float = math.inf
    least_dual_size: float = math.inf
    primal_growth: float = 1.0
    dual_growth: float = 1.0
    idle_steps: int = 0
    # Each residual when it was last halved. The excess alone can be small by chance, early on.
    primal_residual_then: float = math.inf
    dual_residual_then: float = math.inf
    # The values at the step that last halved the excess.
    excess_then: float = math.inf
    mu_then: float = 0.0
    objective_then: float = 0.0

    @property
    def is_jammed(self) -> bool:
        return self.short_steps >= MOST_SHORT_STEPS

    def note(self, step: Step, length: float, errors: Errors) -> None:
        """`errors` are those before the step. The start's are no measure for interior points."""
        self.idle_steps += 1
        if self.steps <= 1 or errors.excess < self.excess_then / 2:
            self.idle_steps, self.excess_then = 0, errors.excess
            self.mu_then, self.objective_then = step.mu, errors.objective
        if step.primal_residual < self.primal_residual_then / 2:
            self.idle_steps, self.primal_residual_then = 0, step.primal_residual
        if step.dual_residual < self.dual_residual_then / 2:
            self.idle_steps, self.dual_residual_then = 0, step.dual_residual
        self.least_primal_size = min(self.least_primal_size, step.primal_size)
        self.least_dual_size = min(self.least_dual_size, step.dual_size)
        self.primal_growth = step.primal_size / self.least_primal_size
        self.dual_growth = step.dual_size / self.least_dual_size
        self.primal_shift = _bounded(self.primal_shift * step.shift_changes.primal)
        self.dual_shift = _bounded(self.dual_shift * step.shift_changes.dual)
        self.steps, self.is_delicate = self.steps + 1, step.is_delicate
        self.short_steps = self.short_steps + 1 if length < SHORT_STEP else 0

    def has_stalled(self, mu: float, objective: float) -> bool:
        has_settled = math.isclose(objective, self.objective_then, rel_tol=SETTLED)
        return (
            self.idle_steps >= PATIENCE
            or (has_settled and mu < FRUITLESS_FALL * self.mu_then)
            or not max(self.primal_growth, self.dual_growth) < LARGEST_GROWTH
        )


def _bounded(shift: float) -> float:
    return min(max(shift, LEAST_SHIFT), LARGEST_SHIFT)
