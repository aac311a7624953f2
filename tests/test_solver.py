"""Re-solves: whatever a Solver keeps, its answers are those of a fresh solve."""

import pickle

import numpy as np
import pytest
from checks import assert_verdict
from hypothesis import given
from hypothesis import strategies as st
from numpy import inf
from random_lps import random_lp, sparse_lp
from small_lps import every_kind_of_bound, with_and_without_presolve

from pdlpx import InputError, InputWarning, Problem, Solver, solve
from pdlpx._engine.stages import Stages

LP = sparse_lp(rows=300, cols=500, per_col=3)


def whole_numbers(rng, *shape, density=1.0):
    return rng.integers(-4, 5, shape) * (rng.random(shape) < density) * 1.0


def change_costs(solver, p, rng):
    solver.update(c=p.c + whole_numbers(rng, p.c.size, density=0.3), offset=rng.integers(5))


def shift_rows(solver, p, rng):
    shift = whole_numbers(rng, p.row_lower.size, density=0.3)
    solver.update(row_lower=p.row_lower + shift, row_upper=p.row_upper + shift)


def drop_bounds(solver, p, rng):
    name = rng.choice(["row_lower", "row_upper", "col_lower", "col_upper"])
    bounds = getattr(p, name)
    absent = inf if "upper" in name else -inf
    solver.update(**{name: np.where(rng.random(bounds.size) < 0.4, absent, bounds)})


def box_columns(solver, p, rng):
    solver.update(col_lower=-rng.integers(0, 30, p.c.size), col_upper=rng.integers(0, 30, p.c.size))


def add_rows(solver, p, rng):
    count = rng.integers(3)
    solver.add_rows(whole_numbers(rng, count, p.c.size, density=0.5), row_upper=rng.integers(20))


def add_columns(solver, p, rng):
    count = rng.integers(3)
    block = whole_numbers(rng, p.row_lower.size, count, density=0.5)
    solver.add_columns(whole_numbers(rng, count), block, col_upper=rng.choice([5, inf]))


def stop_early(solver, p, rng):
    solver.solve(iteration_limit=int(rng.integers(60)))


STEPS = change_costs, shift_rows, drop_bounds, box_columns, add_rows, add_columns, stop_early


@with_and_without_presolve
@given(st.integers(0, 10**6), st.lists(st.sampled_from(STEPS), min_size=1, max_size=6))
def test_any_sequence_of_updates_gives_the_answer_of_a_fresh_solve(presolve, seed, steps):
    rng, options = np.random.default_rng(seed), {"tol": 1e-9, "iteration_limit": 200_000}
    solver = Solver(random_lp("feasible", seed), presolve=presolve, **options)
    solver.solve()
    for step in steps:
        step(solver, solver.problem, rng)
        problem, result = solver.problem, solver.solve()
        fresh = solve(problem, **options)
        assert_verdict(problem, result, fresh.status, tol=1e-9)
        assert result.objective == pytest.approx(fresh.objective, abs=1e-5, rel=1e-6, nan_ok=True)


def test_a_reduction_is_not_reused_once_it_is_invalid():
    """At first the row is redundant and y is dominated, so presolve removes both."""
    solver = Solver(Problem([-1, 1], [[1, 1]], -inf, 10, col_upper=3), tol=1e-9)
    assert solver.solve().x == pytest.approx([3, 0])
    solver.update(c=[-1, -2], col_upper=8)
    assert solver.solve().x == pytest.approx([2, 8])


def test_a_small_change_takes_fewer_passes():
    solver = Solver(LP)
    cold = solver.solve()
    solver.update(c=LP.c * np.where(np.arange(LP.c.size) % 100 == 0, 1.01, 1))
    warm = solver.solve()
    assert_verdict(solver.problem, warm, "optimal")
    assert warm.passes < 0.75 * cold.passes


def test_the_layout_is_kept_until_the_matrix_changes(monkeypatch):
    built, lay_out = [], Stages.laid_out
    monkeypatch.setattr(Stages, "laid_out", lambda *args: built.append(1) or lay_out(*args))
    solver = Solver(LP, presolve=False, tol=1e-3)
    solver.solve()
    solver.update(c=2 * LP.c, col_upper=LP.col_upper + 1)
    solver.solve()
    assert len(built) == 1
    solver.add_rows(np.ones((1, LP.c.size)), row_upper=1e6)
    solver.solve()
    assert len(built) == 2


@with_and_without_presolve
def test_a_solve_goes_on_from_a_limit(presolve):
    whole = solve(LP, presolve=presolve, tol=1e-8)
    solver, calls = Solver(LP, presolve=presolve, tol=1e-8, iteration_limit=25), 1
    while (result := solver.solve()).status == "iteration_limit":
        assert result.iterations == 25
        calls += 1
        assert 25 * calls < 2 * whole.iterations
    assert_verdict(LP, result, "optimal", tol=1e-8)


def test_a_tighter_tolerance_goes_on_from_the_last_point():
    solver = Solver(LP)
    first = solver.solve()
    assert solver.solve().iterations == 0
    tighter = solver.solve(tol=1e-9)
    assert_verdict(LP, tighter, "optimal", tol=1e-9)
    assert tighter.iterations < solve(LP, tol=1e-9).iterations - first.iterations / 2


def test_a_given_start_replaces_the_kept_one():
    problem, answer = every_kind_of_bound("max")
    assert Solver(problem, x0=answer["x"], y0=answer["y"]).solve().iterations == 0
    solver = Solver(problem, presolve=False)
    solver.solve()
    assert solver.solve(x0=np.zeros(6)).iterations > 0


def test_the_solver_shares_nothing_with_its_caller():
    problem, answer = every_kind_of_bound()
    solver, costs = Solver(problem, tol=1e-9), problem.c.copy()
    solver.update(c=costs, offset=8)
    for array in (costs, problem.c, problem.A.data, solver.solve().x, solver.problem.c):
        array[:] = np.nan
    with pytest.warns(InputWarning, match="solver.problem is a copy"):
        assert solver.solve().objective == pytest.approx(answer["objective"] + 1)
    assert pickle.loads(pickle.dumps(solver)).solve().iterations == 0


def test_names_grow_with_the_problem():
    solver = Solver(Problem([1], [[1]], 1, inf, row_names=["need"]))
    solver.add_rows([[2]], row_lower=1)
    solver.add_columns([3], [[1], [0]], names=["new"])
    assert solver.problem.row_names == ["need", "row 1"]
    assert solver.problem.col_names == ["column 0", "new"]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda s: s.update(col_upper=9, c=[1, 2]), "c has 2 entries; expected 6"),
        (lambda s: s.update(c=np.zeros(6), row_upper=np.nan), r"row_upper\[0\] is nan"),
        (lambda s: s.add_rows([[1, 2]]), "A has 2 columns"),
        (lambda s: s.add_rows(np.ones((2, 6)), names=["one"]), "names has 1 entries"),
        (lambda s: s.add_columns([1], [[1]]), "A has 1 rows, but the problem has 5"),
        (lambda s: s.solve(toll=1), "did you mean 'tol'"),
    ],
)
def test_a_refused_change_changes_nothing(change, cause):
    problem, answer = every_kind_of_bound()
    solver = Solver(problem, tol=1e-9)
    with pytest.raises(InputError, match=cause):
        change(solver)
    assert solver.solve().x == pytest.approx(answer["x"], abs=1e-6)
