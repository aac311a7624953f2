"""The optimal face, as a first-order point shows it."""

import time
from typing import NamedTuple

import numpy as np

from pdlpx import pipeline
from pdlpx._types import Poll, Vector
from pdlpx.options import Options
from pdlpx.problem import Problem
from pdlpx.result import Status
from pdlpx.statement import Statement

# Once the face is found the last digits come cheaply, and each of them saves pivots.
FACE_TOLERANCE = 1e-8
# The crossover takes one push for each dimension of the face. Beyond so many, iterations are
# cheaper, if they end within these passes.
LARGE_DIMENSION, NARROWING_PASSES = 5000, 1000


class Face(NamedTuple):
    """A point whose multipliers y and reduced costs z are exactly complementary to it.

    The rows with y != 0 are tight all over the face, and the columns with z != 0 are at a bound.
    """

    x: Vector
    y: Vector
    z: Vector


def identify(lp: Statement, x: Vector, y: Vector) -> Face:
    ax, aty = lp.products(x, y)
    x, z = _complementary(x, lp.c - aty, lp.col_lower, lp.col_upper)
    return Face(x, _complementary(ax, y, lp.row_lower, lp.row_upper)[1], z)


def narrowed(lp: Statement, face: Face, threads: int | None, poll: Poll) -> Face:
    """Moves x from the middle of a large face to a corner, by minimising a random cost over it.

    This is the primal push of Liu and Lu, "A new crossover algorithm for LP inspired by the spiral
    dynamic of PDHG".
    """
    is_tight = (face.y != 0) | (lp.row_lower == lp.row_upper)
    is_inside = (lp.col_lower < face.x) & (face.x < lp.col_upper)
    if is_inside.sum() - is_tight.sum() < LARGE_DIMENSION:
        return face
    ax, is_held = np.asarray(lp.A @ face.x), face.z != 0
    # Each cost points towards a bound that exists, so there is a minimum.
    signs = np.where(np.isfinite(lp.col_lower), 1.0, np.where(np.isfinite(lp.col_upper), -1.0, 0.0))
    problem = Problem(
        signs * np.random.default_rng(0).uniform(0.5, 1.5, signs.size) * ~is_held,
        lp.A,
        np.where(is_tight, ax, np.minimum(lp.row_lower, ax)),
        np.where(is_tight, ax, np.maximum(lp.row_upper, ax)),
        np.where(is_held, face.x, lp.col_lower),
        np.where(is_held, face.x, lp.col_upper),
    )
    options = Options(
        tol=FACE_TOLERANCE,
        threads=threads,
        pass_limit=NARROWING_PASSES,
        x0=face.x,
        callback=lambda _: poll(),
    )
    corner = pipeline.solve_problem(time.perf_counter(), problem, options)
    if corner.status is not Status.OPTIMAL or corner.x is None:
        return face
    return face._replace(x=corner.x)


def _complementary(
    values: Vector, duals: Vector, lower: Vector, upper: Vector
) -> tuple[Vector, Vector]:
    """Of a dual and the distance to its bound, the smaller is taken for noise and made zero."""
    distances = np.where(duals > 0, values - lower, upper - values)
    is_held = ((duals != 0) & (distances < np.abs(duals))) | (lower == upper)
    bounds = np.where(duals > 0, lower, upper)
    return np.where(is_held, bounds, values), np.where(is_held, duals, 0.0)
