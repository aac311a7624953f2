"""The rays along which a QP's iterates run away in the embedding.

Where one side has grown t-fold, Qx has grown sqrt(t)-fold, and so have slacks and multipliers that
a ray lacks. The iterate is then a ray to only half the digits of an LP's, too few for a proof. But
it shows which lines the ray uses, and a projection does the rest.
"""

import math

import numpy as np

from pdlpx._methods.interior.form import BarrierForm, typical
from pdlpx._methods.interior.system import HELD, NewtonSystem, Shifts
from pdlpx._types import Indices, Mask, Vector

SHIFT = 1e-8  # relative to Q; about this share of the distance to the subspace outlasts a solve
SOLVES = 4


def primal_ray(form: BarrierForm, system: NewtonSystem, x: Vector, growth: float) -> Vector:
    """The d near x that has Qd = 0, and leaves only those bounds whose slacks keep pace."""
    w = form.activities(x)
    is_left = _keeps_pace(form, w, form.inverse_unit, growth)
    return _projected(form, system, form.line[~is_left], x, slice(form.cols))


def dual_ray(form: BarrierForm, system: NewtonSystem, y: Vector, growth: float) -> Vector:
    """The ray near y that draws only on those bounds whose multipliers keep pace."""
    multipliers = np.r_[form.gradient(np.zeros(form.cols), y), y]
    is_used = _keeps_pace(form, multipliers, form.unit, growth)
    return _projected(form, system, form.line[is_used], y, slice(form.cols, None))


def _keeps_pace(form: BarrierForm, v: Vector, scale: Vector, growth: float) -> Mask:
    """For each bound. The threshold lies between the two rates of growth."""
    return np.greater(form.sign * (v * scale)[form.line], typical(v, scale) / math.cbrt(growth))


def _projected(
    form: BarrierForm, system: NewtonSystem, active: Indices, start: Vector, side: slice
) -> Vector:
    """Proximal steps to the null space of the system in which just the active lines are fixed.

    Its primal part has Qd = 0, and is 0 on these lines. Its dual part is 0 on all others.
    """
    curvature, weight = HELD * form.is_fixed, form.curvature_weight or 1.0
    curvature[active] = HELD
    system.factorize(curvature, Shifts(SHIFT * weight, SHIFT / weight))
    is_zero = system.diagonal >= HELD / 2
    v = np.zeros(is_zero.size)
    v[side] = start
    v[is_zero] = 0
    for _ in range(SOLVES):
        v[side] -= system.solve(system.times(v))[side]
        v[is_zero] = 0
    return v[side]
