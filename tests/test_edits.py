"""Edits of a Solver, by index and by name, against the same edits of dense arrays."""

import pickle

import numpy as np
import pytest
from checks import assert_verdict
from hypothesis import given
from hypothesis import strategies as st
from numpy import inf
from random_lps import random_lp, sparse_lp
from random_qps import changed, random_qp
from scipy import sparse
from small_lps import with_and_without_presolve

from pdlpx import InputError, InputWarning, Problem, Solver, solve


def bakery(**arguments):
    """The optimum, 1170, is 36 loaves and 18 cakes."""
    names = {"row_names": ["flour", "oven"], "col_names": ["bread", "cake"]}
    return Problem([18, 29], [[6, 3], [2, 4]], None, [270, 144], sense="max", **names | arguments)


class Twin:
    """Makes random edits in a Solver, and in dense arrays."""

    def __init__(self, problem, rng, **options):
        rows, cols = problem.A.shape
        names = {"row_names": self.fresh_names(rows), "col_names": self.fresh_names(cols)}
        self.rng, self.solver = rng, Solver(changed(problem, **names), **options)
        self.data = vars(changed(problem, **names)) | {"A": problem.A.toarray()}
        self.data["Q"] = np.zeros((cols, cols)) if problem.Q is None else problem.Q.toarray()

    count = 0

    def fresh_names(self, count):
        self.count += count
        return [f"n{i}" for i in range(self.count - count, self.count)]

    def numbers(self, *shape):
        return self.rng.integers(-4, 5, shape).astype(float)

    def pick(self, side, count):
        """Indices, and the same as a mix of indices, negative indices and names."""
        names = self.data[f"{side}_names"]
        places = self.rng.integers(len(names), size=count).tolist() if names else []
        return places, [(i, i - len(names), names[i])[self.rng.integers(3)] for i in places]

    def delete_rows(self):
        places, keys = self.pick("row", 2)
        self.solver.delete_rows(keys)
        self.delete(places, A=0, row_lower=0, row_upper=0, row_names=0)

    def delete_columns(self):
        places, keys = self.pick("col", 2)
        self.solver.delete_columns(keys)
        self.delete(places, A=1, c=0, col_lower=0, col_upper=0, col_names=0, Q=0)
        self.delete(places, Q=1)

    def delete(self, places, **axes):
        for name, axis in axes.items():
            rest = np.delete(self.data[name], places, axis)
            self.data[name] = rest.tolist() if name.endswith("names") else rest

    def set_coefficients(self):
        if self.data["A"].size:
            (i, rows), (j, cols), values = self.pick("row", 4), self.pick("col", 4), self.numbers(4)
            self.solver.set_coefficients(rows, cols, values)
            for row, col, value in zip(i, j, values, strict=True):
                self.data["A"][row, col] = value

    def update_one(self):
        name = self.rng.choice(["c", "row_lower", "row_upper", "col_lower", "col_upper"])
        outward = -1 if "lower" in name else 1
        for place, key in zip(*self.pick("row" if "row" in name else "col", 1), strict=True):
            value = None if name != "c" and self.rng.random() < 0.3 else outward * 7.0
            self.solver.update(**{name: {key: value}})
            self.data[name][place] = outward * inf if value is None else value

    def add_row(self):
        row, names = self.numbers(1, self.data["c"].size), self.fresh_names(1)
        self.solver.add_rows(row, None, 20, names)
        self.append(row_lower=[-inf], row_upper=[20], A=row)
        self.data["row_names"] += names

    def add_column(self):
        column, names = self.numbers(len(self.data["A"]), 1), self.fresh_names(1)
        self.solver.add_columns([-1], column, 0, 5, names)
        self.append(c=[-1], col_lower=[0], col_upper=[5])
        self.data |= {"A": np.c_[self.data["A"], column], "Q": np.pad(self.data["Q"], (0, 1))}
        self.data["col_names"] += names

    def append(self, **tails):
        self.data |= {name: np.concatenate([self.data[name], t]) for name, t in tails.items()}

    def stop_early(self):
        self.solver.solve(iteration_limit=int(self.rng.integers(60)))

    def go_through_a_pickle(self):
        self.solver = pickle.loads(pickle.dumps(self.solver))

    def assert_as_fresh(self, **options):
        expected, found = Problem(**self.data), self.solver.problem
        for name, value in self.data.items():
            own = getattr(found, name)
            own = 0 * value if name == "Q" and own is None else own
            np.testing.assert_array_equal(own.toarray() if sparse.issparse(own) else own, value)
        result, fresh = self.solver.solve(), solve(expected, **options)
        assert_verdict(found, result, fresh.status, tol=options["tol"])
        assert result.objective == pytest.approx(fresh.objective, abs=1e-5, rel=1e-6, nan_ok=True)


EDITS = st.sampled_from(
    [
        *(Twin.delete_rows, Twin.delete_columns, Twin.set_coefficients, Twin.update_one),
        *(Twin.add_row, Twin.add_column, Twin.stop_early, Twin.go_through_a_pickle),
    ]
)


@with_and_without_presolve
@pytest.mark.parametrize("is_quadratic", [False, True])
@given(st.integers(0, 10**6), st.lists(st.lists(EDITS, min_size=1, max_size=4), max_size=4))
def test_any_sequence_of_edits_gives_the_answer_of_a_fresh_solve(
    presolve, is_quadratic, seed, rounds
):
    problem = random_qp("singular", seed).problem if is_quadratic else random_lp("feasible", seed)
    options = {"tol": 1e-9, "iteration_limit": 200_000}
    twin = Twin(problem, np.random.default_rng(seed), presolve=presolve, **options)
    twin.solver.solve()
    for edits in rounds:
        for edit in edits:
            edit(twin)
        twin.assert_as_fresh(**options)


@with_and_without_presolve
def test_a_new_matrix_of_the_old_shape_is_seen(presolve):
    solver = Solver(bakery(), presolve=presolve, tol=1e-9)
    assert solver.solve().x == pytest.approx([36, 18])
    solver.set_coefficients("oven", ["bread", "cake"], [3, 3])
    assert solver.solve().x == pytest.approx([0, 48], abs=1e-6)
    solver.delete_rows("oven")
    solver.add_rows([[0, 1]], row_upper=10)
    assert solver.solve().x == pytest.approx([40, 10])


@pytest.mark.parametrize(
    "edit",
    [
        lambda solver, result: solver.delete_rows(np.abs(result.y).argsort()[:5]),
        lambda solver, result: solver.delete_columns(np.flatnonzero(result.x == 0)[:5]),
        lambda solver, _: solver.set_coefficients(0, 0, 0.01),
        lambda solver, _: solver.update(c={3: solver.problem.c[3] + 0.01}),
    ],
)
def test_an_edit_keeps_the_warm_start(edit):
    solver = Solver(sparse_lp(rows=300, cols=500, per_col=3), method="halpern")
    edit(solver, solver.solve())
    warm = solver.solve()
    assert_verdict(solver.problem, warm, "optimal")
    assert warm.passes < 0.75 * solve(solver.problem, method="halpern").passes


@pytest.mark.parametrize(
    "which", ["cake", 1, -1, [1, "cake"], {"cake"}, range(1, 2), np.array([-1]), [False, True]]
)
def test_ways_to_choose_a_column(which):
    solver = Solver(bakery())
    solver.delete_columns(which)
    assert solver.problem.col_names == ["bread"]


def test_a_new_row_does_not_repeat_a_numbered_name():
    solver = Solver(bakery())
    solver.add_rows([[1, 1]])
    solver.delete_rows("flour")
    solver.add_rows([[1, 2]])
    assert solver.problem.row_names == ["oven", "row 2", "row 3"]


@pytest.mark.parametrize(
    ("edit", "cause"),
    [
        (lambda s: s.delete_rows(["oven", "floor"]), "no row 'floor'; did you mean 'flour'"),
        (lambda s: s.delete_rows(np.array([0, 2])), "no row 2; the problem has 2"),
        (lambda s: s.delete_rows([0.0]), "by its index or its name, not by 0.0"),
        (lambda s: s.delete_rows(True), "not by True"),
        (lambda s: s.delete_columns([True]), "a mask has 1 entries, for 2 columns"),
        (lambda s: s.update(c={0: 1}, row_upper={"cake": 1}), "no row 'cake'"),
        (lambda s: s.update(c={"cake": None}), r"c\[1\] is nan"),
        (lambda s: s.update(c={"cake": [1, 2]}), "each column to one number"),
        (lambda s: s.update(col_lower={"cake": inf}), r"col_lower\[1\] is inf"),
        (lambda s: s.set_coefficients([0, 1], [0, 1], [1, 2, 3]), "have 2, 2 and 3 entries"),
        (lambda s: s.set_coefficients(0, 0, inf), r"values\[0\] is inf"),
    ],
)
def test_a_refused_edit_changes_nothing(edit, cause):
    solver = Solver(bakery(), tol=1e-9)
    with pytest.raises(InputError, match=cause):
        edit(solver)
    assert solver.solve().objective == pytest.approx(1170)


@pytest.mark.parametrize(
    ("names", "cause"), [(None, "have no names"), (["a", "a"], "several rows")]
)
def test_a_name_must_be_that_of_one_row(names, cause):
    with pytest.raises(InputError, match=cause):
        Solver(bakery(row_names=names)).delete_rows("a")


@pytest.mark.parametrize(
    ("write", "attribute"),
    [
        (lambda p: p.c.fill(0), "c"),
        (lambda p: p.A.data.fill(1), "A"),
        (lambda p: setattr(p, "row_upper", [1, 1]), "row_upper"),
        (lambda p: setattr(p, "Q", -np.eye(2)), "Q"),
        (lambda p: setattr(p, "sense", "min"), "sense"),
    ],
)
def test_a_write_to_the_problem_gets_one_warning(write, attribute):
    solver = Solver(bakery(), tol=1e-9)
    write(solver.problem)
    assert solver.problem.c[0] == 18
    with pytest.warns(InputWarning, match=f"change to its {attribute};") as caught:
        assert solver.solve().objective == pytest.approx(1170)
    assert caught[0].filename == __file__
    solver.solve()


def test_a_write_to_a_copy_from_before_the_last_solve_gets_a_warning():
    solver = Solver(bakery())
    costs = solver.problem.c
    solver.solve()
    costs[0] = 1
    with pytest.warns(InputWarning, match="change to its c;"):
        solver.solve()


def test_a_write_that_is_passed_to_update_gets_no_warning():
    solver = Solver(bakery(), tol=1e-9)
    costs = solver.problem.c
    for factor in 2, 4:
        costs *= 2
        solver.update(c=costs)
        assert solver.solve().objective == pytest.approx(factor * 1170)
