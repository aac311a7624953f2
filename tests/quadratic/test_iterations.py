"""Halpern's steps with a Q: their formulas, their speed, and their bits."""

import time

import numpy as np
import pytest
from checks import assert_same_bits, assert_verdict
from numpy.testing import assert_allclose, assert_array_equal
from random_qps import sparse_qp
from scipy import sparse

from pdlpx import Problem, solve
from pdlpx._kernels.paths import available_paths
from pdlpx._layout.scaled import ScaledLP
from pdlpx._layout.scaling import Scaler
from pdlpx._methods.pdhg import halpern
from pdlpx._methods.pdhg.curvature import Curvature
from pdlpx._methods.pdhg.halpern import STEP, Epoch
from pdlpx._model.checked import CheckedProblem
from pdlpx._model.point import Iterate
from pdlpx._runtime.runtime import Runtime
from pdlpx._types import never_stop
from pdlpx.options import Options

WEIGHT = 1.7
each_q = pytest.mark.parametrize("diagonal", [True, False], ids=["diagonal", "coupled"])


def new_epoch(problem, pace, may_round=False, path=None, threads=1):
    runtime = Runtime(Options(threads=threads), time.perf_counter())
    runtime.path = path or runtime.path
    lp = ScaledLP.laid_out(CheckedProblem(problem).linear_program(never_stop), runtime)
    lp, rng = Scaler(lp, runtime).pock_chambolle().scaled(), np.random.default_rng(1)
    anchor = Iterate(rng.random(lp.A.cols), -rng.random(lp.A.rows))
    curvature = Curvature(runtime)
    curvature.pace = pace
    return Epoch(lp, anchor, WEIGHT, curvature, may_round, runtime)


@pytest.mark.parametrize(("diagonal", "pace"), [(True, 1.0), (False, 1.0), (False, 0.1)])
def test_the_steps_and_their_error_follow_the_formulas(diagonal, pace):
    problem = sparse_qp(30, 50, diagonal=diagonal)
    epoch = new_epoch(problem, pace)
    lp, (rows, cols) = epoch.lp, (epoch.lp.rows.order, epoch.lp.cols.order)
    A, Q = problem.A.toarray()[np.ix_(rows, cols)], problem.Q.toarray()[np.ix_(cols, cols)]
    roots = np.sqrt(np.where(Q.diagonal() > 0, Q.diagonal(), 1))
    tau = STEP / (WEIGHT / lp.col_metric + pace * roots * (np.abs(Q) @ (1 / roots)))
    sigma = STEP * WEIGHT * lp.row_metric
    norm = np.block(
        [
            [np.diag(1 / tau), A.T, -Q],
            [A, np.diag(1 / sigma), np.zeros_like(A)],
            [-Q, np.zeros_like(A.T), Q / pace],
        ]
    )
    assert np.linalg.eigvalsh(norm)[0] > -1e-9
    z = anchor = np.concatenate([*epoch.anchor, epoch.anchor.x])
    for k in range(7):
        x, y, v = np.split(z, [50, 80])
        x_hat = (x - tau * (lp.c + Q @ v - A.T @ y)).clip(lp.col_lower, lp.col_upper)
        a = A @ (2 * x_hat - x)
        y_hat = np.clip(0, y + sigma * (lp.row_lower - a), y + sigma * (lp.row_upper - a))
        step = np.r_[x_hat, y_hat, (v + pace * (2 * x_hat - x)) / (1 + pace)] - z
        z = anchor + (k + 1) / (k + 2) * (z + 2 * step - anchor)
    assert_allclose(np.concatenate(epoch.run_block(7, 10**6)[:2]), np.r_[x_hat, y_hat], atol=1e-5)
    assert epoch.state()["errors"][1] ** 2 == pytest.approx(STEP * step @ norm @ step, rel=1e-4)


@each_q
def test_single_precision_takes_the_same_steps_with_the_same_bits_everywhere(
    diagonal, monkeypatch, many_cores
):
    monkeypatch.setattr(halpern, "is_restart_due", lambda *errors: False)
    problem = sparse_qp(3000, 9000, diagonal=diagonal)

    def two_blocks(may_round, **settings):
        epoch = new_epoch(problem, 1.0 if diagonal else 0.3, may_round, **settings)
        epoch.run_block(4, 10**6)
        stepped = epoch.run_block(6, 10**6)
        assert epoch.is_single == may_round
        return np.concatenate(stepped[:2])

    exact, rounded = two_blocks(False), two_blocks(True)
    assert 0 < np.linalg.norm(rounded - exact) < 1e-5 * np.linalg.norm(exact)
    for threads, path in enumerate(available_paths(), 2):
        assert_array_equal(two_blocks(True, path=path, threads=threads), rounded)


@each_q
def test_working_sets_save_passes_and_threads_change_no_bit(diagonal, many_cores):
    problem = sparse_qp(2000, 9000, diagonal=diagonal)
    result = solve(problem, method="halpern", threads=1)
    assert_verdict(problem, result, "optimal")
    assert result.passes < result.iterations
    assert_same_bits(solve(problem, method="halpern", threads=3), result)


@pytest.mark.parametrize("kept", [1.0, 0.97], ids=["whole", "working_set"])
def test_the_rows_of_a_grid_share_their_indices(kept):
    chain = sparse.diags_array([-1.0, 2, -1], offsets=[-1, 0, 1], shape=(150, 150))
    Q, n = sparse.csr_array(sparse.kronsum(chain, chain)), 150**2
    runtime = Runtime(Options(), time.perf_counter())
    problem = CheckedProblem(Problem(np.zeros(n), np.empty((0, n)), [], [], Q=Q))
    whole = ScaledLP.laid_out(problem.linear_program(never_stop), runtime)
    lp, _, _ = whole.restricted(np.ones(0, bool), np.arange(n) < kept * n, runtime)
    x, cols = np.random.default_rng(0).random(lp.A.cols), lp.cols.order
    assert_allclose(lp.Q.multiply(x, 1), Q[cols][:, cols] @ x, atol=1e-14)
    assert lp.Q.stored_bytes < 2.3 * lp.Q.entries  # 3 with an index for each entry


def test_the_steps_grow_with_the_root_of_the_condition_number():
    """A loaded string of n pieces has a condition number of about n^2 / 2.5."""

    def steps(n):
        Q = n * sparse.diags_array([-1.0, 2, -1], offsets=[-1, 0, 1], shape=(n, n))
        problem = Problem(np.full(n, 8 / n), np.empty((0, n)), [], [], -0.9, Q=Q)
        result = solve(problem, method="halpern", criterion="l2")
        assert_verdict(problem, result, "optimal")
        return result.iterations

    assert steps(800) < 16 * steps(100)


@each_q
def test_polishing_gives_tight_feasibility_at_a_loose_gap(diagonal):
    problem = sparse_qp(300, 500, diagonal=diagonal)
    result = solve(problem, method="halpern", feasibility_tol=1e-9, gap_tol=1e-2)
    assert_verdict(problem, result, "optimal", tol=1e-2)
    assert max(result.primal_residual, result.dual_residual) <= 1e-9
