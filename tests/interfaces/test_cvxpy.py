"""The CVXPY solver."""

import operator
from contextlib import nullcontext

import numpy as np
import pytest
from interface_cases import (
    close_to,
    coupled_qp,
    dense_covering,
    each_ending,
    each_sense,
    one_sided,
    row_duals,
)
from small_lps import every_kind_of_bound, infeasible

from pdlpx import InputError
from pdlpx._engine.stages import Stages

cp = pytest.importorskip("cvxpy")
from pdlpx.interfaces.cvxpy import PDLPX  # noqa: E402


def build(problem):
    x = cp.Variable(problem.c.size, bounds=[problem.col_lower, problem.col_upper])
    A, goal = problem.A.toarray(), cp.Minimize if problem.sense == "min" else cp.Maximize
    constraints = [compare(A[row] @ x, rhs) for row, compare, rhs in one_sided(problem)]
    square = 0 if problem.Q is None else cp.quad_form(x, problem.Q.toarray()) / 2
    return cp.Problem(goal(problem.c @ x + square + problem.offset), constraints), x


def signed_duals(problem, model):
    """d(objective)/d(right-hand side) of the minimisation."""
    signs = [1 if compare is operator.ge else -1 for _, compare, _ in one_sided(problem)]
    return row_duals(problem, np.multiply(signs, [row.dual_value for row in model.constraints]))


@each_sense
def test_values_duals_and_reduced_costs(sense):
    problem, answer = every_kind_of_bound(sense)
    model, x = build(problem)
    sign = 1 if sense == "min" else -1
    assert model.solve(solver=PDLPX(), tol=1e-9) == close_to(answer["objective"])
    assert model.solution.opt_val == close_to(answer["objective"])
    assert x.value == close_to(answer["x"])
    assert sign * signed_duals(problem, model) == close_to(answer["y"])
    result = model.solver_stats.extra_stats
    assert sign * result.reduced_costs == close_to(answer["reduced_costs"])
    assert result.y.size == len(model.constraints)  # no bound became a row


@each_ending(
    optimal="optimal",
    infeasible="infeasible",
    unbounded="unbounded",
    infeasible_or_unbounded="infeasible_or_unbounded",
    time_limit="user_limit",
    iteration_limit="user_limit",
    interrupted="user_limit",
    numerical_error=None,
)
def test_status(problem, options, status, has_point):
    model, x = build(problem)
    if status is None:
        with pytest.raises(cp.SolverError, match="PDLPX"):
            model.solve(solver=PDLPX(), **options)
        return
    is_vague = status in ("user_limit", "infeasible_or_unbounded")
    with pytest.warns(UserWarning, match="inaccurate|unbounded") if is_vague else nullcontext():
        model.solve(solver=PDLPX(), **options)
    assert (model.status, x.value is not None) == (status, has_point)


def test_the_duals_of_an_infeasible_model_prove_it():
    problem = infeasible()
    model, _ = build(problem)
    assert model.solve(solver=PDLPX()) == np.inf
    y = signed_duals(problem, model)
    assert (problem.A.T @ y <= 1e-9).all()
    assert y @ [2, 2, 2, 2.5] > 0


def test_a_new_instance_starts_from_the_last_solve():
    problem = dense_covering()
    x, demand = cp.Variable(8, nonneg=True), cp.Parameter(6, value=problem.row_lower)
    model = cp.Problem(cp.Minimize(problem.c @ x), [problem.A @ x >= demand])
    first = model.solve(solver=PDLPX(), tol=1e-9)
    demand.value = demand.value * (1 + 1e-7)
    assert model.solve(solver=PDLPX()) == close_to(first)
    warm = model.solver_stats.num_iters
    model.solve(solver=PDLPX(), warm_start=False)
    assert warm < model.solver_stats.num_iters / 2


def test_a_sweep_lays_the_matrix_out_again_only_if_it_changed(monkeypatch):
    built, lay_out = [], Stages.laid_out
    monkeypatch.setattr(Stages, "laid_out", lambda *args: built.append(1) or lay_out(*args))
    x, price, size, room = cp.Variable(2, nonneg=True), *(cp.Parameter() for _ in range(3))
    model = cp.Problem(cp.Maximize(price * x[0] + x[1]), [size * x[0] + x[1] <= room])
    for values, best, layouts in [((2, 1, 4), 8, 1), ((0.5, 1, 6), 6, 1), ((3, 2, 6), 9, 2)]:
        price.value, size.value, room.value = values
        assert model.solve(solver=PDLPX(), tol=1e-9, presolve=False) == close_to(best)
        assert len(built) == layouts


@pytest.mark.filterwarnings("ignore:Solution may be inaccurate")
def test_the_first_solve_starts_from_the_variables_values():
    model, x = build(dense_covering())
    x.value = np.arange(8.0)
    model.solve(solver=PDLPX(), iteration_limit=0, presolve=False)
    assert x.value == close_to(np.arange(8))


def test_matrix_variables_and_piecewise_linear_atoms():
    target = np.arange(6.0).reshape(2, 3)
    X = cp.Variable((2, 3), bounds=[1, 4])
    model = cp.Problem(cp.Minimize(cp.sum(cp.abs(X - target))))
    assert model.solve(solver=PDLPX(), tol=1e-9) == close_to(2)
    assert X.value == close_to(target.clip(1, 4))


def test_no_constraints():
    x = cp.Variable(bounds=[-2, 5])
    assert cp.Problem(cp.Maximize(x)).solve(solver=PDLPX()) == close_to(5)


def test_options(capsys):
    model, _ = build(dense_covering())
    model.solve(solver=PDLPX(method="pdlp"), verbose=True, use_quad_obj=False)
    assert "method: pdlp" in capsys.readouterr().err
    assert model.solver_stats.solver_name == "PDLPX"
    assert model.solver_stats.solve_time > 0
    with pytest.raises(InputError, match="did you mean 'time_limit'"):
        model.solve(solver=PDLPX(), time_limt=1)


@pytest.mark.parametrize("more", [{}, {"nonneg": True}], ids=str)
@pytest.mark.parametrize(("kind", "best"), [("integer", 1.5), ("boolean", 1)])
def test_integers_need_the_relaxation(kind, best, more):
    x = cp.Variable(name="trucks", **{kind: True}, **more)
    model = cp.Problem(cp.Maximize(x), [2 * x <= 3])
    with pytest.raises(InputError, match="is integer"):
        model.solve(solver=PDLPX())
    assert model.solve(solver=PDLPX(), relax_integrality=True) == close_to(best)


@pytest.mark.parametrize("atom", ["norm2", "log_sum_exp"])
def test_other_cones_are_refused(atom):
    model = cp.Problem(cp.Minimize(getattr(cp, atom)(cp.Variable(2))))
    with pytest.raises(cp.SolverError, match="PDLPX"):
        model.solve(solver=PDLPX())


def test_quadratic_constraints_are_refused():
    x = cp.Variable(2)
    with pytest.raises(cp.SolverError, match="PDLPX"):
        cp.Problem(cp.Minimize(cp.sum(x)), [cp.sum_squares(x) <= 1]).solve(solver=PDLPX())


@each_sense
def test_a_qp_has_the_duals_that_clarabel_gives(sense):
    problem, answer = coupled_qp(sense)
    (model, x), (reference, _) = build(problem), build(problem)
    assert model.solve(solver=PDLPX(), tol=1e-9) == close_to(answer["objective"])
    assert model.solution.opt_val == close_to(answer["objective"])
    assert x.value == close_to(answer["x"])
    reference.solve(solver="CLARABEL", tol_gap_abs=1e-11, tol_gap_rel=1e-11)
    for row, other in zip(model.constraints, reference.constraints, strict=True):
        assert row.dual_value == close_to(other.dual_value)


def test_a_parameter_may_change_q():
    x, weight = cp.Variable(), cp.Parameter(nonneg=True)
    model = cp.Problem(cp.Minimize(cp.square(x - 6) + weight * cp.square(x)))
    for weight.value in 1, 2, 2, 0:
        model.solve(solver=PDLPX(), tol=1e-9)
        assert x.value == close_to(6 / (1 + weight.value))


def test_the_gap_is_relative_to_the_objective_with_its_constant():
    """Gains over a baseline. All three rows hold at the optimum, which is (1, 2, 3)."""
    baseline, x = cp.Parameter(), cp.Variable(3)
    gains, A = x - baseline, np.array([[2, 1, 1], [1, 3, 1], [1, 1, 4]])
    model = cp.Problem(cp.Maximize(cp.sum(gains)), [A @ gains <= [7, 10, 15], gains >= 0])
    for baseline.value in (1e7, -3e6, 0):
        assert model.solve(solver=PDLPX()) == pytest.approx(6, abs=1e-4)
        assert model.solver_stats.extra_stats.objective == pytest.approx(-6, abs=1e-4)
