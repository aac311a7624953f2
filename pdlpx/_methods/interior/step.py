"""One step towards the end of the central path: Mehrotra's predictor and corrector, and Gondzio's.

Each finite bound of a line w_i has a slack g > 0 and a multiplier z > 0, and each equation has a
free multiplier y_i. None of the linear conditions need hold: a direction removes the share eta of
their residuals, and changes each product g z by a given target t, through z dg + g dz = t.

The homogeneous self-dual embedding adds tau and kappa. Its point is divided by tau after every
step, so tau is always 1. A direction of the embedding is then the plain one, plus dtau times the
sum of the point and the plain direction for eta = 1 and t = -2 g z. So no bound, however large,
enters a right-hand side.
"""

from typing import NamedTuple

import numpy as np

from pdlpx._kernels.sums import dot
from pdlpx._methods.interior.barrier import longest_step, products
from pdlpx._methods.interior.form import BarrierForm, typical
from pdlpx._methods.interior.system import NewtonSystem, Shifts
from pdlpx._types import Vector

# These were tuned on Netlib.
LEAST_CENTRING = 1e-6
SHORT_SHARE, LONG_SHARE = 0.9, 0.9995  # of the way to the boundary, after a poor and a good step
# If mu falls far below the residuals times the point's size, the steps jam at the boundary. So its
# target stays above this share of that product, as long as sigma is at most the second number.
LEAST_MU, MOST_WAITING = 0.1, 0.5
SOLVE_ERROR = 1e-2  # of the residuals that a step is to remove
LEAST_ERROR = 1e-17  # relative to the point
ROUNDING_LEVEL = 1e-13  # likewise; no regularization makes a factor more exact
CENTRAL_RANGE = 10.0  # Gondzio's corrector moves products to within this factor of sigma mu


class Variables(NamedTuple):
    """A point, or a direction. Without the embedding, kappa is 0."""

    x: Vector
    y: Vector  # of the equations; 0 in other rows
    g: Vector
    z: Vector
    kappa: float


class Direction(NamedTuple):
    change: Variables
    dtau: float
    primal_step: float  # to the boundary
    dual_step: float

    @property
    def steps(self) -> tuple[float, float]:
        return min(self.primal_step, 1.0), min(self.dual_step, 1.0)


class Step:
    """Linearizes at a point, and factorizes there."""

    def __init__(
        self,
        form: BarrierForm,
        system: NewtonSystem,
        at: Variables,
        shifts: Shifts,
        is_delicate: bool,
    ) -> None:
        """Where the last step `is_delicate`, every solve is refined; otherwise only the last."""
        self._form, self._system, self._at, n = form, system, at, form.cols
        self._refines_all, self.is_delicate = is_delicate, False
        self.shift_changes = Shifts(1.0, 1.0)
        w, multipliers = form.activities(at.x), form.barrier.net(at.z)
        multipliers[n:] += at.y
        r, curvature = form.barrier.linearize(w, at.g, at.z)
        costs = form.costs(at.x)
        residual = np.concatenate((form.gradient(costs, multipliers[n:]) - multipliers[:n], w[n:]))
        residual[:n][form.is_fixed[:n]] = 0
        residual[n:] = np.where(form.is_equation, w[n:] - form.lower[n:], 0.0)

        self._products = at.g * at.z
        self._gap = float(self._products.sum()) + at.kappa
        self._count = max(at.g.size + (at.kappa > 0), 1)
        self.mu = self._gap / self._count
        self.primal_size = typical(w, form.inverse_unit) or 1.0
        # A QP's multipliers may all vanish, while Qx goes on balancing c.
        pull = typical(costs - form.lp.c, form.unit[:n]) if form.lp.Q else 0.0
        self.dual_size = max(typical(multipliers, form.unit), pull) or 1.0
        dual_residual = typical(residual[:n], form.unit[:n])
        primal_residual = max(
            typical(residual[n:], form.inverse_unit[n:]), typical(r, form.inverse_bound_unit)
        )
        self.primal_residual, self.dual_residual = primal_residual, dual_residual
        self._errors = (
            _allowed(dual_residual, self.mu / self.primal_size, self.dual_size),
            _allowed(primal_residual, self.mu / self.dual_size, self.primal_size),
        )
        self._least_mu = LEAST_MU * max(
            primal_residual * self.dual_size, dual_residual * self.primal_size
        )
        tightest = min(self._errors[0] / self.dual_size, self._errors[1] / self.primal_size)
        self._shifts_matter = tightest > ROUNDING_LEVEL
        weight = self.dual_size / self.primal_size
        system.factorize(curvature, Shifts(shifts.primal * weight, shifts.dual / weight))
        self._linearized = at.g, at.z, r, residual, system.diagonal
        self._along_tau = self._plain(1.0, -2 * self._products, is_delicate) if at.kappa else None

    def taken(self, correctors: int) -> tuple[Variables, float]:
        """The next point, and the shorter of the primal and the dual step."""
        at, mu = self._at, self.mu
        affine = self._direction(1.0, -self._products, -at.kappa, self._refines_all)
        reached, last = self._products_after(affine, *affine.steps)
        ratio = (float(reached.sum()) + last) / self._gap if self._gap > 0 else 0.0
        sigma = min(max(ratio, 0.0), 1.0) ** 3 + LEAST_CENTRING
        if sigma * mu < self._least_mu and mu > 0:
            sigma = max(sigma, min(self._least_mu / mu, MOST_WAITING))
        eta = max(1 - sigma, 0.0) if at.kappa else 1.0
        target = sigma * mu - self._products - affine.change.g * affine.change.z
        last_target = sigma * mu - at.kappa - affine.change.kappa * affine.dtau
        best = self._direction(eta, target, last_target, refines=True)
        for _ in range(correctors):
            if min(best.steps) > SHORT_SHARE:
                break
            reached, last = self._products_after(best, *(min(1.5 * s + 0.2, 1) for s in best.steps))
            target = target + _towards_centre(reached, sigma * mu)
            last_target += float(_towards_centre(np.array(last), sigma * mu))
            better = self._direction(eta, target, last_target, self.is_delicate)
            if not sum(better.steps) > 1.01 * sum(best.steps):
                break
            best = better
        primal, dual = (_damped(step, sigma) for step in (best.primal_step, best.dual_step))
        return self._moved(best, primal, dual), min(primal, dual)

    def _direction(
        self, eta: float, target: Vector, last_target: float, refines: bool
    ) -> Direction:
        """`last_target` is that of tau kappa."""
        at, change, dtau, limit = self._at, self._plain(eta, target, refines), 0.0, np.inf
        if along := self._along_tau:
            # From the embedding's last equation: kappa is the dual objective less the primal one.
            gain = float(target.sum()) + last_target + eta * self._gap + self._work_done(change)
            dtau = gain / np.float64(self._gap - self._work_done(along))
            vectors = zip(change[:4], along[:4], at[:4], strict=True)
            x, y, g, z = (plain + dtau * (tangent + own) for plain, tangent, own in vectors)
            change = Variables(x, y, g, z, last_target - at.kappa * dtau)
            limit = longest_step(np.array([1.0, at.kappa]), np.array([dtau, change.kappa]))
        primal, dual = longest_step(at.g, change.g), longest_step(at.z, change.z)
        if self._form.lp.Q:  # unequal steps would add their difference times Q dx to a residual
            limit = min(limit, primal, dual)
        return Direction(change, dtau, min(primal, limit), min(dual, limit))

    def _plain(self, eta: float, target: Vector, refines: bool) -> Variables:
        form, n = self._form, self._form.cols
        rhs = form.barrier.eliminate(self._linearized, eta, target)
        if refines:
            solution, refinements, shift_changes = self._system.solve_within(rhs, *self._errors)
            if shift_changes and self._shifts_matter:
                self.shift_changes = shift_changes
            self.is_delicate |= refinements > 0
        else:
            solution = self._system.solve(rhs)
        dg, dz = form.barrier.substitute(self._linearized, eta, target, rhs, solution)
        return Variables(solution[:n], np.where(form.is_equation, -solution[n:], 0.0), dg, dz, 0.0)

    def _work_done(self, change: Variables) -> float:
        """Each residual times the change of its multiplier."""
        _, _, r, residual, _ = self._linearized
        n = self._form.cols
        return dot(r, change.z) + dot(residual[:n], change.x) + dot(residual[n:], change.y)

    def _products_after(self, d: Direction, primal: float, dual: float) -> tuple[Vector, float]:
        """Each g z, and tau kappa."""
        at = self._at
        last = (1 + primal * d.dtau) * (at.kappa + dual * d.change.kappa)
        return products(at.g, d.change.g, primal, at.z, d.change.z, dual), last

    def _moved(self, d: Direction, primal: float, dual: float) -> Variables:
        """Each side is divided by its own tau (Xu, Hung and Ye, 1996)."""

        def moved(value: Vector, change: Vector, step: float) -> Vector:
            return (
                (value + step * change) / (1 + step * d.dtau) if d.dtau else value + step * change
            )

        at, change = self._at, d.change
        return Variables(
            moved(at.x, change.x, primal),
            moved(at.y, change.y, dual),
            moved(at.g, change.g, primal),
            moved(at.z, change.z, dual),
            float((at.kappa + dual * change.kappa) / (1 + dual * d.dtau)),
        )


def _allowed(residual: float, level_of_mu: float, size: float) -> float:
    """The error that a solve may leave on one side."""
    return max(SOLVE_ERROR * max(residual, level_of_mu), LEAST_ERROR * size)


def _towards_centre(reached: Vector, centre: float) -> Vector:
    least, most = centre / CENTRAL_RANGE, centre * CENTRAL_RANGE
    change: Vector = np.maximum(reached.clip(least, most) - reached, -most)
    return change


def _damped(step: float, sigma: float) -> float:
    """A long step that needed little centring may go nearer to the boundary."""
    quality = min(step, 1.0) * max(1 - sigma, 0.0)
    return min(step * (SHORT_SHARE + (LONG_SHARE - SHORT_SHARE) * quality), 1.0)
