"""Q in the interior-point method and in ADMM, and the hand-over of a QP."""

import math

import numpy as np
import pytest
from checks import assert_same_bits, assert_verdict
from numpy import inf
from random_qps import random_qp, sparse_qp
from scipy import sparse

from pdlpx import InputError, Problem, solve
from pdlpx._layout.scaled import ScaledLP
from pdlpx._methods import auto
from pdlpx._methods.admm.linear_solver import Direct, Iterative
from pdlpx._methods.interior.interior import QP_STEPS
from pdlpx._model.checked import CheckedProblem
from pdlpx._runtime.runtime import Runtime
from pdlpx._types import never_stop
from pdlpx._verify import convexity
from pdlpx.options import Options

METHODS = {
    "interior": {"method": "interior"},
    "admm": {"method": "admm"},
    "admm by cg": {"method": "admm", "linear_solver": "cg"},
    "abip": {"method": "abip"},
}
each_method = pytest.mark.parametrize("options", METHODS.values(), ids=METHODS)


def second_differences(size):
    return sparse.diags_array([1.0, -2.0, 1.0], offsets=[0, 1, 2], shape=(size - 2, size))


def smoothing(points, upper=inf):
    """The nearest convex sequence to noisy data; with upper = 0, the nearest line."""
    t = np.linspace(-1, 1, points)
    data = t * t + 0.1 * np.random.default_rng(0).standard_normal(points)
    return Problem(-data, second_differences(points), 0, upper, -inf, Q=sparse.eye_array(points))


def beam(points):
    """A beam that is pressed onto a floor. There are no rows."""
    D = second_differences(points + 4).tocsc()[:, 2:-2]
    return Problem(np.full(points, 1e3 / points**4), np.zeros((0, points)), [], [], -1, Q=D.T @ D)


def flat_valley(seed):
    """Unbounded along a d with Qd = 0, while other columns and rows can move away from bounds."""
    rng = np.random.default_rng(seed)
    A, R = (rng.integers(-4, 5, (20, 40)) * (rng.random((20, 40)) < 0.3) for _ in range(2))
    d = np.r_[1, rng.random(39) < 0.4]
    A[:10, 0] -= (A @ d)[:10]
    R[:, 0] -= R @ d
    A *= np.where(A @ d < 0, -1, 1)[:, None]
    c = rng.integers(-9, 10, 40)
    c[0] -= c @ d + 1
    return Problem(c, A, -1, inf, Q=R.T @ R)


@each_method
@pytest.mark.parametrize(
    "kind", ["singular", "degenerate", "badly_scaled", "infeasible", "unbounded"]
)
def test_random_qps(kind, options):
    for seed in range(8):
        problem, status, objective = random_qp(kind, seed)
        result = solve(problem, presolve=False, iteration_limit=20_000, **options)
        assert_verdict(problem, result, status)
        assert result.objective == pytest.approx(objective, rel=1e-4, abs=1e-4, nan_ok=True), seed


@pytest.mark.parametrize("method", ["interior", "admm"])
def test_a_ray_in_a_flat_valley(method):
    for problem in map(flat_valley, range(6)):
        result = solve(problem, method=method, presolve=False, iteration_limit=3000)
        assert_verdict(problem, result, "dual_infeasible")


@pytest.mark.parametrize(("method", "lower"), [("interior", -1), ("admm", -inf)])
def test_a_large_q_does_not_hide_a_dual_ray(method, lower):
    for p in map(flat_valley, range(6)):
        A = sparse.vstack((p.A, -p.A[:12].sum(axis=0)[None]))
        problem = Problem(p.c, A, np.r_[p.row_lower, 12.01], inf, lower, Q=1e6 * p.Q)
        result = solve(problem, method=method, presolve=False, iteration_limit=3000)
        assert_verdict(problem, result, "primal_infeasible")


def test_admm_does_not_mind_the_units_of_columns_outside_the_rows():
    problem = beam(20)
    units = 10.0 ** np.random.default_rng(0).uniform(-4, 4, 20)
    Q = problem.Q * np.outer(units, units)
    other = Problem(problem.c * units, problem.A, [], [], -1 / units, Q=Q)
    result = solve(other, method="admm", linear_solver="cg", iteration_limit=3000)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(solve(problem).objective, rel=1e-5)


def test_a_qp_whose_multipliers_all_vanish():
    """The optimum of the objective alone meets dependent equations, and lies within wide bounds."""
    for seed in range(10):
        rng = np.random.default_rng(seed)
        A, R = (
            rng.integers(-4, 5, (rows, 50)) * (rng.random((rows, 50)) < 0.3) for rows in (30, 10)
        )
        A[-1], x = A[0] + A[1], rng.integers(-5, 6, 50)
        lower = np.where(rng.random(30) < 0.3, A @ x, A @ x - 5)
        problem = Problem(
            -R.T @ R @ x, A, lower, np.where(lower == A @ x, lower, inf), -inf, Q=R.T @ R
        )
        result = solve(problem, method="interior", presolve=False)
        assert_verdict(problem, result, "optimal")
        assert result.iterations <= 25


@each_method
def test_a_checkpoint_resumes_bit_for_bit(options, tmp_path):
    problem, path = sparse_qp(40, 60), tmp_path / "checkpoint"
    whole = solve(problem, **options)
    half = whole.iterations / 2
    stopped = solve(problem, checkpoint=path, callback=lambda p: p.iterations > half, **options)
    assert stopped.status == "interrupted"
    assert_same_bits(solve(problem, checkpoint=path, **options), whole)


@pytest.mark.parametrize("problem", [smoothing(3000), beam(300)], ids=["chain", "no rows"])
def test_an_ill_conditioned_qp_is_handed_over_early(problem):
    result = solve(problem, fallback=False)
    assert_verdict(problem, result, "optimal")
    assert result.method == "halpern+interior"
    assert result.iterations < 2500


def test_equations_alone_take_one_step():
    problem = smoothing(50, upper=0)
    result, t = solve(problem, method="interior", presolve=False), np.arange(50)
    assert result.iterations == 1
    assert result.x == pytest.approx(np.polyval(np.polyfit(t, -problem.c, 1), t), abs=1e-7)


def test_equations_alone_are_handed_over_sooner(monkeypatch):
    problem = smoothing(100, upper=0)
    early = solve(problem, presolve=False)
    monkeypatch.setattr(auto, "usual_steps", lambda _: QP_STEPS)
    assert early.method == "halpern+interior"
    assert early.iterations < solve(problem, presolve=False).iterations / 2


def test_an_unstructured_qp_is_never_factorized(monkeypatch):
    monkeypatch.delattr(auto, "Interior")
    problem = sparse_qp(1500, 4000)
    assert_same_bits(solve(problem, fallback=False), solve(problem, method="halpern"))


def test_interior_points_call_no_saddle_point_optimal(monkeypatch):
    """As for a large Q whose negative eigenvalue escapes the first look. No move shows it."""
    monkeypatch.setattr(convexity, "FACTOR_TIME", 0)
    monkeypatch.setattr(convexity, "SEARCH_STEPS", 0)
    Q = 1.6 * np.eye(3) - 0.6  # which is negative along (1, 1, 1) only
    problem = Problem([1, -1, 0], np.zeros((0, 3)), [], [], -1, 1, Q=Q)
    with pytest.raises(InputError, match="not convex: d'Qd is -"):
        solve(problem, method="interior")


@pytest.mark.parametrize("is_direct", [True, False])
def test_the_linear_step_of_admm_is_proximal(is_direct):
    problem, rng = sparse_qp(30, 50), np.random.default_rng(4)
    runtime = Runtime(Options(threads=1), 0.0)
    lp = ScaledLP.laid_out(CheckedProblem(problem).linear_program(never_stop), runtime)
    solver = Direct.planned(lp, runtime, math.inf) if is_direct else Iterative(lp)
    scales, point, cols = rng.uniform(0.3, 3, 80), rng.standard_normal(80), lp.cols.order
    C, R = np.split(scales, [50])
    graph = np.vstack([np.eye(50), R[:, None] * problem.A.toarray()[lp.rows.order][:, cols] * C])
    H = C[:, None] * problem.Q.toarray()[cols][:, cols] * C
    expected = graph @ np.linalg.solve(graph.T @ graph + H, graph.T @ point)
    projected = solver.projector(scales, runtime).projected(point, 1e-10, 1)
    assert projected == pytest.approx(expected, abs=1e-9)
