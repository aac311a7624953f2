"""That "optimal" has the right objective, and that rounded data are not called infeasible."""

import os
from collections import Counter

import numpy as np
import pytest
from awkward_lps import FAMILIES, relative_error, side_by_side
from checks import assert_same_bits, assert_verdict
from numpy import inf
from random_lps import sparse_lp
from scipy.linalg import block_diag
from small_lps import with_and_without_presolve

from pdlpx import InputError, InputWarning, Problem, solve

# How many LPs of each family are drawn. docs/contributing/testing.md has the long run.
SEEDS = int(os.environ.get("PDLPX_TEST_SEEDS", "60"))
BULK = Problem([3, 2, 4e-7], [[1, 1, 0], [1, 3, 1]], -inf, [4, 1e8], sense="max")


def transport(supplies, demands, equal=False):
    m, n = len(supplies), len(demands)
    A = np.r_[np.kron(np.eye(m), np.ones(n)), np.kron(np.ones(m), np.eye(n))]
    b = np.r_[supplies, demands]
    lower, upper = np.r_[np.full(m, -inf), demands], np.r_[supplies, np.full(n, inf)]
    return Problem(1 + np.arange(m * n) % 4, A, b if equal else lower, b if equal else upper)


@pytest.mark.parametrize("family", FAMILIES)
def test_no_false_verdict(family):
    endings, worst = Counter(), 0.0
    for seed in range(SEEDS):
        problem, optimum = family(np.random.default_rng(seed))
        result = solve(problem, presolve=seed % 2 == 0)
        endings[str(result.status), "highs" in result.method] += 1
        assert result.status in ("optimal", "numerical_error"), seed
        if result.status == "optimal":
            worst = max(worst, relative_error(problem, result.objective, optimum))
            assert worst <= 1e-4, seed
    print(f"{family.__name__}: worst error {worst:.1e}; (status, by HiGHS): {dict(endings)}")
    assert endings["numerical_error", False] <= SEEDS // 100


@with_and_without_presolve
@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("seed", range(3))
def test_many_copies_side_by_side(family, seed, presolve):
    rng = np.random.default_rng(seed)
    (problem, optimum), prices = family(rng), rng.uniform(0.5, 2, 2000)
    copies = side_by_side(problem, prices)
    result = solve(copies, presolve=presolve)
    assert result.status == "optimal"
    assert relative_error(copies, result.objective, optimum * prices.sum()) <= 1e-4


@pytest.mark.parametrize(("criterion", "passes"), [("guarded", False), ("l2", True)])
def test_a_small_residual_on_a_column_that_can_travel_far(criterion, passes):
    start = {"x0": [4, 0, 0], "y0": [3, 0], "presolve": False, "iteration_limit": 0}
    assert (solve(BULK, criterion=criterion, **start).status == "optimal") == passes
    assert solve(BULK).objective == pytest.approx(52)


@with_and_without_presolve
def test_an_optimum_agrees_with_its_dual_bound(presolve):
    problem = Problem([-1, 1.000002], [[-1, 1]], -inf, 0, 0, 1e9, sense="max")
    result = solve(problem, presolve=presolve)
    assert result.objective == pytest.approx(2000, rel=1e-5)
    assert result.objective <= result.dual_bound <= result.objective * (1 + 1e-4)


@with_and_without_presolve
@pytest.mark.parametrize(
    ("problem", "objective"),
    [
        (transport([0.3333333333] * 3, [1], equal=True), 2),
        (Problem([1, 7], [[1, 1], [1, 0]], [2, -inf], [inf, -1e-10]), 14),
        (Problem([1], [[0], [1]], [1e-9, 2], [3, 4]), 2),
        (Problem([1, 1], [[1, 1]], 1, 3, [0.1 + 0.2, 0], [0.3, inf]), 1),
        (Problem([1, 1], [[1, 1]], 1 + 1e-7, 1), 1),
        # Only the bound can give: the row is missed by 1e-4.
        (Problem([1, 1], [[1e4, 0], [1, 1]], [-inf, 2], [-1e-4, inf]), 2),
    ],
)
def test_rounding_in_the_data_is_not_infeasibility(problem, objective, presolve):
    result = solve(problem, presolve=presolve)
    assert (result.status, result.objective) == ("optimal", pytest.approx(objective, rel=1e-5))
    assert result.max_primal_violation <= 1e-6
    assert result.x == pytest.approx(result.x.clip(problem.col_lower, problem.col_upper), abs=1e-6)


@with_and_without_presolve
def test_what_counts_as_rounding_follows_the_tolerance_and_the_data(presolve):
    def short_by(gap, scale=1.0):
        return transport([scale / 2, scale / 2 - gap], [scale / 4, 3 * scale / 4])

    for problem, options in [
        (short_by(2e-5), {}),
        (short_by(2e-7), {"tol": 1e-9}),
        (short_by(2e-7), {"absolute_tol": 1e-9}),
        (short_by(2e-9, scale=1e-6), {}),
    ]:
        assert_verdict(problem, solve(problem, presolve=presolve, **options), "primal_infeasible")
    assert solve(short_by(2e-7), presolve=presolve).status == "optimal"


def test_widening_spares_rows_of_a_high_price():
    """Nine columns have a capacity of -2e-7. The last row, x >= y, is worth 1e5 a unit."""
    A = block_diag(np.eye(9), [[-1, 1]])
    costs, upper = np.r_[np.zeros(9), 1e5, -1e5], np.r_[np.full(9, -2e-7), 0]
    problem = Problem(costs, A, -inf, upper, 0, np.r_[np.full(10, inf), 1])
    assert solve(problem).objective == pytest.approx(0, abs=1e-5)


def test_a_widened_solve_resumes(tmp_path):
    p = sparse_lp(rows=300, cols=500, per_col=4)
    A = np.block([[p.A.toarray(), np.zeros((300, 1))], [np.zeros(500), 1]])
    rows = np.r_[p.row_lower, -inf], np.r_[p.row_upper, -1e-9]
    problem = Problem(np.r_[p.c, 1], A, *rows, np.r_[p.col_lower, 0], np.r_[p.col_upper, inf])
    whole, path = solve(problem), tmp_path / "run"
    assert "widened by 2.0e-09" in whole.message
    assert solve(problem, checkpoint=path, callback=lambda p: p.iterations > 99).iterations > 99
    resumed = solve(problem, checkpoint=path)
    assert resumed.history[0].iterations > 99
    assert_same_bits(resumed, whole)


@with_and_without_presolve
def test_a_slight_shortage_is_noticed(presolve):
    problem = transport([4e6, 6e6], [5e6, 2e6, 3e6 + 1])
    assert_verdict(problem, solve(problem, presolve=presolve), "primal_infeasible")


@with_and_without_presolve
@pytest.mark.parametrize("centre", [0, 1e3, 1e6, 1e8])
def test_an_empty_polygon_is_empty_anywhere(centre, presolve):
    angles = 0.3 + 2 * np.pi * np.arange(7) / 7
    normals = np.c_[np.cos(angles), np.sin(angles)]
    problem = Problem([1, 0], normals, -inf, normals @ [centre, 2 * centre] - 0.1, -inf)
    assert_verdict(problem, solve(problem, presolve=presolve), "primal_infeasible")


def test_cheap_accuracy_is_taken_under_the_default_criterion_only():
    problem = sparse_lp(rows=20, cols=40, per_col=3)
    assert_verdict(problem, solve(problem, tol=1e-4), "optimal", tol=1e-9)
    paper = solve(problem, tol=1e-4, criterion="l2")
    assert max(paper.primal_residual, paper.dual_residual, paper.gap) > 1e-8


def test_dear_accuracy_is_left():
    result = solve(sparse_lp(rows=5000, cols=15_000, per_col=3), tol=1e-3)
    assert max(result.primal_residual, result.dual_residual, result.gap) > 1e-6
    assert f"{result.worst_row} is violated by {result.max_primal_violation:.1e}" in result.message


def test_a_limit_that_strikes_past_the_tolerance_leaves_an_optimum():
    problem = sparse_lp(rows=20, cols=40, per_col=3)
    limit = next(p.iterations for p in solve(problem, tol=1e-3).history if p.excess < 0.01)
    result = solve(problem, tol=1e-3, iteration_limit=limit)
    assert_verdict(problem, result, "optimal", tol=1e-3)
    assert result.iterations == limit


@with_and_without_presolve
@pytest.mark.parametrize("criterion", ["guarded", "l2"])
def test_absolute_tol(criterion, presolve):
    problem = sparse_lp(rows=2000, cols=5000, per_col=3)
    options = {"tol": 1e-2, "criterion": criterion, "presolve": presolve}
    assert solve(problem, **options).max_primal_violation > 1e-4
    result = solve(problem, absolute_tol=1e-7, **options)
    assert (result.status, result.max_primal_violation <= 1e-7) == ("optimal", True)
    with pytest.raises(InputError, match="absolute_tol must be positive"):
        solve(problem, absolute_tol=0)


def test_a_tolerance_without_its_minus_sign():
    with pytest.warns(InputWarning, match=r"tol=10000 .* did you mean 1e-4\?") as caught:
        solve(BULK, tol=1e4)
    assert caught[0].filename == __file__


def test_a_name_cannot_forge_a_line_of_a_message():
    problem = Problem([1], [[1]], 2, 1, row_names=["a\n\x1b[2Kstatus optimal"])
    assert r"(a\n\x1b[2Kstatus optimal)" in solve(problem).message
