"""The Pyomo solver, through the classic SolverFactory and the new one."""

import io

import numpy as np
import pytest
from interface_cases import (
    close_to,
    columns_of,
    coupled_qp,
    dense_covering,
    dot,
    each_ending,
    each_sense,
    rows_of,
)
from small_lps import every_kind_of_bound, infeasible

from pdlpx import InputError, Problem

pyo = pytest.importorskip("pyomo.environ")
import pyomo.version  # noqa: E402
from pyomo import kernel  # noqa: E402
from pyomo.contrib.solver.common import factory, util  # noqa: E402

from pdlpx.interfaces.pyomo import PDLPX  # noqa: E402

ONLY_REPORT = {"load_solutions": False, "raise_exception_on_nonoptimal_result": False}


def build(problem):
    model, bounds = pyo.ConcreteModel(), columns_of(problem)
    model.x = pyo.Var(range(len(bounds)), bounds=lambda _, j: bounds[j])
    x, sense = list(model.x.values()), pyo.minimize if problem.sense == "min" else pyo.maximize
    goal = dot(problem.c, x) + problem.offset
    if problem.Q is not None:
        goal += sum(v * dot(row, x) for v, row in zip(x, problem.Q.toarray(), strict=True)) / 2
    model.goal = pyo.Objective(expr=goal, sense=sense)
    model.rows = pyo.ConstraintList()
    for coefficients, lower, upper in rows_of(problem):
        model.rows.add((lower, dot(coefficients, x), upper))
    model.dual, model.rc = (pyo.Suffix(direction=pyo.Suffix.IMPORT) for _ in range(2))
    return model


@each_sense
@pytest.mark.parametrize("load_later", [False, True])
def test_values_duals_and_reduced_costs(sense, load_later):
    problem, answer = every_kind_of_bound(sense)
    model, solver = build(problem), pyo.SolverFactory("pdlpx")
    results = solver.solve(model, options={"tol": 1e-9}, load_solutions=not load_later)
    if load_later:
        assert model.x[0].value is None
        model.solutions.load_from(results)
    assert pyo.check_optimal_termination(results)
    bounds = [results.problem.lower_bound, results.problem.upper_bound]
    assert bounds == close_to([answer["objective"]] * 2)
    assert [v.value for v in model.x.values()] == close_to(answer["x"])
    if not load_later or pyomo.version.version_info >= (6, 11):  # load_from used to lose them
        assert [model.rc[v] for v in model.x.values()] == close_to(answer["reduced_costs"])
    assert [model.dual[row] for row in model.rows.values()] == close_to(answer["y"])


@each_sense
def test_a_qp_has_the_duals_that_highs_gives(sense):
    problem, answer = coupled_qp(sense)
    model, reference = build(problem), build(problem)
    results = pyo.SolverFactory("pdlpx").solve(model, options={"tol": 1e-10})
    assert results.problem.upper_bound == close_to(answer["objective"])
    assert [v.value for v in model.x.values()] == close_to(answer["x"])
    assert [model.rc[v] for v in model.x.values()] == close_to(answer["reduced_costs"])
    duals = [model.dual[row] for row in model.rows.values()]
    assert duals == close_to(answer["y"])
    pytest.importorskip("highspy")
    factory.SolverFactory("highs").solve(reference)
    by_highs = [reference.dual[row] for row in reference.rows.values()]
    assert duals == pytest.approx(by_highs, abs=1e-5)


def test_a_qp_with_a_fixed_variable_and_one_that_is_only_squared():
    model = pyo.ConcreteModel()
    model.x, model.y, model.z = pyo.Var(), pyo.Var(bounds=(2, 9)), pyo.Var()
    model.z.fix(3)
    model.goal = pyo.Objective(expr=(model.x - model.z) ** 2 + model.z * model.y**2)
    results = pyo.SolverFactory("pdlpx").solve(model, options={"tol": 1e-9})
    assert [model.x.value, model.y.value, results.problem.upper_bound] == close_to([3, 2, 12])


@each_ending(
    optimal=("convergenceCriteriaSatisfied", "optimal"),
    infeasible=("provenInfeasible", "infeasible"),
    unbounded=("unbounded", "unbounded"),
    infeasible_or_unbounded=("infeasibleOrUnbounded", "infeasibleOrUnbounded"),
    time_limit=("maxTimeLimit", "maxTimeLimit"),
    iteration_limit=("iterationLimit", "maxIterations"),
    interrupted=("interrupted", "resourceInterrupt"),
    numerical_error=("error", "error"),
)
def test_status(problem, options, status, has_point):
    model = build(problem)
    new = factory.SolverFactory("pdlpx").solve(model, solver_options=options, **ONLY_REPORT)
    classic = pyo.SolverFactory("pdlpx").solve(model, options=options, load_solutions=False)
    assert (new.termination_condition.name, classic.solver.termination_condition.name) == status
    assert new.solution_loader.get_number_of_solutions() == len(classic.solution) == has_point


def test_pyomos_errors_without_a_solution():
    model = build(infeasible())
    with pytest.raises(util.NoOptimalSolutionError):
        PDLPX().solve(model)
    with pytest.raises(util.NoFeasibleSolutionError):
        pyo.SolverFactory("pdlpx").solve(model)
    with pytest.raises(util.NoSolutionError):
        PDLPX().solve(model, **ONLY_REPORT).solution_loader.get_duals()


def test_the_loader_gives_what_is_asked_for():
    problem, answer = every_kind_of_bound()
    model = build(problem)
    loader = PDLPX().solve(model, solver_options={"tol": 1e-9}, **ONLY_REPORT).solution_loader
    assert list(loader.get_vars([model.x[3]]).values()) == close_to([answer["x"][3]])
    assert loader.get_duals([model.rows[2]]) == close_to({model.rows[2]: answer["y"][1]})


def test_pyomos_own_options():
    model, log = build(dense_covering()), io.StringIO()
    results = PDLPX().solve(model, tee=log, threads=1, solver_options={"method": "pdlp"})
    assert "method: pdlp" in log.getvalue()
    assert results.extra_info.result.objective == results.incumbent_objective
    solver = pyo.SolverFactory("pdlpx")
    assert solver.available()
    assert solver.solve(model, timelimit=0).solver.termination_condition == "maxTimeLimit"
    solver.options["time_limt"] = 1
    with pytest.raises(InputError, match="did you mean 'time_limit'"):
        solver.solve(model)


def test_fixed_variables_and_no_objective():
    model = pyo.ConcreteModel()
    model.x, model.on = pyo.Var(), pyo.Var(domain=pyo.Binary)
    model.link = pyo.Constraint(expr=model.x == 3 * model.on)
    model.must_run = pyo.Constraint(expr=model.on >= 1)
    model.on.fix(1)
    loader = PDLPX().solve(model).solution_loader
    assert model.x.value == close_to(3)
    assert loader.get_duals()[model.must_run] == 0
    model.x.fix(3)
    assert PDLPX().solve(model).solution_status.name == "optimal"
    model.on.fix(0)
    assert PDLPX().solve(model, **ONLY_REPORT).termination_condition.name == "provenInfeasible"


@pytest.mark.parametrize(("domain", "best"), [("Integers", 1.5), ("Binary", 1)])
def test_integers_need_the_relaxation(domain, best):
    model = pyo.ConcreteModel()
    model.trucks = pyo.Var(domain=getattr(pyo, domain))
    model.goal = pyo.Objective(expr=model.trucks, sense=pyo.maximize)
    model.room = pyo.Constraint(expr=2 * model.trucks <= 3)
    with pytest.raises(InputError, match="trucks is integer"):
        PDLPX().solve(model)
    PDLPX().solve(model, solver_options={"relax_integrality": True})
    assert model.trucks.value == close_to(best)


@pytest.mark.parametrize(
    ("part", "message"),
    [
        (lambda x: pyo.Constraint(expr=x[0] * x[1] <= 1), r"\(extra\) contains nonlinear"),
        (lambda x: pyo.Objective(expr=x[0] ** 3), r"\(extra\) .* not quadratic"),
        (lambda x: pyo.SOSConstraint(var=x, sos=1), "SOSConstraint"),
        (lambda x: pyo.Objective(expr=x[0]), "2 active objectives"),
    ],
)
def test_what_is_not_an_lp_is_refused(part, message):
    model = build(dense_covering())
    model.extra = part(model.x)
    with pytest.raises(InputError, match=message):
        PDLPX().solve(model)


def ending(model, **options):
    return PDLPX().solve(model, solver_options=options, **ONLY_REPORT).termination_condition.name


def with_fixed_terms(terms, total):
    model = pyo.ConcreteModel()
    model.x, model.fixed = pyo.Var(bounds=(1, 2)), pyo.Var(range(len(terms)), initialize=terms)
    model.fixed.fix()
    model.goal = pyo.Objective(expr=model.x)
    model.sum = pyo.Expression(expr=sum(model.fixed.values()))
    model.total = pyo.Constraint(expr=model.sum == total)
    return model


@pytest.mark.parametrize(
    ("terms", "total"),
    [([0.1, 0.2], 0.3), ([0.3333333333] * 3, 1), ([1e12 + 0.1, 0.2, -1e12 - 0.3, 1e-4], 0)],
)
def test_fixed_variables_may_miss_a_row_by_rounding(terms, total):
    assert sum(terms) != total
    assert ending(with_fixed_terms(dict(enumerate(terms)), total)) == "convergenceCriteriaSatisfied"


@pytest.mark.parametrize("total", [0.2999, 0.3001])
def test_fixed_variables_that_miss_a_row_are_infeasible_and_it_is_named(total):
    model = with_fixed_terms({0: 0.1, 1: 0.2}, total)
    result = PDLPX().solve(model, **ONLY_REPORT).extra_info.result
    assert result.status == "primal_infeasible"
    assert "constraint total has no free variable, and is violated by 1.0e-04" in result.message
    assert ending(model, tol=1e-3) == "convergenceCriteriaSatisfied"


def test_a_visible_miss_within_the_tolerance_is_logged(caplog):
    assert ending(with_fixed_terms({0: 1e7 + 1}, 1e7)) == "convergenceCriteriaSatisfied"
    assert "constraint total has no free variable, and is violated by 1.0e+00" in caplog.text
    assert ending(with_fixed_terms({0: 1e7 + 1}, 1e7), absolute_tol=0.5) == "provenInfeasible"


@pytest.mark.parametrize("seed", range(40))
def test_a_second_stage_may_fix_variables_at_the_first_answer(seed):
    rng = np.random.default_rng(seed)
    rows, cols = rng.integers(2, 12, 2)
    A, limits = rng.integers(1, 10, (rows, cols)), rng.integers(50, 100, rows) * 10.0 ** (seed % 4)
    model = build(Problem(rng.integers(1, 10, cols), A, -np.inf, limits, sense="max"))
    PDLPX().solve(model)
    first = pyo.value(model.goal)
    for j in range(seed % 2, cols):  # all of them, or all but one
        model.x[j].fix()
    assert PDLPX().solve(model).incumbent_objective == pytest.approx(first, rel=1e-6)


@pytest.mark.parametrize(
    "term",
    [
        lambda m: m.zero * m.z,
        lambda m: m.zero * (m.z + m.x),
        lambda m: m.off * m.z,
        lambda m: m.z - m.z,
    ],
)
@pytest.mark.parametrize("place", ["objective", "row", "row of its own"])
def test_a_variable_with_zero_coefficients_keeps_its_bounds(term, place):
    model = pyo.ConcreteModel()
    model.x, model.z = pyo.Var(bounds=(1, 2)), pyo.Var(domain=pyo.Integers, bounds=(3, 5))
    model.zero, model.off = pyo.Param(initialize=0, mutable=True), pyo.Var()
    model.off.fix(0)
    model.unmentioned = pyo.Var(bounds=(1, 0))
    model.goal = pyo.Objective(expr=model.x + (term(model) if place == "objective" else 0))
    if place != "objective":
        model.row = pyo.Constraint(expr=term(model) + (model.x if place == "row" else 0) <= 9)
    pyo.SolverFactory("pdlpx").solve(model)
    assert (model.x.value, model.unmentioned.value) == (close_to(1), None)
    assert model.z.value in (3, 5)
    model.z.setub(2)
    assert ending(model) == "provenInfeasible"


def test_report_timing(capsys):
    pyo.SolverFactory("pdlpx").solve(build(dense_covering()), report_timing=True)
    steps = [line.split()[0] for line in capsys.readouterr().out.splitlines() if line]
    assert {"compile", "optimize", "load"} <= set(steps)


@pytest.mark.parametrize("value", [None, float("nan")])
@pytest.mark.parametrize("term", [lambda m: m.p * m.x[0], lambda m: m.p + m.x[0], lambda m: m.p])
def test_a_missing_number_is_refused(value, term):
    model = build(dense_covering())
    model.p = pyo.Var()
    model.p.fix(value)
    model.extra = pyo.Constraint(expr=term(model) <= 1)
    with pytest.raises(InputError):
        PDLPX().solve(model)


def test_a_kernel_model():
    model = kernel.block()
    model.x, model.idle = kernel.variable(lb=0), kernel.variable(lb=2)
    model.row = kernel.constraint(body=2 * model.x, lb=1, ub=4)
    model.goal = kernel.objective(model.x, sense=kernel.maximize)
    assert PDLPX().solve(model, **ONLY_REPORT).incumbent_objective == close_to(2)


def test_templates(monkeypatch):
    monkeypatch.setattr("pyomo.core.base.constraint.TEMPLATIZE_CONSTRAINTS", True)
    monkeypatch.setattr("pyomo.core.base.objective.TEMPLATIZE_OBJECTIVES", True)
    model = pyo.ConcreteModel()
    model.I = pyo.RangeSet(3)
    model.x = pyo.Var(model.I)
    model.rows = pyo.Constraint(model.I, rule=lambda m, i: m.x[i] >= i)
    model.goal = pyo.Objective(rule=lambda m: sum(m.x[i] for i in m.I))
    assert PDLPX().solve(model).incumbent_objective == close_to(6)
