"""Infeasible and unbounded LPs, and feasible ones that look like them."""

import os

import numpy as np
import pytest
import random_lps
from checks import assert_verdict
from hypothesis import given
from hypothesis import strategies as st
from numpy import inf
from random_lps import EXPECTED, KINDS, highs_answer, random_lp
from scipy.linalg import block_diag
from small_lps import each_method, infeasible, tenfold_chain, unbounded, with_and_without_presolve

from pdlpx import Problem, SolveInterrupted, solve

# How many LPs of each kind the comparison with HiGHS takes.
# docs/contributing/testing.md has the long run.
SEEDS = int(os.environ.get("PDLPX_TEST_SEEDS", "40"))
NO_VERDICT = ("iteration_limit", "numerical_error")
each_sense = pytest.mark.parametrize("sense", ["min", "max"])


@each_method
@each_sense
@with_and_without_presolve
def test_infeasible(method, sense, presolve):
    problem = infeasible(sense)
    result = solve(problem, method=method, presolve=presolve)
    assert_verdict(problem, result, "primal_infeasible")
    assert (np.sign(result.dual_ray) == [1, 1, 1, -1]).all()


@each_method
@each_sense
@with_and_without_presolve
def test_unbounded(method, sense, presolve):
    problem = unbounded(sense)
    result = solve(problem, method=method, presolve=presolve)
    assert_verdict(problem, result, "dual_infeasible")
    assert result.message.startswith("unbounded")


def infeasible_on_both_sides():
    p = infeasible()
    return Problem([*p.c, -1], np.c_[p.A.toarray(), np.zeros(4)], p.row_lower, p.row_upper)


@with_and_without_presolve
def test_an_lp_with_both_rays_is_infeasible(presolve):
    problem = infeasible_on_both_sides()
    assert_verdict(problem, solve(problem, presolve=presolve), "primal_infeasible")


def test_unbounded_is_not_said_without_a_feasible_point():
    problem = infeasible_on_both_sides()
    result = solve(problem, presolve=False, iteration_limit=1)
    assert_verdict(problem, result, "dual_infeasible")
    assert "unbounded" not in result.message


def test_ctrl_c_in_the_search_for_a_feasible_point_keeps_the_ray():
    def interrupt(progress):
        raise KeyboardInterrupt

    problem = infeasible_on_both_sides()  # its empty column is a ray before any check
    with pytest.raises(SolveInterrupted) as caught:
        solve(problem, presolve=False, callback=interrupt)
    assert_verdict(problem, caught.value.result, "dual_infeasible")


@with_and_without_presolve
@pytest.mark.parametrize(
    ("problem", "status"),
    [
        (Problem([1], [[0], [1]], [3, 0], [3, 1]), "primal_infeasible"),
        (Problem([1], [[0], [1]], [1e-5, 0], [3, 1]), "primal_infeasible"),
        (Problem([], np.zeros((1, 0)), 1, 2), "primal_infeasible"),
        (Problem([1, 1], [[1, 1]], 4, 4, [1, 2], [1, 2]), "primal_infeasible"),
        (Problem([1, -1e-9], [], [], []), "dual_infeasible"),
    ],
)
def test_degenerate_shapes(presolve, problem, status):
    assert_verdict(problem, solve(problem, presolve=presolve), status)


def test_crossed_bounds_are_named():
    result = solve(Problem([1, 1], [[1, 0]], 0, 1, [0, 2], [1, 1], col_names=["u", "v"]))
    assert (result.status, result.dual_ray) == ("primal_infeasible", None)
    assert "column 1 (v) has lower bound 2.0 above upper bound 1.0" in result.message
    assert "row 0 has lower bound 2.0" in solve(Problem([1], [[1]], 2, 1)).message


@each_method
@with_and_without_presolve
@pytest.mark.parametrize(
    "problem",
    [
        tenfold_chain(15),
        # Its dual, which is bounded, at 10^15.
        Problem(-np.eye(16)[0], np.eye(16) - 10 * np.eye(16, k=1), -inf, np.eye(16)[15]),
        # Nearly parallel rows, which meet at 10^9.
        Problem([1, 1], [[1, -1], [-1, 1 + 1e-9]], [1, 0], inf),
        Problem([1, 1], [[1e-12, 1e-12], [1, -1]], [1e3, 0], [inf, 0]),
        # 0.1 + 0.2 > 0.3, but only by rounding.
        Problem([1, 1], [[1, 1]], -inf, 0.3, [0.1, 0.2]),
    ],
)
def test_a_distant_or_thin_feasible_set_gets_no_ray(method, presolve, problem):
    result = solve(problem, method=method, presolve=presolve, iteration_limit=30_000)
    assert result.status in ("optimal", *NO_VERDICT)


CYCLE = np.array([[3, -1, -2], [-1, 4, -3], [-2, -3, 5]])  # its rows and its columns add up to 0
BESIDE = block_diag(CYCLE, [[1, 2, 1], [2, 1, 1], [1, 1, 3], [3, 1, 2]])
NUDGE = np.diag([1e-10, 0, 0])


@with_and_without_presolve
@pytest.mark.parametrize(
    ("problem", "status"),
    [
        # Beside a majority of large costs or bounds.
        (Problem([-1, 0, 0, *[1e7] * 3], BESIDE, [-1] * 3 + [1] * 4, inf), "dual_infeasible"),
        (Problem([0, 0, 0, 1, 1, 1], BESIDE, [1] * 3 + [1e7] * 4, inf), "primal_infeasible"),
        # Within big-M bounds.
        (Problem([1, 1, 1], CYCLE, 1, inf, 0, 1e11), "primal_infeasible"),
        (Problem([1, 1, 1], CYCLE, 1e-5, inf, 0, 1e6), "primal_infeasible"),
        # In rows of tiny units, beside a primal ray.
        (
            Problem([0, 0, 0, -1], np.c_[np.r_[1e-7 * CYCLE, [[1, 2, 3]]], [0] * 4], 1e-7, inf),
            "primal_infeasible",
        ),
    ],
)
def test_other_large_or_small_numbers_do_not_hide_a_ray(presolve, problem, status):
    assert_verdict(problem, solve(problem, presolve=presolve, iteration_limit=10**5), status)


@with_and_without_presolve
@pytest.mark.parametrize(
    "problem",
    [Problem([-1, 0, 0], CYCLE - NUDGE, -1, inf), Problem([0, 0, 0], CYCLE + NUDGE, 1, inf)],
)
def test_nearly_dependent_rows_give_no_ray(presolve, problem):
    result = solve(problem, presolve=presolve, iteration_limit=30_000)
    assert result.status in ("optimal", *NO_VERDICT)


@each_method
@pytest.mark.parametrize("kind", KINDS)
def test_random_lps_agree_with_highs(kind, method):
    undecided = 0
    for seed in range(SEEDS):
        problem = random_lp(kind, seed, largest=12 if seed % 4 else 40)
        status, objective = highs_answer(problem)
        status = EXPECTED.get(kind, status)  # HiGHS's absolute tolerances miss some rescaled LPs
        for presolve in (True, False):
            result = solve(
                problem, method=method, presolve=presolve, tol=1e-8, iteration_limit=100_000
            )
            if result.status in NO_VERDICT:
                undecided += 1
                continue
            assert result.status == status, (seed, presolve)
            assert_verdict(problem, result, status, 1e-8)
            if status == "optimal" and objective is not None:
                assert result.objective == pytest.approx(objective, rel=1e-4, abs=1e-4), seed
    print(f"{kind}, {method}: {undecided} of {2 * SEEDS} solves ended without a verdict")
    assert undecided <= 0.1 * SEEDS


@pytest.mark.parametrize("change", ["permuted", "rescaled", "flipped", "bounds_as_rows"])
@given(kind=st.sampled_from(KINDS), seed=st.integers(0, 10**6), presolve=st.booleans())
def test_rewriting_an_lp_keeps_its_answer(change, kind, seed, presolve):
    problem = random_lp(kind, seed)
    rewritten = getattr(random_lps, change)(problem, np.random.default_rng(seed))
    options = {"tol": 1e-8, "presolve": presolve, "iteration_limit": 10**6}
    before, after = solve(problem, **options), solve(rewritten, **options)
    assert_verdict(rewritten, after, before.status, 1e-8)
    objective = -before.objective if change == "flipped" else before.objective
    assert after.objective == pytest.approx(objective, rel=1e-5, abs=1e-5, nan_ok=True)


@with_and_without_presolve
@pytest.mark.parametrize(
    "make",
    [
        lambda stray: Problem([1, 1], [[1, stray], [0, 1]], [0, 5], [0, inf]),
        lambda stray: Problem([1, -stray, 0], [[1, 1, -1]], 1, 1),
    ],
    ids=["infeasible", "unbounded"],
)
def test_a_rounding_error_in_the_data_is_no_proof(make, presolve):
    assert solve(make(1e-16), presolve=presolve).status == "optimal"
    assert solve(make(1e-2), presolve=presolve).status.endswith("infeasible")
