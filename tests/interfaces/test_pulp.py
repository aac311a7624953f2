"""The PuLP solver. Python 3.11 gets PuLP 3, and later Pythons PuLP 4."""

import numpy as np
import pytest
from interface_cases import (
    close_to,
    columns_of,
    dense_covering,
    dot,
    each_ending,
    each_sense,
    one_sided,
    row_duals,
)
from scipy.optimize import linprog
from small_lps import every_kind_of_bound

from pdlpx import InputError, Problem

pulp = pytest.importorskip("pulp")
from pdlpx.interfaces.pulp import IS_PULP_3, PDLPX  # noqa: E402


def add_variable(model, *arguments, **keywords):
    """Before PuLP 3.3, a variable belongs to no model."""
    return getattr(model, "add_variable", pulp.LpVariable)(*arguments, **keywords)


def rows_of(model):
    return model.constraints() if callable(model.constraints) else model.constraints.values()


def build(problem):
    model = pulp.LpProblem("lp", pulp.LpMinimize if problem.sense == "min" else pulp.LpMaximize)
    x = [add_variable(model, f"x{j}", *bounds) for j, bounds in enumerate(columns_of(problem))]
    model += dot(problem.c, x) + problem.offset
    for row, compare, rhs in one_sided(problem):
        model += compare(dot(problem.A.toarray()[row], x), rhs)
    return model, x


@each_sense
def test_values_duals_reduced_costs_and_slacks(sense):
    problem, answer = every_kind_of_bound(sense)
    model, x = build(problem)
    model.solve(PDLPX(msg=False, tol=1e-9))
    assert pulp.value(model.objective) == close_to(answer["objective"])
    assert model.solverModel.objective == close_to(answer["objective"])
    assert [v.varValue for v in x] == close_to(answer["x"])
    assert [v.dj for v in x] == close_to(answer["reduced_costs"])
    assert row_duals(problem, [row.pi for row in rows_of(model)]) == close_to(answer["y"])
    assert [row.slack for row in rows_of(model)] == close_to([0, 0, 0, 0, 8, 38])


@each_ending(
    optimal=("Optimal", "Optimal"),
    infeasible=("Infeasible", "Infeasible"),
    unbounded=("Unbounded", "Unbounded"),
    infeasible_or_unbounded=("Undefined", "Undefined"),
    time_limit=("Not Solved", "TimeLimit"),
    iteration_limit=("Not Solved", "IterationLimit"),
    interrupted=("Not Solved", "Interrupted"),
    numerical_error=("Not Solved", "NumericalError"),
)
def test_status(problem, options, status, has_point):
    model, x = build(problem)
    x[0].varValue = 1.0
    outcome = model.solve(PDLPX(msg=False, **options))
    if IS_PULP_3:
        assert pulp.LpStatus[outcome] == pulp.LpStatus[model.status] == status[0]
        assert (model.sol_status == pulp.LpSolutionOptimal) == (status[0] == "Optimal")
    else:
        assert (outcome.status.name, outcome.has_solution) == (status[1], status[1] == "Optimal")
    assert (x[0].varValue is not None) == has_point


def test_pulps_own_arguments(capsys):
    model, _ = build(dense_covering())
    model.solve(PDLPX(msg=0, timeLimit=0))
    assert model.solverModel.status == "time_limit"
    assert capsys.readouterr().err == ""
    model.solve(PDLPX(method="pdlp", threads=1))
    assert "method: pdlp" in capsys.readouterr().err
    with pytest.raises(InputError, match="unknown option 'gapRel'"):
        model.solve(PDLPX(gapRel=0.1))


def test_warm_start():
    model, _ = build(dense_covering())
    model.solve(PDLPX(msg=False, warmStart=True, tol=1e-9))
    model.solve(PDLPX(msg=False, warmStart=True))
    warm = model.solverModel.iterations
    model.solve(PDLPX(msg=False))
    assert warm < model.solverModel.iterations / 2


def test_a_changed_model_is_solved_again():
    model = pulp.LpProblem("lp", pulp.LpMaximize)
    x = add_variable(model, "x", 0, 5)
    model += x
    model.solve(PDLPX(msg=False))
    assert x.varValue == close_to(5)
    model += 2 * x <= 3
    model.resolve()
    assert x.varValue == close_to(1.5)


def test_no_objective():
    model = pulp.LpProblem("lp")
    x, y = add_variable(model, "x"), add_variable(model, "y")
    model += x + y == 3
    model += x - y == 1
    model.solve(PDLPX(msg=False, tol=1e-9))
    assert np.array([x.varValue, y.varValue]) == close_to([2, 1])


@pytest.mark.parametrize("relaxed", [{"relax_integrality": True}, {"mip": False}], ids=str)
@pytest.mark.parametrize(("kind", "best"), [("Integer", 1.5), ("Binary", 1)])
def test_integers_need_the_relaxation(kind, best, relaxed):
    model = pulp.LpProblem("lp", pulp.LpMaximize)
    x = add_variable(model, "trucks", cat=kind)
    model += x
    model += 2 * x <= 3
    with pytest.raises(InputError, match="trucks is integer"):
        model.solve(PDLPX(msg=False))
    model.solve(PDLPX(msg=False, **relaxed))
    assert x.varValue == close_to(best)


def test_sos_is_refused():
    model, x = build(dense_covering())
    if IS_PULP_3:
        model.sos1["choice"] = {x[0]: 1, x[1]: 2}
    else:
        model.add_sos_group(pulp._rustcore.SosKind.Sos1, "choice", {x[0]: 1, x[1]: 2})
    with pytest.raises(InputError, match="SOS"):
        model.solve(PDLPX(mip=False))


def test_a_copy_has_the_options_and_its_own_dictionary_of_them():
    solver = PDLPX(mip=False, msg=False, timeLimit=5, warmStart=True, iteration_limit=0)
    twin = solver.copy()
    assert twin.toDict() == solver.toDict()
    solver.optionsDict.clear()
    model, _ = build(dense_covering())
    model.solve(twin)
    assert model.solverModel.status == "iteration_limit"


@pytest.mark.parametrize("seed", range(40))
def test_a_second_goal_may_keep_the_value_of_the_first(seed):
    """As `sequentialSolve` does."""
    rng = np.random.default_rng(seed)
    rows, cols = rng.integers(2, 12, 2)
    A, limits = rng.integers(1, 10, (rows, cols)), rng.integers(50, 100, rows) * 10.0 ** (seed % 4)
    first, second = rng.integers(1, 10, (2, cols)).astype(float)
    model, x = build(Problem(first, A, -np.inf, limits, sense="max"))
    model.solve(PDLPX(msg=False))
    best = pulp.value(model.objective)
    model += dot(first, x) >= best
    model.setObjective(dot(second, x))
    model.solve(PDLPX(msg=False))
    assert model.solverModel.status == "optimal"
    exact = linprog(-first, A, limits)
    exact = linprog(-second, np.r_[A, [-first]], np.r_[limits, exact.fun * (1 - 1e-12)])
    assert pulp.value(model.objective) == pytest.approx(-exact.fun, rel=1e-4)
