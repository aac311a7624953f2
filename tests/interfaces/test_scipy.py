"""linprog against SciPy's."""

import inspect
import subprocess
import sys

import numpy as np
import pytest
from interface_cases import close_to, dense_covering, each_ending
from scipy import optimize, sparse
from small_lps import every_kind_of_bound

from pdlpx import InputError, InputWarning
from pdlpx.interfaces.scipy import linprog

TIGHT = {"tol": 1e-9}
PARTS = ("ineqlin", "eqlin", "lower", "upper")


def arguments(problem, form=np.asarray):
    A, lower, upper = problem.A.toarray(), problem.row_lower, problem.row_upper
    equal = lower == upper
    below, above = np.isfinite(upper) & ~equal, np.isfinite(lower) & ~equal
    return {
        "c": problem.c,
        "A_ub": form(np.r_[A[below], -A[above]]),
        "b_ub": np.r_[upper[below], -lower[above]],
        "A_eq": form(A[equal]),
        "b_eq": upper[equal],
        "bounds": np.c_[problem.col_lower, problem.col_upper],
    }


def assert_same_as_scipy(**given):
    ours, theirs = linprog(**given, options=TIGHT), optimize.linprog(**given)
    assert isinstance(ours, optimize.OptimizeResult)
    assert (ours.status, ours.success) == (theirs.status, theirs.success)
    for name in ("x", "fun", "slack", "con"):
        assert ours[name] == close_to(theirs[name]), name
    for name in PARTS:
        assert ours[name].residual == close_to(theirs[name].residual), name
        assert ours[name].marginals == close_to(theirs[name].marginals), name


def test_the_arguments_are_scipys():
    ours, theirs = (list(inspect.signature(f).parameters) for f in (linprog, optimize.linprog))
    assert ours == theirs


@pytest.mark.parametrize("form", [np.asarray, np.ndarray.tolist, sparse.coo_matrix])
def test_values_and_marginals(form):
    assert_same_as_scipy(**arguments(every_kind_of_bound()[0], form))


@pytest.mark.parametrize(
    "bounds",
    [None, [], (1, None), [(-1, 3)], [[-1], [3]], [(None, 1), (0, np.inf)], (2, 1), (None, None)],
    ids=str,
)
def test_forms_of_bounds(bounds):
    assert_same_as_scipy(c=[[-1], [4]], A_ub=[[1, 2]], b_ub=5, bounds=bounds)


@pytest.mark.parametrize("bound", [np.inf, -np.inf])
def test_a_variable_fixed_at_infinity_is_infeasible(bound):
    assert_same_as_scipy(c=[1, 1], bounds=[(0, 1), (bound, bound)])


def test_no_rows():
    assert_same_as_scipy(c=-2, bounds=(0, 3))


@each_ending(
    optimal=0,
    time_limit=1,
    iteration_limit=1,
    interrupted=1,
    infeasible=2,
    unbounded=3,
    infeasible_or_unbounded=4,
    numerical_error=4,
)
def test_status(problem, options, status, has_point):
    result = linprog(**arguments(problem), options=options)
    assert (result.status, result.success) == (status, status == 0)
    values = [result.x, result.fun, result.slack, *(result[name].marginals for name in PARTS)]
    assert {value is not None for value in values} == {has_point}


def test_scipys_option_and_method_names(capsys):
    given = arguments(dense_covering())
    assert linprog(**given, method="HiGHS", options={"maxiter": 3, "disp": 1}).nit == 3
    assert "iteration" in capsys.readouterr().err
    tolerances = {
        "primal_feasibility_tolerance": 1e-11,
        "dual_feasibility_tolerance": 1e-2,
        "ipm_optimality_tolerance": 1e-10,
        "disp": None,
    }
    same = linprog(**given, options={"feasibility_tol": 1e-11, "gap_tol": 1e-10})
    assert linprog(**given, options=tolerances).fun == same.fun != linprog(**given).fun


def test_method_start_and_callback_reach_the_solver(capsys):
    given, seen = arguments(dense_covering()), []
    result = linprog(**given, method="pdlp", callback=seen.append, options={"disp": True})
    assert "method: pdlp" in capsys.readouterr().err
    assert seen[-1].objective == pytest.approx(result.fun)
    assert linprog(**given, x0=result.x, options={"maxiter": 0}).x == close_to(result.x)


def test_integers_need_the_relaxation():
    given = {"c": [0, -1], "A_ub": [[1, 2]], "b_ub": [3], "integrality": [0, 1]}
    with pytest.raises(InputError, match=r"x\[1\] is integer.*relax_integrality=True"):
        linprog(**given)
    assert linprog(**given, options={"relax_integrality": True}).fun == close_to(-1.5)
    assert linprog(**given | {"integrality": 0}).success


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"c": [[1, 2], [3, 4]]}, "c must be a vector"),
        ({"c": [1, None]}, r"c\[1\] is nan"),
        ({"c": [1, 2j]}, "c must be an array of real numbers"),
        ({"A_ub": [[1, 2, 3]], "b_ub": [1]}, "A_ub has 3 columns, but c has 2"),
        ({"A_eq": [[1, np.inf]], "b_eq": [1]}, r"A_eq\[0, 1\] is inf"),
        ({"A_ub": [[1, 2]], "b_ub": [np.inf]}, r"b_ub\[0\] is inf"),
        ({"A_eq": [[1, 2]]}, "b_eq has 0 entries, but A_eq has 1 rows"),
        ({"bounds": [(0, 1)] * 3}, "one .* pair or 2 of them"),
        ({"bounds": [(0, 1), (2,)]}, "bounds must be an array of real numbers"),
        ({"method": "barrier"}, "method must be one of"),
        ({"options": {"time_limt": 1}}, "did you mean 'time_limit'"),
        ({"options": {"relax_integrality": "no"}}, "must be True or False"),
        ({"integrality": [0, 1, 0]}, "integrality has 3 entries"),
        ({"integrality": 2, "options": {"relax_integrality": True}}, "semi-continuous"),
    ],
)
def test_bad_input_is_named(given, message):
    with pytest.raises(InputError, match=message):
        linprog(**{"c": [1, 2], **given})


def test_scipy_optimize_is_imported_on_use():
    code = "import sys, pdlpx.interfaces.scipy; sys.exit('scipy.optimize' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


# Every point between (1, 0) and (0, 1) is optimal.
FACE = {"c": [1, 1], "A_ub": [[-1, -1]], "b_ub": [-1]}


@pytest.mark.parametrize("method", ["highs-ds", "simplex", "Revised Simplex"])
def test_a_simplex_method_gives_a_vertex(method):
    pytest.importorskip("highspy")
    assert sorted(linprog(**FACE, method=method, options={"presolve": False}).x) == [0, 1]


def test_without_highspy_it_warns_unless_no_vertex_is_wanted(monkeypatch):
    monkeypatch.setitem(sys.modules, "highspy", None)
    with pytest.warns(InputWarning, match=r"x may not be one.*\.\[highs\]") as caught:
        assert linprog(**FACE, method="highs-ds").fun == close_to(1)
    assert caught[0].filename == __file__
    assert linprog(**FACE, method="highs-ds", options={"vertex": False}).fun == close_to(1)
