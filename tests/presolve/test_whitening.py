"""Whitening is exact, ends fits on raw features, and leaves other LPs alone."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from presolve_lps import (
    INF,
    SEEDS,
    bounds_and_multipliers,
    find_dual_ray,
    find_primal_ray,
    is_dual_ray,
    is_primal_ray,
    kkt_error,
    make_lp,
    matrix,
    solve,
)
from scipy import sparse

import pdlpx
from pdlpx._model.checked import CheckedProblem
from pdlpx._presolve import presolve, selection
from pdlpx._presolve.dense import accurate_residual
from pdlpx._presolve.whitening import ColumnWhitening, RowWhitening, whiten
from pdlpx._types import never_stop

# Exactness, on random LPs that are just tame enough for HiGHS


@pytest.fixture
def eager(monkeypatch):
    """Whitens whatever block is found, even if its bounds bind."""
    monkeypatch.setattr(selection, "SEVERE", 10.0)
    monkeypatch.setattr(selection, "HIGH", 10.0)
    monkeypatch.setattr(selection, "MOST_BINDING", 1.0)
    monkeypatch.setattr(selection, "LEAST_SHARE", 0.0)


def nearly_dependent(rng):
    """A tall block with some zeros, twins and dependent columns, beside a few sparse columns."""
    m, k = rng.integers(12, 30), rng.integers(2, 6)
    X = (rng.integers(-9, 10, (m, k)) + 300.0 * rng.integers(1, 4, (m, 1))) / 256
    X[rng.random(m) < 0.1, 0] = 0
    more = [X[:, 0], -X[:, 0], -X[:, 1], X[:, 0] + X[:, 1], 3 * X[:, 1]]
    X = np.column_stack([X, *(column for column in more if rng.random() < 0.25)])
    others = rng.integers(-2, 3, (m, m)) * (rng.random((m, m)) < 0.08)
    return rng.permutation(np.c_[X, others], axis=1)


def lp_with_a_block(rng):
    A = nearly_dependent(rng)
    A = A.T if rng.random() < 0.5 else A
    x = rng.choice([0, 0, 1, -1, 2.5], A.shape[1])
    col_lower, col_upper, r = bounds_and_multipliers(rng, x)
    row_lower, row_upper, y = bounds_and_multipliers(rng, A @ x)
    return make_lp(A.T @ y + r, A, row_lower, row_upper, col_lower, col_upper)


def test_optimal_points_map_both_ways(eager):
    seen = []
    for seed in SEEDS:
        lp = lp_with_a_block(np.random.default_rng([6, seed]))
        presolved = presolve(lp, never_stop)
        seen += map(type, presolved.whitenings)
        assert presolved.dual_ray is None, seed
        assert presolved.primal_ray is None, seed
        reduced = presolved.lp
        assert matrix(reduced.A).has_canonical_format
        assert (matrix(reduced.At) != matrix(reduced.A).T).nnz == 0
        x_reduced, y_reduced = solve(reduced)
        x, y = presolved.restore_point(x_reduced, y_reduced)
        assert kkt_error(lp, x, y) <= 1e-6, seed
        objective = reduced.c @ x_reduced + reduced.offset
        assert lp.c @ x + lp.offset == pytest.approx(objective, rel=1e-6, abs=1e-6), seed
        assert kkt_error(reduced, *presolved.reduce_point(*solve(lp))) <= 1e-6, seed
    assert min(seen.count(ColumnWhitening), seen.count(RowWhitening)) >= len(SEEDS) // 5


def test_rays_hold_for_the_original(eager):
    seen = set()
    for seed in SEEDS:
        rng = np.random.default_rng([7, seed])
        lp = lp_with_a_block(rng)
        if rng.random() < 0.5:
            lp = replace(lp, c=lp.c + rng.choice([0, 1, -1], lp.A.cols))
        else:
            shift = rng.choice([0, 1, -1], lp.A.rows)
            lp = replace(lp, row_lower=lp.row_lower + shift, row_upper=lp.row_upper + shift)
        presolved = presolve(lp, never_stop)
        kinds = [type(step) for step in presolved.whitenings]
        if presolved.dual_ray is not None:
            assert is_dual_ray(lp, presolved.dual_ray), seed
        elif presolved.primal_ray is not None:
            assert is_primal_ray(lp, presolved.primal_ray), seed
        elif (point := solve(presolved.lp)) is not None:
            assert kkt_error(lp, *presolved.restore_point(*point)) <= 1e-6, seed
        elif (y := find_dual_ray(presolved.lp)) is not None:
            assert is_dual_ray(lp, presolved.restore_dual_ray(y)), seed
            seen |= {(kind, "dual") for kind in kinds}
        else:
            d = find_primal_ray(presolved.lp)
            assert is_primal_ray(lp, presolved.restore_primal_ray(d)), seed
            seen |= {(kind, "primal") for kind in kinds}
    assert len(seen) == 4


# Fits


def features(kind, t):
    if kind == "seconds":
        return np.c_[np.ones_like(t), 1.7e9 + 86_400 * t]
    if kind == "years":
        return np.vander(1990 + 35 * t, 4)
    return np.vander(t, 12)


def sample(n, seed=0):
    """The points are multiples of 1/1024, so that the features are nearly exact."""
    rng = np.random.default_rng(seed)
    t = rng.integers(0, 1025, n) / 1024
    return t, np.sin(5 * t) + 0.1 * rng.laplace(size=n)


def fit(X, b, loss, lower=-INF, upper=INF, cost=0.0):
    """Least absolute deviations, a minimax fit, or the dual of the first."""
    n, k = X.shape
    if loss == "dual":
        return pdlpx.Problem(b, sparse.csr_array(X.T), cost, cost, -1, 1, sense="max")
    if loss == "minimax":
        A = sparse.csr_array(np.c_[np.r_[X, -X], np.ones(2 * n)])
        sides, extra = (np.r_[b, -b], INF), 1
    else:
        A = sparse.hstack([sparse.csr_array(X), sparse.eye_array(n), -sparse.eye_array(n)], "csr")
        sides, extra = (b, b), 2 * n
    bounds = np.r_[np.full(k, lower), np.zeros(extra)], np.r_[np.full(k, upper), [INF] * extra]
    return pdlpx.Problem(np.r_[np.zeros(k) + cost, np.ones(extra)], A, *sides, *bounds)


def as_lp(problem):
    return CheckedProblem(problem).linear_program(never_stop)


def best_error(t, b, columns, loss):
    """By HiGHS, on Chebyshev's basis of the same polynomials."""
    X = np.polynomial.chebyshev.chebvander(2 * t - 1, columns - 1)
    lp = as_lp(fit(X, b, "minimax" if loss == "minimax" else "absolute"))
    return lp.c @ solve(lp)[0]


def solved(problem, **options):
    result = pdlpx.solve(problem, method="halpern", pass_limit=5000, **options)
    assert result.status == "optimal"
    return result


@pytest.mark.parametrize("kind", ["seconds", "years", "powers"])
@pytest.mark.parametrize("loss", ["absolute", "minimax", "dual"])
def test_fits_on_raw_features_end(kind, loss):
    t, b = sample(200)
    X = features(kind, t)
    expected = pytest.approx(best_error(t, b, X.shape[1], loss), rel=1e-5)
    assert solved(fit(X, b, loss)).objective == expected
    if loss != "dual":
        assert solved(fit(np.c_[X, -X], b, loss, lower=0.0)).objective == expected
        assert solved(fit(X, b, loss, -1e12, 1e12)).objective == expected


@pytest.mark.parametrize("loss", ["absolute", "minimax"])
def test_signs_that_do_not_bind_become_rows(loss):
    t, b = sample(200)
    X = features("seconds", t) * [1, -1]
    problem = fit(X, b, loss, lower=0.0)
    assert whiten(as_lp(problem), never_stop)[0].lp.A.rows > problem.A.shape[0]
    assert solved(problem).objective == pytest.approx(best_error(t, b, 2, loss), rel=1e-5)


def with_bounds_as_rows(problem, count, lower, upper):
    A = sparse.vstack([problem.A, sparse.eye_array(count, len(problem.c))])
    sides = np.r_[problem.row_lower, [lower] * count], np.r_[problem.row_upper, [upper] * count]
    return pdlpx.Problem(problem.c, A, *sides, problem.col_lower, problem.col_upper)


def test_signs_that_bind_stay_bounds():
    t, b = sample(200)
    X = features("powers", t)
    assert not whiten(as_lp(fit(X, b, "absolute", lower=0.0)), never_stop)
    assert not whiten(as_lp(with_bounds_as_rows(fit(X, b, "absolute"), 12, 0, INF)), never_stop)


def test_wide_bounds_as_rows_and_their_dual_penalties():
    t, b = sample(200)
    X = features("powers", t)
    expected = pytest.approx(best_error(t, b, 12, "absolute"), rel=1e-5)
    assert solved(with_bounds_as_rows(fit(X, b, "absolute"), 12, -1e15, 1e15)).objective == expected
    A, c = np.c_[X.T, np.eye(12), -np.eye(12)], np.r_[b, [-1e9] * 24]
    bounds = np.r_[[-1] * 200, [0] * 24], np.r_[[1] * 200, [INF] * 24]
    assert solved(pdlpx.Problem(c, A, 0, 0, *bounds, sense="max")).objective == expected


def test_whitened_rows_stay_orthonormal():
    t, b = sample(80)
    reduced = presolve(as_lp(fit(np.vander(2 * t - 1, 13)[:, ::-1], b, "dual")), never_stop).lp
    assert np.linalg.cond(matrix(reduced.A).toarray()) < 1.1


@pytest.mark.parametrize("loss", ["absolute", "dual"])
def test_a_small_loose_block_is_found_in_a_large_lp(loss):
    t, b = sample(50)
    small = as_lp(fit(features("years", t), b, loss))
    rest = sparse.diags_array([1.0, -2.0, 3.0], offsets=[0, 1, 7], shape=(20_000, 20_000))
    names = {"c": 1.0, "row_lower": 1.0, "row_upper": INF, "col_lower": 0.0, "col_upper": INF}
    c, *bounds = (np.r_[np.full(20_000, v), getattr(small, name)] for name, v in names.items())
    (step,) = whiten(make_lp(c, sparse.block_diag([rest, matrix(small.A)]), *bounds), never_stop)
    assert step.lines.tolist() == [20_000, 20_001, 20_002, 20_003]


@pytest.mark.parametrize("loss", ["absolute", "dual"])
def test_a_dependent_line_is_a_ray_only_if_its_cost_disagrees(loss):
    t, b = sample(200)
    X = np.vander(t, 7)
    X = np.c_[X, 0.3 * X[:, 0] - 0.7 * X[:, 5]]
    cost = X.T @ np.full(200, 0.25)
    expected = solved(fit(X[:, :-1], b, loss, cost=cost[:-1])).objective
    assert solved(fit(X, b, loss, cost=cost)).objective == pytest.approx(expected, rel=1e-5)
    cost[-1] += 1
    result = pdlpx.solve(fit(X, b, loss, cost=cost), pass_limit=5000)
    assert result.status == ("primal_infeasible" if loss == "dual" else "dual_infeasible")


@pytest.mark.parametrize("bound", [INF, 1e9])
def test_an_unreachable_peak_error_is_proved(bound):
    t, b = sample(200)
    problem = fit(np.vander(t, 9), b, "minimax", -bound, bound)
    problem.col_upper[-1] = 0.1
    result = pdlpx.solve(problem, method="halpern", pass_limit=5000)
    assert result.status == "primal_infeasible"


def test_a_markov_decision_lp_and_its_dual():
    rng = np.random.default_rng(0)
    A = np.tile(np.eye(4), (3, 1)) - 0.999999 * rng.dirichlet(np.ones(4), 12)
    rewards = 1 + rng.random(12)
    policies = np.indices([3] * 4).reshape(4, -1).T * 4 + np.arange(4)
    best = max(np.linalg.solve(A[rows], rewards[rows]).sum() for rows in policies)
    for problem in (
        pdlpx.Problem(np.ones(4), A, rewards, INF, -INF, INF),
        pdlpx.Problem(np.ones(4), A, rewards, INF, 0, INF),
        pdlpx.Problem(rewards, A.T, 1, 1, 0, INF, sense="max"),
        pdlpx.Problem(rewards, A.T, -INF, 1, 0, INF, sense="max"),
    ):
        assert solved(problem).objective == pytest.approx(best, rel=1e-5)


def test_the_restored_multipliers_price_a_time_stamp():
    t, b = sample(500)
    X = features("seconds", t)
    presolved = presolve(as_lp(fit(X, b, "absolute")), never_stop)
    x, y = solve(presolved.lp)
    _, y = presolved.restore_point(x, y + 1e-7 * np.cos(np.arange(len(y))))
    exact = sum(Fraction(a) * Fraction(v) for a, v in zip(X[:, 1], y, strict=True))
    assert abs(exact) < 1e-16 * 1.7e9 * 500**0.5 * 5


def test_accurate_residuals_are_rounded_once():
    rng = np.random.default_rng(0)
    A, v = rng.normal(size=(20, 50)) * 1e9, rng.normal(size=50)
    exact = [
        Fraction(side) - sum(Fraction(a) * Fraction(u) for a, u in zip(row, v, strict=True))
        for row, side in zip(A, A @ v, strict=True)
    ]
    residual = accurate_residual(make_lp(0, A, 0, 0).A, v, A @ v)
    assert residual == pytest.approx(np.array(exact, float), rel=1e-12, abs=1e-19)


# Many blocks, large blocks, and none


def test_each_of_many_shuffled_blocks_is_found():
    rng, copies = np.random.default_rng(0), 300
    X = features("seconds", np.arange(4) / 4)
    one = fit(np.c_[X, -X], np.array([10.0, 13, 14, 19]), "absolute", lower=0.0)
    rows, cols = rng.permutation(4 * copies), rng.permutation(12 * copies)
    A = sparse.csr_array(sparse.block_diag([one.A] * copies))[rows][:, cols]
    b = np.tile(one.row_lower, copies)[rows]
    result = solved(pdlpx.Problem(np.tile(one.c, copies)[cols], A, b, b, 0, INF))
    assert result.objective == pytest.approx(2 * copies, rel=1e-5)


def test_a_large_block_polls_and_drops_a_dependent_column():
    t, b = sample(40_000)
    X = np.c_[features("years", t), 0.1 * t + 0.3]
    polls = []
    presolved = presolve(as_lp(fit(X, b, "minimax")), lambda: polls.append(0))
    Q = matrix(presolved.lp.A).toarray()
    assert Q.shape[1] == 5
    assert np.linalg.cond(Q / np.linalg.norm(Q, axis=0)) < 1.1
    assert len(polls) > 3


def test_well_conditioned_blocks_are_left_alone():
    rng = np.random.default_rng(0)
    X, b = rng.normal(size=(500, 20)), rng.normal(size=500)
    for loss in "absolute", "minimax", "dual":
        assert not whiten(as_lp(fit(X, b, loss)), never_stop)


def test_a_well_conditioned_block_does_not_end_the_search():
    t, b = sample(2000)
    blocks = np.random.default_rng(0).normal(size=(2000, 4)), features("years", t)
    lp = as_lp(fit(sparse.block_diag(blocks).toarray(), np.r_[b, b], "absolute"))
    assert whiten(lp, never_stop)[0].lines.tolist() == [4, 5, 6, 7]


def test_threads_change_no_bit():
    t, b = sample(5000)
    one, three = (solved(fit(features("years", t), b, "minimax"), threads=n) for n in (1, 3))
    assert np.array_equal(np.r_[one.x, one.y], np.r_[three.x, three.y])


def test_a_solver_starts_warm_and_grows():
    t, b = sample(200)
    X = features("powers", t)
    solver = pdlpx.Solver(fit(X, b, "minimax", -1e12, 1e12), method="halpern", pass_limit=5000)
    first = solver.solve()
    again = solved(solver.problem, x0=first.x, y0=first.y)
    assert again.iterations <= first.iterations // 4
    solver.add_rows(np.r_[np.zeros(12), 1.0][None], [1.0], [INF])
    assert solver.solve().objective == pytest.approx(1.0, rel=1e-5)
