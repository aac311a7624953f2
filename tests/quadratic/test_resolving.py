"""Warm starts, a Solver, checkpoints and interrupts, with a Q."""

import pickle

import numpy as np
import pytest
from checks import assert_same_bits, assert_verdict
from random_qps import changed, random_qp, sparse_qp
from scipy import sparse
from small_lps import with_and_without_presolve

from pdlpx import InputError, SolveInterrupted, Solver, solve

QP = sparse_qp(100, 200)


def assert_as_from_scratch(solver):
    problem, result = solver.problem, solver.solve()
    assert_verdict(problem, result, "optimal")
    assert result.objective == pytest.approx(solve(problem).objective, rel=1e-5)


@with_and_without_presolve
def test_an_optimal_start_needs_no_iteration(presolve):
    for problem in (QP, *(random_qp("singular", seed).problem for seed in range(10))):
        cold = solve(problem, tol=1e-11)
        warm = solve(problem, x0=cold.x, y0=cold.y, presolve=presolve, criterion="l2")
        assert (warm.status, warm.iterations) == ("optimal", 0)


@with_and_without_presolve
def test_a_solver_follows_each_change_of_q(presolve):
    solver = Solver(changed(QP, Q=None), presolve=presolve)
    for Q in (None, QP.Q, 30 * QP.Q, sparse.eye_array(200), 0 * QP.Q):
        solver.update(Q=Q)
        assert Q is None or (solver.problem.Q != Q).nnz == 0
        assert_as_from_scratch(solver)


def test_other_changes_keep_q():
    solver = pickle.loads(pickle.dumps(Solver(QP)))
    solver.solve()
    solver.update(c=2 * QP.c)
    assert_as_from_scratch(solver)
    solver.add_rows(np.ones((1, 200)), row_upper=1e3)
    solver.add_columns([-1, 1], np.ones((101, 2)), col_upper=1)
    assert np.array_equal(solver.problem.Q.toarray(), np.pad(QP.Q.toarray(), (0, 2)))
    assert_as_from_scratch(solver)


def test_the_same_q_again_keeps_the_state_and_a_wrong_one_changes_nothing():
    solver = Solver(QP)
    solver.solve()
    solver.update(Q=QP.Q.toarray())
    with pytest.raises(InputError, match="Q is not symmetric"):
        solver.update(c=-QP.c, Q=sparse.triu(QP.Q))
    assert solver.solve().iterations == 0


@pytest.mark.parametrize("diagonal", [True, False], ids=["diagonal", "coupled"])
def test_a_resumed_solve_has_the_same_bits(tmp_path, diagonal):
    problem, path = sparse_qp(2000, 9000, diagonal=diagonal), tmp_path / "checkpoint"
    for limit in (30, 170):
        assert solve(problem, checkpoint=path, iteration_limit=limit, threads=1).status != "optimal"
    assert_same_bits(solve(problem, checkpoint=path, threads=1), solve(problem, threads=1))


def test_a_checkpoint_belongs_to_its_q(tmp_path):
    solve(QP, checkpoint=tmp_path / "checkpoint")
    for Q in (None, 2 * QP.Q):
        with pytest.raises(InputError, match="belongs to another"):
            solve(changed(QP, Q=Q), checkpoint=tmp_path / "checkpoint")


def test_ctrl_c_reports_the_quadratic_objective_of_its_point(capsys):
    def interrupt(progress):
        if progress.iterations > 50:
            raise KeyboardInterrupt

    with pytest.raises(SolveInterrupted) as caught:
        solve(QP, callback=interrupt, verbose=True)
    result = caught.value.result
    assert result.x.any()
    assert result.objective == pytest.approx((QP.c + QP.Q @ result.x / 2) @ result.x + QP.offset)
    assert f"{QP.Q.nnz:,} in Q" in capsys.readouterr().err
