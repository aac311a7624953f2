"""Solving linopy models."""

import runpy
from pathlib import Path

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
from small_lps import every_kind_of_bound

from pdlpx import InputError

linopy = pytest.importorskip("linopy")
from xarray import DataArray  # noqa: E402

from pdlpx.interfaces.linopy import solve  # noqa: E402

EXAMPLE = Path(__file__).parents[2] / "examples" / "pypsa_network.py"
SIGNS = {"eq": "=", "le": "<=", "ge": ">="}


def along(dimension, values):
    return DataArray(np.array(values), coords={dimension: range(len(values))})


def build(problem, scaling=1.0):
    model = linopy.Model()
    bounds = along("j", problem.col_lower), along("j", problem.col_upper)
    x = model.add_variables(*bounds, name="x", scaling=scaling)
    rows, comparisons, rhs = zip(*one_sided(problem), strict=True)
    signs = [SIGNS[compare.__name__] for compare in comparisons]
    A = DataArray(problem.A.toarray()[list(rows)], {"i": range(len(rows)), "j": x.coords["j"]})
    sides = along("i", signs), along("i", rhs)
    model.add_constraints((A * x).sum("j"), *sides, name="rows", scaling=scaling**2)
    objective = (along("j", problem.c) * x).sum()
    if problem.Q is not None:
        for i, row in enumerate(problem.Q.toarray()):
            objective = (along("j", row / 2) * x * x.isel(j=i, drop=True)).sum() + objective
    model.add_objective(objective, sense=problem.sense, scaling=scaling**3)
    return model, x


@each_sense
@pytest.mark.parametrize("scaling", [1.0, 3.0])
def test_values_and_duals(sense, scaling):
    problem, answer = every_kind_of_bound(sense)
    model, x = build(problem, scaling)
    assert solve(model, tol=1e-9) == ("ok", "optimal")
    assert model.objective.value + problem.offset == close_to(answer["objective"])
    assert x.solution.values == close_to(answer["x"])
    assert row_duals(problem, model.constraints["rows"].dual.values) == close_to(answer["y"])


@each_sense
@pytest.mark.parametrize("scaling", [1.0, 3.0])
def test_a_qp_has_the_duals_that_highs_gives(sense, scaling):
    problem, answer = coupled_qp(sense)
    (model, x), (reference, _) = build(problem, scaling), build(problem)
    assert solve(model, tol=1e-10) == ("ok", "optimal")
    assert model.objective.value + problem.offset == close_to(answer["objective"])
    assert x.solution.values == close_to(answer["x"])
    duals = model.constraints["rows"].dual.values
    assert row_duals(problem, duals) == close_to(answer["y"])
    pytest.importorskip("highspy")
    reference.solve("highs", io_api="direct", output_flag=False)
    assert duals == pytest.approx(reference.constraints["rows"].dual.values, abs=1e-5)


@each_ending(
    optimal=("ok", "optimal"),
    infeasible=("warning", "infeasible"),
    unbounded=("warning", "unbounded"),
    infeasible_or_unbounded=("warning", "infeasible_or_unbounded"),
    time_limit=("ok", "time_limit"),
    iteration_limit=("ok", "iteration_limit"),
    interrupted=("ok", "terminated_by_limit"),
    numerical_error=("error", "internal_solver_error"),
)
def test_status(problem, options, status, has_point):
    model, x = build(problem)
    assert solve(model, **options) == (model.status, model.termination_condition) == status
    assert ("solution" in x.data) == (has_point and model.status != "error")


@pytest.mark.filterwarnings("ignore:Variable .* has absent slots")
def test_masked_removed_and_infinite_entries():
    model = linopy.Model()
    model.add_variables(name="dropped")
    x = model.add_variables(0, along("j", [9, 9, 9, 9]), mask=along("j", [True, False, True, True]))
    model.add_constraints(x >= 1, name="dropped")
    mask = along("j", [True, False, False, True])
    limits = model.add_constraints(x <= along("j", [np.inf, 1, 2, 3]), mask=mask)
    model.remove_constraints("dropped")
    model.remove_variables("dropped")
    model.add_objective(2 * x.sum(), sense="max")
    solve(model)
    np.testing.assert_allclose(x.solution, [9, np.nan, 9, 3])
    np.testing.assert_allclose(limits.dual, [0, np.nan, np.nan, 2])


def test_a_failed_solve_leaves_no_earlier_solution():
    model = linopy.Model()
    x = model.add_variables(1, 2)
    model.add_objective(3 * x)
    solve(model)
    assert model.objective.value == close_to(3)
    model.add_constraints(x >= 5)
    assert solve(model) == ("warning", "infeasible")
    assert "solution" not in x.data
    assert np.isnan(model.objective.value)


@pytest.mark.parametrize(("kind", "best"), [("integer", 1.5), ("binary", 1)])
def test_integers_need_the_relaxation(kind, best):
    model = linopy.Model()
    x = model.add_variables(name="trucks", **{kind: True})
    model.add_constraints(2 * x <= 3)
    model.add_objective(1 * x, sense="max")
    with pytest.raises(InputError, match="trucks is integer"):
        solve(model)
    solve(model, relax_integrality=True)
    assert x.solution.item() == close_to(best)


def add_indicator(model, x):
    model.add_indicator_constraints(model.add_variables(binary=True), 1, x.sum() <= 1, name="gate")


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda model, x: model.add_sos_constraints(x, 1, "j"), "SOS constraint on x"),
        (lambda model, x: model.add_variables(1, 2, semi_continuous=True), "semi-continuous"),
        (add_indicator, "indicator constraint gate"),
    ],
)
def test_what_is_not_an_lp_is_refused(spoil, message):
    model, x = build(dense_covering())
    spoil(model, x)
    with pytest.raises(InputError, match=message):
        solve(model, relax_integrality=True)


def test_bad_arguments_are_named():
    with pytest.raises(InputError, match="did you mean 'time_limit'"):
        solve(build(dense_covering())[0], time_limt=1)
    with pytest.raises(InputError, match=r"must be a linopy\.Model, not Problem"):
        solve(dense_covering())


@pytest.mark.filterwarnings("ignore::FutureWarning")  # PyPSA announces its next defaults
def test_the_pypsa_example_agrees_with_highs(capsys):
    pytest.importorskip("pypsa")
    example = runpy.run_path(str(EXAMPLE), run_name="__main__")
    ours, theirs = example["network"], example["build_network"]()
    theirs.optimize(solver_name="highs", io_api="direct", include_objective_constant=False)
    assert f"cost per day: {theirs.objective:,.0f}" in capsys.readouterr().out
    capacities = [network.generators.p_nom_opt.to_numpy() for network in (ours, theirs)]
    np.testing.assert_allclose(*capacities, atol=0.05)
    prices = [network.buses_t.marginal_price["city"].mean() for network in (ours, theirs)]
    assert prices[0] == pytest.approx(prices[1], rel=1e-3)


def with_second_row(row, freeze=False):
    """min x subject to 1 <= x <= 10, x >= 2 and row(x, y) >= 4."""
    model = linopy.Model()
    x, y = model.add_variables(1, 10, name="x"), model.add_variables(0, name="y")
    model.add_constraints(x >= 2)
    model.add_constraints(row(x, y) >= 4, name="second", freeze=freeze)
    model.add_objective(1 * x)
    return model


@pytest.mark.parametrize(
    ("row", "objective", "dual"),
    [
        (lambda x, y: x + 1e-17 * y, 4, 1),
        (lambda x, y: 0 * x, 2, np.nan),
        (lambda x, y: 1e-12 * y, 2, np.nan),
    ],
)
@pytest.mark.parametrize("freeze", [False, True])
def test_what_linopy_drops_is_dropped(row, objective, dual, freeze):
    model = with_second_row(row, freeze)
    assert solve(model) == ("ok", "optimal")
    assert model.objective.value == close_to(objective)
    assert model.constraints["second"].dual.item() == pytest.approx(dual, nan_ok=True)


def test_what_linopy_keeps_is_kept():
    assert solve(with_second_row(lambda x, y: x - x))[1] == "infeasible"
    model = with_second_row(lambda x, y: x + 1e-11 * y)
    solve(model, sanitize_zeros=False)
    assert model.objective.value == close_to(2)
