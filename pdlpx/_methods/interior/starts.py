"""Where the interior-point method begins: well inside the bounds, with all products g z alike."""

import numpy as np

from pdlpx._methods.interior.form import BarrierForm, typical
from pdlpx._methods.interior.step import Variables
from pdlpx._methods.interior.system import NewtonSystem, Shifts
from pdlpx._model.point import Iterate

FREE_CURVATURE = 1e-4  # relative to a bounded line's, in the least-squares problems
LEAST_SQUARES_SHIFTS = Shifts(1e-10, 1e-10)
LARGEST_PRODUCT = 100.0  # relative to the least


def least_squares(form: BarrierForm, system: NewtonSystem) -> Iterate:
    """Mehrotra's estimates: the least x that meets the rows, and the y that best prices c."""
    lp, n = form.lp, form.cols
    curvature = np.where(form.is_free, FREE_CURVATURE, 1.0) * np.square(form.inverse_unit)
    system.factorize(curvature, LEAST_SQUARES_SHIFTS)
    x = np.clip(0.0, lp.col_lower, lp.col_upper)
    ax = form.activities(x)[n:]
    x += system.solve(np.r_[np.zeros(n), ax.clip(lp.row_lower, lp.row_upper) - ax])[:n]
    return Iterate(x, system.solve(np.r_[lp.c, np.zeros(ax.size)])[n:])


def centred(form: BarrierForm, near: Iterate, depth: float) -> Variables:
    """Slacks and multipliers are at least `depth` times the typical size of their kind.

    Where one of a pair is far larger, as the slack of a huge bound is, the other gives way.
    """
    w, costs = form.activities(near.x), form.costs(near.x)
    multipliers = np.r_[form.gradient(costs, near.y), near.y]
    unit = 1 / form.inverse_bound_unit
    least_g = depth * (typical(w, form.inverse_unit) or 1.0) * unit
    least_z = depth * (typical(multipliers, form.unit) or 1.0) / unit
    g = np.maximum(form.sign * (w[form.line] - form.bound) / least_g, 1)
    z = np.maximum(form.sign * multipliers[form.line] / least_z, 1)
    surplus = np.maximum(g * z / LARGEST_PRODUCT, 1)
    g, z = np.where(g > z, g, g / surplus), np.where(g > z, z / surplus, z)
    return Variables(near.x, np.where(form.is_equation, near.y, 0.0), g * least_g, z * least_z, 0.0)
