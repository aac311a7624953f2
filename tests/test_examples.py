"""The scripts in examples/ that print an optimum, against SciPy or the conditions for one."""

import itertools
import runpy
from pathlib import Path

import numpy as np
import pytest
from scipy import optimize

import pdlpx

EXAMPLES = Path(__file__).parents[1] / "examples"


def run(name):
    return runpy.run_path(EXAMPLES / name, run_name="__main__")


def test_parameter_sweep(capsys):
    run("parameter_sweep.py")
    table = np.loadtxt(capsys.readouterr().out.splitlines(), skiprows=1)
    p = pdlpx.read(EXAMPLES / "bakery.mps")
    assert len(table) == 11
    for limit, profit, *_ in table:
        p.row_upper[p.row_names.index("oven")] = limit
        rows, bounds = (p.A, p.row_lower, p.row_upper), (p.col_lower, p.col_upper)
        best = -optimize.milp(-p.c, constraints=rows, bounds=bounds).fun + p.offset
        assert profit == pytest.approx(best, abs=0.01)


def test_column_generation_finds_the_optimum_over_all_patterns():
    script = run("column_generation.py")
    roll, widths, orders = script["ROLL"], script["WIDTHS"], script["ORDERS"]
    counts = np.array(list(itertools.product(*(range(most + 1) for most in roll // widths))))
    patterns = counts[counts @ widths <= roll].T
    best = optimize.linprog(np.ones(patterns.shape[1]), -patterns, -orders).fun
    problem, result = script["cut"]()
    assert result.objective == pytest.approx(best, rel=1e-6)
    assert widths.size < problem.c.size < patterns.shape[1] / 10


def test_every_point_of_the_frontier_is_optimal(capsys):
    script = run("efficient_frontier.py")
    _, gains, risks, *_ = np.loadtxt(capsys.readouterr().out.splitlines(), skiprows=1).T
    assert (np.diff([gains, risks]) > 0).all()
    (mean, covariance), largest = script["market"](), script["LARGEST_HOLDING"]
    results = script["frontier"](mean, covariance)
    for tolerance, result in zip(script["TOLERANCES"], results, strict=True):
        # The tangent bounds a convex objective, and its least value fills the cheapest assets.
        gradient = covariance @ result.x - tolerance * mean
        least = largest * np.sort(gradient)[: round(1 / largest)].sum()
        assert [gradient @ result.x, result.x.sum()] == pytest.approx([least, 1], abs=1e-6)


def test_the_lasso_finds_the_relevant_features():
    script = run("lasso.py")
    (X, y, truth), penalty = script["measurements"](), script["PENALTY"]
    weights = script["lasso"](X, y, penalty)
    correlations, is_used = X.T @ (y - X @ weights), np.abs(weights) > 1e-6
    assert np.array_equal(is_used, truth != 0)
    assert correlations[is_used] == pytest.approx(penalty * np.sign(truth[is_used]), abs=1e-4)
    assert np.abs(correlations[~is_used]).max() < penalty
