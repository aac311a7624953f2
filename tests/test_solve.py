"""Optimal answers: their values, their signs and their accuracy."""

import pickle

import numpy as np
import pytest
from checks import assert_same_bits, assert_verdict, errors
from numpy import inf
from numpy.testing import assert_allclose
from random_lps import sparse_lp
from scipy import sparse
from small_lps import each_method, every_kind_of_bound, with_and_without_presolve

from pdlpx import Problem, solve
from pdlpx._kernels.paths import available_paths
from pdlpx._presolve import Presolved
from pdlpx._runtime import runtime

LP = sparse_lp(rows=150, cols=250, per_col=3)


@each_method
@with_and_without_presolve
@pytest.mark.parametrize("sense", ["min", "max"])
@pytest.mark.parametrize("criterion", ["guarded", "l2", "componentwise"])
def test_values_and_signs(method, presolve, sense, criterion):
    problem, answer = every_kind_of_bound(sense)
    result = solve(problem, method=method, presolve=presolve, criterion=criterion, tol=1e-9)
    assert_verdict(problem, result, "optimal", 1e-9)
    for name, value in answer.items():
        assert_allclose(getattr(result, name), value, atol=1e-6, err_msg=name)


@pytest.mark.parametrize("options", [{}, {"iteration_limit": 30}])
def test_every_number_follows_from_the_vectors(options):
    result = solve(LP, **options)
    activity = LP.A @ result.x
    violations = np.abs(activity - activity.clip(LP.row_lower, LP.row_upper))
    dual_violations = np.abs(LP.c - LP.A.T @ result.y - result.reduced_costs)
    assert result.objective == pytest.approx(LP.c @ result.x + LP.offset, rel=1e-12)
    assert result.max_primal_violation == pytest.approx(violations.max(), rel=1e-6)
    assert result.max_dual_violation == pytest.approx(dual_violations.max(), rel=1e-6)
    assert result.worst_row == f"row {violations.argmax()}"
    assert result.worst_column == f"column {dual_violations.argmax()}"
    reported = result.primal_residual, result.dual_residual, result.gap
    assert_allclose(reported, errors(LP, result.x, result.y), rtol=1e-4, atol=1e-14)


def test_the_worst_violations_carry_the_callers_names():
    problem = Problem(
        [-1, -5], np.eye(2), [3, 1], 9, row_names=["far", "near"], col_names=["low", "high"]
    )
    result = solve(problem, iteration_limit=0, presolve=False)
    assert (result.worst_row, result.max_primal_violation) == ("far", 3)
    assert (result.worst_column, result.max_dual_violation) == ("high", 5)
    assert result.dual_bound is None


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("iterations", [1, 20, 10_000])
def test_the_dual_bound_is_valid_at_any_point(sign, iterations):
    problem, answer = every_kind_of_bound("min" if sign == 1 else "max")
    problem.col_lower, problem.col_upper = problem.col_lower.clip(-9), problem.col_upper.clip(max=9)
    result = solve(problem, iteration_limit=iterations, presolve=False)
    shortfall = sign * (answer["objective"] - result.dual_bound)
    assert 0 <= shortfall <= (1e-3 if result.status == "optimal" else inf)


@each_method
@with_and_without_presolve
@pytest.mark.parametrize(
    ("problem", "objective"),
    [
        (Problem([], [], [], [], offset=3), 3),
        (Problem([], np.zeros((2, 0)), -1, 1), 0),
        (Problem([1, -1e-9, 0], [], [], [], [-2, 0, -inf], [5, 1e9, inf]), -3),
        (Problem([1, 1], np.zeros((2, 2)), 0, 0, -4, 4, sense="max"), 8),
        (Problem([1, 2], [[1, 1]], 3, 3, [1, 2], [1, 2]), 5),
    ],
)
def test_degenerate_shapes_need_no_iteration(method, presolve, problem, objective):
    result = solve(problem, method=method, presolve=presolve)
    assert_verdict(problem, result, "optimal")
    assert (result.objective, result.iterations) == (pytest.approx(objective), 0)


def with_slack_row(p):
    A = sparse.vstack([p.A, 1e3 * np.ones((1, p.c.size))])
    bounds = np.r_[p.row_lower, -inf], np.r_[p.row_upper, 1e12], p.col_lower, p.col_upper
    return Problem(p.c, A, *bounds, p.offset)


def with_costly_column(p):
    A = sparse.hstack([p.A, np.eye(p.A.shape[0], 1)])
    bounds = p.row_lower, p.row_upper, np.r_[p.col_lower, 0], np.r_[p.col_upper, inf]
    return Problem(np.r_[p.c, 1e12], A, *bounds, p.offset)


def with_binding_huge_row(p):
    A = sparse.block_diag([p.A, [[1]]])
    rows = np.r_[p.row_lower, 1e12], np.r_[p.row_upper, inf]
    return Problem(
        np.r_[p.c, 0], A, *rows, np.r_[p.col_lower, 0], np.r_[p.col_upper, inf], p.offset
    )


def with_far_bounds(p):
    bounds = p.row_lower, p.row_upper, p.col_lower.clip(-1e15), p.col_upper.clip(max=1e15)
    return Problem(p.c, p.A, *bounds, p.offset)


@each_method
@pytest.mark.parametrize(
    "change", [with_slack_row, with_costly_column, with_binding_huge_row, with_far_bounds]
)
def test_one_huge_number_does_not_loosen_the_rest(method, change):
    result = solve(change(LP), method=method, presolve=False, iteration_limit=200_000)
    assert result.status == "optimal"
    rows, cols = LP.A.shape
    assert max(errors(LP, result.x[:cols], result.y[:rows])) <= 3e-6


@pytest.mark.parametrize(("cost_unit", "bound_unit"), [(1e-9, 1), (1, 1e-9), (1e-7, 1e-7)])
def test_tiny_units_do_not_loosen_the_test(cost_unit, bound_unit):
    p, answer = every_kind_of_bound()
    bounds = bound_unit * np.array([p.row_lower, p.row_upper]), bound_unit * p.col_lower
    problem = Problem(cost_unit * p.c, p.A, *bounds[0], bounds[1], bound_unit * p.col_upper)
    assert_allclose(solve(problem, presolve=False).x / bound_unit, answer["x"], rtol=1e-3)


@with_and_without_presolve
@pytest.mark.parametrize(
    ("problem", "x"),
    [
        (Problem([1, 2], [[1e-7, 1e-7], [1, -1]], [5e-7, -inf], [inf, 10]), [5, 0]),
        (Problem([-1, -2], [[1, 3], [2, 1]], -inf, 4, 0, 10, offset=1e9), [1.6, 0.8]),
    ],
)
def test_neither_a_tiny_row_nor_a_huge_offset_loosens_the_test(presolve, problem, x):
    assert_allclose(solve(problem, presolve=presolve).x, x, atol=1e-2)


def test_componentwise_holds_each_row_and_column_to_the_tolerance():
    def worst(result):
        activity = LP.A @ result.x
        nearest = activity.clip(LP.row_lower, LP.row_upper)
        residual = LP.c - LP.A.T @ result.y - result.reduced_costs
        return np.abs(
            np.r_[activity - nearest, residual] / (1 + np.abs(np.r_[nearest, LP.c]))
        ).max()

    for criterion, holds in (("componentwise", True), ("l2", False)):
        results = {tol: solve(LP, tol=tol, criterion=criterion) for tol in (1e-2, 1e-3, 1e-4, 1e-5)}
        assert all(worst(result) <= tol for tol, result in results.items()) == holds


@each_method
def test_polishing_reaches_tight_feasibility_sooner(method, monkeypatch):
    options = {"method": method, "feasibility_tol": 1e-10, "gap_tol": 1e-2}
    problem = sparse_lp(rows=400, cols=600, per_col=3)
    problem.row_lower, problem.row_upper = problem.row_lower - 1, problem.row_upper + 1
    problem.col_lower, problem.col_upper = problem.col_lower.clip(-9), problem.col_upper.clip(max=9)
    polished = solve(problem, **options)
    assert_verdict(problem, polished, "optimal", 1e-2)
    assert max(errors(problem, polished.x, polished.y)[:2]) <= 1e-10
    monkeypatch.setattr("pdlpx._engine.polishing.TOLERANCE_RATIO", inf)
    assert polished.iterations < solve(problem, **options).iterations


@each_method
@with_and_without_presolve
def test_a_warm_start_at_the_answer_needs_no_iteration(method, presolve):
    problem = Problem(-LP.c, LP.A, LP.row_lower, LP.row_upper, LP.col_lower, LP.col_upper, 0, "max")
    cold = solve(problem, tol=1e-10)
    warm = solve(problem, method=method, presolve=presolve, x0=cold.x, y0=cold.y)
    assert_verdict(problem, warm, "optimal")
    assert warm.iterations == 0 < cold.iterations


@each_method
def test_without_costs_any_feasible_point_is_optimal(method):
    problem = Problem(0 * LP.c, LP.A, LP.row_lower, LP.row_upper, LP.col_lower, LP.col_upper)
    result = solve(problem, method=method)
    assert_verdict(problem, result, "optimal")
    assert not result.y.any()


def test_a_warm_start_outside_the_bounds_is_projected():
    problem, _ = every_kind_of_bound()
    assert_verdict(problem, solve(problem, x0=[-99] * 6, y0=[-99] * 5), "optimal")


@pytest.mark.parametrize(
    "switches",
    [
        {"scaling": False, "restarts": False, "adaptive_step": False, "primal_weight": 1.0},
        {"scaling": False},
        {"restarts": False},
        {"restarts": 100},
        {"adaptive_step": False},
        {"primal_weight": 0.5},
    ],
)
def test_each_enhancement_of_pdlp_can_be_switched_off(switches):
    problem, _ = every_kind_of_bound()
    options = {"method": "pdlp", "presolve": False}
    result = solve(problem, **options, **switches)
    assert_verdict(problem, result, "optimal")
    assert result.objective != solve(problem, **options).objective


@each_method
def test_a_side_that_has_not_moved_leaves_the_weight_alone(method):
    """x rests on its bounds until y has grown, which takes several restarts."""
    problem = Problem([1e3, 2e3], [[1, 2], [2, 1]], 3.001, inf, col_lower=1)
    seen = []
    result = solve(problem, method=method, presolve=False, tol=1e-9, callback=seen.append)
    assert_verdict(problem, result, "optimal", 1e-9)
    assert max(progress.dual_residual for progress in seen) < 1e3


def test_working_sets_save_passes():
    problem = sparse_lp(rows=600, cols=1500, per_col=4)
    asleep, awake = (solve(problem, working_set=on, tol=1e-8) for on in (True, False))
    assert_verdict(problem, asleep, "optimal", 1e-8)
    assert asleep.passes / asleep.iterations < 0.9 < 1 < awake.passes / awake.iterations


def test_a_faulty_postsolve_is_never_reported_as_optimal(monkeypatch):
    restore = Presolved.restore_point

    def faulty(self, *arguments):
        x, y = restore(self, *arguments)
        return x, y * (1 if self.lp is self.original else 0.9)

    monkeypatch.setattr(Presolved, "restore_point", faulty)
    assert_verdict(LP, solve(LP), "optimal")


@each_method
def test_an_unreachable_tolerance_ends_with_the_best_point(method):
    result = solve(LP, method=method, tol=1e-30, iteration_limit=10**6)
    assert result.status == "numerical_error"
    assert max(errors(LP, result.x, result.y)) < 1e-11


@each_method
def test_overflow_is_a_numerical_error(method):
    problem = Problem([1e300, -1e300], [[1e300, 1e-300], [1, 1e300]], 1e19, 1e19, -1e19, 1e19)
    assert solve(problem, method=method, presolve=False).status == "numerical_error"


@each_method
@pytest.mark.usefixtures("many_cores")
def test_the_same_bits_on_any_number_of_threads_and_any_path(method, monkeypatch):
    problem = sparse_lp(rows=9000, cols=40_000, per_col=2)
    options = {"method": method, "iteration_limit": 260}
    one = solve(problem, threads=1, **options)
    for threads in (2, 5):
        assert_same_bits(solve(problem, threads=threads, **options), one)
    for path in available_paths()[1:]:
        monkeypatch.setattr(runtime, "available_paths", lambda path=path: [path])
        assert_same_bits(solve(problem, threads=1, **options), one)


def test_problems_and_results_pickle():
    result = solve(pickle.loads(pickle.dumps(LP)))
    assert_same_bits(pickle.loads(pickle.dumps(result)), solve(LP))


def solar_and_storage(sun):
    """Meets a constant demand each hour from gas, solar panels and a store, at the least cost."""
    one, hour = np.ones((sun.size, 1)), np.eye(sun.size)
    charge = hour - np.roll(hour, 1, axis=0)
    A = np.block(
        [[hour, -charge, sun[:, None], 0 * one], [0 * hour, -hour, 0 * one, one]]
    )  # the columns are gas and the store's level in each hour, then the two capacities
    c = np.r_[np.full(sun.size, 70), np.zeros(sun.size), 400, 90]
    return Problem(c, A, np.repeat([100, 0], sun.size), inf)


@with_and_without_presolve
def test_negligible_entries_do_not_spoil_the_scaling(presolve):
    sun = np.sin(np.pi * np.arange(72) / 12).clip(min=0)
    assert 0 < sun[12] < 1e-15
    clean = solve(solar_and_storage(sun.round(12)), presolve=presolve)
    result = solve(solar_and_storage(sun), presolve=presolve, iteration_limit=3 * clean.iterations)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(clean.objective, rel=1e-5)
