"""ECLIPSE's own parts: finding the blocks, projecting onto them, and removing the smoothing."""

import numpy as np
import pytest
from block_lps import assignment, mixed_blocks
from checks import assert_same_bits, assert_verdict
from numpy import inf
from scipy import optimize, sparse
from small_lps import with_and_without_presolve

from pdlpx import InputError, Problem, Solver, solve
from pdlpx._kernels.csr import Csr
from pdlpx._methods.eclipse.ascent import AscentLoop
from pdlpx._methods.eclipse.blocks import Blocks
from pdlpx._methods.eclipse.detection import LONGEST_SIMPLEX
from pdlpx._methods.eclipse.structure import find_simplices
from pdlpx._model.checked import CheckedProblem
from pdlpx._runtime.runtime import Runtime
from pdlpx.generators import marketing, matching, pagerank
from pdlpx.options import Options


def simplex_rows(A, row_lower=-inf, row_upper=1, **bounds):
    A, runtime = sparse.csr_array(A), Runtime(Options(), 0.0)
    problem = Problem(np.ones(A.shape[1]), A, row_lower, row_upper, **bounds)
    simplices = find_simplices(CheckedProblem(problem).linear_program(runtime.poll), runtime)
    return np.flatnonzero(simplices.rows).tolist()


def test_of_overlapping_rows_the_shorter_make_the_simplices():
    A = [[1, 1, 1, 1, 0], [1, 0, 0, 0, 0], [2, 0, 2, 0, 0], [0, 1, 0, 1, 0], [0, 0, 0, 0, 3]]
    assert simplex_rows(A) == [2, 3, 4]


@pytest.mark.parametrize(
    ("row", "bounds", "is_simplex"),
    [
        ([1, 2], {}, False),
        ([-2, -2], {"row_lower": -1, "row_upper": inf}, True),
        ([-2, -2], {}, False),  # unbounded above
        ([-2, -2], {"col_upper": 5}, True),
        ([1, 1], {"col_lower": [0, -inf]}, False),
        ([1, 1], {"col_lower": 0.6}, False),  # empty
        ([1] * LONGEST_SIMPLEX, {}, True),
        ([1] * (LONGEST_SIMPLEX + 1), {}, False),
    ],
)
def test_what_makes_a_simplex(row, bounds, is_simplex):
    assert simplex_rows([row], **bounds) == ([0] if is_simplex else [])


def random_simplex(rng):
    """In whole numbers, so that ties are common."""
    size = rng.integers(1, 9)
    lower = rng.integers(-2, 2, size).astype(float)
    upper = lower + rng.choice([0, 1, 2, inf], size)
    total = rng.integers(lower.sum(), min(upper.sum(), lower.sum() + 4), endpoint=True)
    return lower, upper, total - rng.choice([0, 1, inf]), total + rng.choice([0.0, 1.0])


def lone_block(c, lower, upper, least, most):
    no_rows = Csr(np.zeros(c.size + 1, np.int64), np.zeros(0, np.int32), np.zeros(0), 0)
    limits = np.array([least]), np.array([most])
    starts = np.array([0, c.size], np.int64)
    return Blocks(no_rows, starts, *limits, c, lower, upper, np.ones(c.size, np.float32))


def test_the_projection_is_the_nearest_point():
    rng, none = np.random.default_rng(0), np.zeros(0)
    for _ in range(500):
        lower, upper, least, most = simplex = random_simplex(rng)
        v = rng.normal(0, 3, lower.size).round(rng.choice([0, 9]))
        loop = AscentLoop(lone_block(0 * v, *simplex), none, none)
        loop.restart(v, none, 1.0)
        loop.run(1, 1)
        # The nearest point is clip(v + shift), with the least shift that brings its sum in range.
        shifts = np.sort(np.r_[lower - v, np.minimum(upper - v, 100), 100])
        sums = (v + shifts[:, None]).clip(lower, upper).sum(axis=1)
        shift = np.interp(v.clip(lower, upper).sum().clip(least, most), sums, shifts)
        assert loop.x == pytest.approx((v + shift).clip(lower, upper), abs=1e-12)


def test_the_multiplier_closes_a_blocks_duality_gap():
    rng = np.random.default_rng(0)
    for _ in range(150):
        lower, upper, least, most = simplex = random_simplex(rng)
        c = rng.integers(-4, 5, lower.size).astype(float)
        (y,) = lone_block(c, *simplex).multipliers(np.zeros(0), 1)
        terms = zip([y, *(c - y)], [least, *lower], [most, *upper], strict=True)
        bound = sum(v * (low if v > 0 else high) for v, low, high in terms if v)
        cheapest = optimize.milp(c, bounds=(lower, upper), constraints=(c * 0 + 1, least, most))
        assert bound == pytest.approx(cheapest.fun)


@with_and_without_presolve
@pytest.mark.parametrize("seed", range(12))
def test_every_kind_of_block_in_any_order(seed, presolve):
    problem = mixed_blocks(seed)
    result = solve(problem, method="eclipse", tol=1e-8, presolve=presolve, iteration_limit=20_000)
    assert_verdict(problem, result, "optimal", 1e-8)


@pytest.mark.parametrize(
    ("problem", "tol", "iterations"),
    [
        (matching(3000), 1e-4, 150),
        (matching(3000, items=20, choices=5), 1e-8, 1000),
        (marketing(600, segments=4), 1e-6, 1500),
    ],
)
def test_the_generated_lps_take_few_iterations(problem, tol, iterations):
    result = solve(problem, method="eclipse", tol=tol, iteration_limit=iterations)
    assert_verdict(problem, result, "optimal", tol)


def test_a_slack_simplex_counts_as_bias_and_not_as_unfinished_ascent():
    """Otherwise every epoch is given up, and tau shrinks until x stands still."""
    c = [-1e4, -1, -1e-3, 0]
    problem = Problem(c, [[1, 1, 0, 0], [0, 0, 1, 1], [2, 1, 0, 0]], -inf, [1, 1000, 1.5])
    result = solve(problem, method="eclipse", presolve=False, iteration_limit=300)
    assert_verdict(problem, result, "optimal")


@pytest.mark.parametrize("rows", [0, 1])
def test_blocks_without_coupling_rows(rows):
    problem = Problem([1, -1, -2], np.ones((rows, 3)), -inf, 4, col_upper=3)
    result = solve(problem, method="eclipse", presolve=False)
    assert result.x == pytest.approx([0, 1, 3] if rows else [0, 3, 3])


@pytest.mark.parametrize(
    ("problem", "fault"),
    [
        (pagerank(3000), "3,000 of this LP's 3,000 columns lie in neither"),
        (marketing(100), "this LP has 600 coupling rows for only 500 columns"),
    ],
)
def test_an_lp_without_the_structure_is_refused(problem, fault):
    with pytest.raises(InputError, match=f"method='eclipse' needs .* but {fault}"):
        solve(problem, method="eclipse")


def test_a_checkpoint_continues_the_same_path(tmp_path):
    problem, options = matching(500), {"method": "eclipse", "tol": 1e-4, "threads": 1}
    stopped = solve(problem, checkpoint=tmp_path / "state", iteration_limit=30, **options)
    assert stopped.status == "iteration_limit"
    resumed = solve(problem, checkpoint=tmp_path / "state", **options)
    assert_same_bits(resumed, solve(problem, **options))


def test_a_solver_sees_new_costs():
    problem = assignment(users=40, items=4)
    solver = Solver(problem, method="eclipse", presolve=False)
    solver.solve()
    problem.c = problem.c[::-1].copy()
    solver.update(c=problem.c)
    assert_verdict(problem, solver.solve(), "optimal")
