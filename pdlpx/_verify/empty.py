"""Rows and columns without entries, which need no iteration."""

import numpy as np

from pdlpx._model.lp import LinearProgram, is_empty
from pdlpx._types import Mask, Vector
from pdlpx._verify.verifier import Outcome, Verifier


def verdict(verifier: Verifier) -> Outcome | None:
    """An empty row that excludes 0 is a ray, as is an empty column that lacks its best bound."""
    lp, group = verifier.lp, verifier.group
    if not group.any(_has_empty_lines(lp)):
        return None
    y = is_empty(lp.A) * ((lp.row_lower > 0).astype(float) - (lp.row_upper < 0))
    if group.any(y.any()):
        return verifier.judge_dual_ray(y)
    d = -np.sign(lp.c) * (_is_loose(lp) & np.isinf(_best_bounds(lp)))
    return verifier.judge_primal_ray(d) if group.any(d.any()) else None


def settle(lp: LinearProgram, x: Vector, y: Vector) -> tuple[Vector, Vector]:
    """The point with each empty column at its best bound, and no multiplier on an empty row."""
    if not _has_empty_lines(lp):
        return x, y
    best = _best_bounds(lp)
    settles = _is_loose(lp) & (lp.c != 0) & np.isfinite(best)
    return np.where(settles, best, x), np.where(is_empty(lp.A), 0.0, y)


def _has_empty_lines(lp: LinearProgram) -> bool:
    return bool(is_empty(lp.A).any() or is_empty(lp.At).any())


def _is_loose(lp: LinearProgram) -> Mask:
    """The columns that are empty in both A and Q."""
    return is_empty(lp.At) & ~lp.is_curved


def _best_bounds(lp: LinearProgram) -> Vector:
    return np.where(lp.c > 0, lp.col_lower, lp.col_upper)
