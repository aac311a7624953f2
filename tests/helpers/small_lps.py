"""LPs whose answers are worked out here."""

import numpy as np
import pytest
from numpy import inf
from scipy import sparse

from pdlpx import Problem

METHODS = ("halpern", "pdlp")
each_method = pytest.mark.parametrize("method", METHODS)
with_and_without_presolve = pytest.mark.parametrize("presolve", [True, False])


def every_kind_of_bound(sense="min"):
    """min  2a - b + 3d - e + 5f - g + 7      a, e >= 0,  b <= 4,  d free,  f = 1,  0 <= g <= 3

         a + b + d              >= 6        y = 1
             b     + e          <= 5        y = -2
         a     - d + e + f       = 4        y = 1
    1 <=         d     - f      <= 9        y = 3, at the lower end
         a + b + d + e     + g  <= 50       y = 0

    At x = (2, 2, 2, 3, 1, 3) the reduced costs are (0, 0, 0, 0, 7, -1) and the objective is 14.
    """
    A = [
        [1, 1, 1, 0, 0, 0],
        [0, 1, 0, 1, 0, 0],
        [1, 0, -1, 1, 1, 0],
        [0, 0, 1, 0, -1, 0],
        [1, 1, 1, 1, 0, 1],
    ]
    sign = 1 if sense == "min" else -1
    problem = Problem(
        sign * np.array([2, -1, 3, -1, 5, -1]),
        A,
        [6, -inf, 4, 1, -inf],
        [inf, 5, 4, 9, 50],
        [0, -inf, -inf, 0, 1, 0],
        [inf, 4, inf, inf, 1, 3],
        offset=sign * 7,
        sense=sense,
    )
    answer = {
        "x": [2, 2, 2, 3, 1, 3],
        "y": sign * np.array([1, -2, 1, 3, 0]),
        "reduced_costs": sign * np.array([0, 0, 0, 0, 7, -1]),
        "objective": sign * 14,
        "dual_objective": sign * 14,
    }
    return problem, answer


def infeasible(sense="min"):
    """The rows x + y, y + z, x + z >= 2 add up to x + y + z >= 3, but that is at most 2.5."""
    A = [[1, 1, 0], [0, 1, 1], [1, 0, 1], [1, 1, 1]]
    return Problem([1, 2, 3], A, [2, 2, 2, -inf], [inf, inf, inf, 2.5], sense=sense)


def unbounded(sense="min"):
    """(1, 1) keeps x - 2y <= 1 and y - 2x <= 1, and improves the objective."""
    c = [-1, -1] if sense == "min" else [1, 1]
    return Problem(c, [[1, -2], [-2, 1]], -inf, 1, sense=sense)


def tenfold_chain(links):
    """x_0 >= 1 and x_{i+1} >= 10 x_i: feasible, but only at 10^links."""
    A = np.eye(links, links + 1, k=1) - 10 * np.eye(links, links + 1)
    return Problem(np.ones(links + 1), A, 0, inf, np.r_[1, np.zeros(links)])


def convex_fit(points):
    """The convex sequence nearest to a wave, in the 1-norm. Its condition grows as points^2."""
    wave, identity = np.sin(np.linspace(0, 9, points)), sparse.eye_array(points)
    bends = sparse.diags_array([1.0, -2.0, 1.0], offsets=[0, 1, 2], shape=(points - 2, points))
    A = sparse.block_array([[identity, identity, -identity], [bends, None, None]])
    row_lower, row_upper = (np.r_[wave, np.full(points - 2, bound)] for bound in (0, np.inf))
    return Problem(
        np.repeat([0, 1, 1], points), A, row_lower, row_upper, np.repeat([-np.inf, 0, 0], points)
    )
