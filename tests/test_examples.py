"""The scripts in examples/ that re-solve an LP, against SciPy's own solver."""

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
