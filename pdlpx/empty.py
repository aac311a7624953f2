"""Rows and columns without entries, which need no iteration."""

import numpy as np

from pdlpx._types import Vector
from pdlpx.lp import LinearProgram
from pdlpx.referee import Outcome, Referee


def empty_row_verdict(lp: LinearProgram, referee: Referee) -> Outcome | None:
    """An empty row whose bounds exclude 0 is a dual ray by itself."""
    ray = _is_empty(lp.A.starts) * ((lp.row_lower > 0).astype(float) - (lp.row_upper < 0))
    return referee.judge_dual_ray(ray) if ray.any() else None


def empty_column_verdict(lp: LinearProgram, referee: Referee) -> Outcome | None:
    """An empty column whose cost pushes it towards an absent bound is a primal ray by itself."""
    ray = _is_empty(lp.At.starts) * np.isinf(_favoured_bounds(lp)) * -np.sign(lp.c)
    return referee.judge_primal_ray(ray) if ray.any() else None


def settle_empty(lp: LinearProgram, x: Vector, y: Vector) -> tuple[Vector, Vector]:
    """The point with each empty column at its best bound, and no multiplier on an empty row."""
    favoured = _favoured_bounds(lp)
    settles = _is_empty(lp.At.starts) * ((lp.c != 0) & np.isfinite(favoured))
    return np.where(settles, favoured, x), np.where(_is_empty(lp.A.starts), 0.0, y)


def _is_empty(starts: "np.typing.NDArray[np.int64]") -> Vector:
    return (starts[1:] == starts[:-1]).astype(float)


def _favoured_bounds(lp: LinearProgram) -> Vector:
    return np.where(lp.c > 0, lp.col_lower, lp.col_upper)
