"""pdlpx.explain and its command. Conflicts are checked with SciPy's HiGHS."""

import json
import pickle
from pathlib import Path

import numpy as np
import pytest
from numpy import inf
from random_lps import highs_answer, random_lp, rescaled, sparse_lp
from random_qps import random_qp
from scipy import sparse
from shared_data import needs_data, reference
from small_lps import every_kind_of_bound, infeasible, tenfold_chain, unbounded

import pdlpx
from pdlpx import InputError, Problem, explain
from pdlpx._explain import circuit, search, sparsity
from pdlpx._explain.budget import Budget
from pdlpx._explain.conflict import Conflict, System
from pdlpx._model.checked import CheckedProblem
from pdlpx._runtime.runtime import Stop
from pdlpx.cli import main

BAKERY = Path(__file__).parents[2] / "examples" / "bakery.mps"


def is_feasible(problem, rows, cols):
    """These rows with both their sides, and the bounds of these columns only."""
    has_row = np.isin(np.arange(problem.A.shape[0]), rows)
    has_col = np.isin(np.arange(problem.c.size), cols)
    part = Problem(
        np.zeros(problem.c.size),
        problem.A,
        np.where(has_row, problem.row_lower, -inf),
        np.where(has_row, problem.row_upper, inf),
        np.where(has_col, problem.col_lower, -inf),
        np.where(has_col, problem.col_upper, inf),
    )
    return highs_answer(part)[0] == "optimal"


def assert_irreducible(problem, answer):
    rows, cols = answer.rows, answer.cols
    assert (answer.verdict, answer.is_irreducible) == ("infeasible", True)
    assert not is_feasible(problem, rows, cols)
    assert all(is_feasible(problem, rows[rows != i], cols) for i in rows)
    assert all(is_feasible(problem, rows, cols[cols != j]) for j in cols)


def bakery():
    """70 trays of rolls and cake, of which 15 may be cake, take 265 of the flour, with no bread."""
    problem = pdlpx.read(BAKERY)
    problem.row_lower[3], problem.row_upper[:3] = 70, [250, 500, 500]
    return problem


def cycles(count, length):
    """Copies of x_0 - x_1 >= 1, x_1 - x_2 >= 1, ..., x_last - x_0 >= 1."""
    cycle = sparse.eye_array(length) - sparse.eye_array(length, k=1)
    cycle -= sparse.eye_array(length, k=1 - length)
    A = sparse.kron(sparse.eye_array(count), cycle)
    return Problem(np.zeros(count * length), A, 1, inf, -inf)


def conflict_of(problem, y):
    return Conflict(System.of(CheckedProblem(problem)), np.array(y, float))


def test_the_text_has_equations_names_and_remedies():
    answer = explain(bakery())
    assert str(answer) == (
        "infeasible: no point meets 2 rows and 2 bounds\n"
        "The conflict is irreducible: without any one of its members, the rest can be met.\n"
        "Rows:\n"
        "  flour: 6 bread + 4 rolls + 3 cake <= 250\n"
        "  variety: rolls + cake >= 70\n"
        "Bounds:\n"
        "  bread >= 0\n"
        "  cake <= 15\n"
        "Any one of these ends this conflict:\n"
        "  flour: raise the upper bound by 15, to 265\n"
        "  variety: reduce the lower bound by 3.75, to 66.25\n"
        "The least change of rows that makes the model feasible, 3.75 in all:\n"
        "  variety: reduce the lower bound by 3.75, to 66.25"
    )
    assert (answer.rows.tolist(), answer.cols.tolist()) == ([0, 3], [0, 2])
    assert answer.relaxation == pytest.approx([0, 0, 0, -3.75])
    assert str(pickle.loads(pickle.dumps(answer))) == str(answer)


@pytest.mark.parametrize("seed", range(24))
def test_random_conflicts_are_irreducible_and_the_relaxation_suffices(seed):
    problem = random_lp("infeasible", seed)
    problem = rescaled(problem, np.random.default_rng(seed)) if seed % 2 else problem
    answer = explain(problem)
    assert_irreducible(problem, answer)
    problem.row_lower += 1.00001 * answer.relaxation.clip(max=0)
    problem.row_upper += 1.00001 * answer.relaxation.clip(min=0)
    assert highs_answer(problem)[0] != "primal_infeasible"


@pytest.mark.parametrize("seed", range(3))
def test_a_qp(seed):
    problem = random_qp("infeasible", seed).problem
    assert_irreducible(problem, explain(problem))


@pytest.mark.parametrize("seed", range(10))
def test_purification_alone_reaches_a_circuit(seed):
    """Sixty random rows in five free columns, whose sum is 0 >= 1."""
    rng = np.random.default_rng(seed)
    A, b = rng.integers(-3, 4, (60, 5)), rng.standard_normal(60)
    A[-1], b[-1] = -A[:-1].sum(axis=0), 1 - b[:-1].sum()
    problem = Problem(np.zeros(5), A, b, inf, -inf)
    start = conflict_of(problem, np.ones(60))
    run = search.Search(start, Budget(None, 1))
    run._purify()
    assert run.is_irreducible
    assert run.best.width >= start.width
    assert np.linalg.matrix_rank(A[run.best.rows]) == run.best.size - 1
    assert not is_feasible(problem, run.best.rows, [])


@pytest.mark.parametrize("weight", [1, 1e-6, 1e-12, 1e-20])
def test_a_spare_row_is_found_however_light(weight):
    """x >= 1 and x <= 0 conflict without x >= -5."""
    problem = Problem([0], [[1], [1], [1]], [1, -inf, -5], [inf, 0, inf], -inf)
    conflict = conflict_of(problem, [1, -1 - weight, weight])
    space = circuit.NullSpace(conflict, Budget(None, 1).runtime)
    assert not space.proves_circuit()
    assert space.purified().rows.tolist() == [0, 1]


@pytest.mark.parametrize(("difference", "is_proved"), [(1e-3, True), (1e-9, False)])
def test_a_bound_that_only_the_ninth_digit_needs_is_not_called_needed(difference, is_proved):
    """The rows differ by difference * y >= 1, and y <= 0."""
    A = [[1, 1 + difference], [1, 1]]
    problem = Problem([0, 0], A, [1, -inf], [inf, 0], -inf, [inf, 0])
    space = circuit.NullSpace(conflict_of(problem, [1, -1]), Budget(None, 1).runtime)
    assert space.proves_circuit() == is_proved


def test_one_of_many_like_conflicts_is_chosen():
    answer = explain(cycles(300, 4))
    assert answer.is_irreducible
    assert (answer.rows - answer.rows[0]).tolist() == [0, 1, 2, 3]
    assert np.abs(answer.relaxation).sum() == pytest.approx(1200)


def test_a_long_conflict_is_proved_and_abridged():
    answer = explain(cycles(1, 20_000))
    assert (answer.rows.size, answer.is_irreducible) == (20_000, True)
    assert "... and 19,980 more" in str(answer)
    assert len(str(answer).splitlines()) < 60


def test_a_circuit_is_taken_from_the_l1_solution_where_solves_find_no_ray(monkeypatch):
    monkeypatch.setattr(sparsity, "_solved", lambda *_: [])
    start = conflict_of(cycles(30, 4), np.ones(120))
    (found,) = sparsity.by_reweighted_l1(start, Budget(None, 1))
    assert (found.rows - found.rows[0]).tolist() == [0, 1, 2, 3]


def test_a_long_row_is_abridged_and_names_stay_text():
    problem = Problem(np.zeros(50), [-np.arange(1, 51)], 1, 9, row_names=["a\nb\x1b"])
    text = str(explain(problem))
    assert r"  a\nb\x1b: -43 x[42] - 44 x[43]" in text
    assert "50 x[49] + ... (42 more terms) >= 1\n" in text


def test_five_rows_are_found_in_a_large_lp():
    lp = sparse_lp(10_000, 20_000, 8)
    four = sparse.csr_array(sparse.eye_array(4, 20_000) - sparse.eye_array(4, 20_000, k=1))
    A = sparse.vstack([lp.A, four, sparse.csr_array(np.ones((1, 4))) @ four])
    lower, upper = np.r_[lp.row_lower, np.full(4, 0.1), -inf], np.r_[lp.row_upper, [inf] * 4, 0.3]
    answer = explain(Problem(lp.c, A, lower, upper, lp.col_lower, lp.col_upper))
    assert (answer.rows.tolist(), answer.cols.size) == (list(range(10_000, 10_005)), 0)
    assert (answer.is_irreducible, answer.relaxation) == (True, None)
    assert "relax=True" in str(answer)


@pytest.mark.parametrize(
    ("problem", "rows", "cols", "words"),
    [
        (Problem([1, 1], [[1, 1]], 0, 1, [0, 3], 2), [], [1], "column 1 has lower bound 3.0 above"),
        (Problem([1], [[1], [1]], [0, 2], 1), [1], [], "row 1 has lower bound 2.0 above"),
        (Problem([1], [[1], [0]], 1, inf), [1], [], "row 1: 0 >= 1"),
    ],
)
def test_a_conflict_of_one_member(problem, rows, cols, words):
    answer = explain(problem)
    assert (answer.rows.tolist(), answer.cols.tolist(), answer.is_irreducible) == (rows, cols, True)
    assert words in str(answer)


@pytest.mark.parametrize(
    ("problem", "verdict"),
    [
        (every_kind_of_bound()[0], "feasible"),
        (tenfold_chain(8), "feasible"),
        (Problem([1], np.zeros((0, 1)), [], []), "feasible"),
        (Problem([1], [[1]], 0, 1, Q=[[-1]]), "feasible"),
        (unbounded("max"), "unbounded"),
    ],
)
def test_without_a_conflict_the_answer_is_plain(problem, verdict):
    answer = explain(problem)
    assert (answer.verdict, answer.is_irreducible) == (verdict, False)
    assert answer.rows.size == answer.cols.size == 0
    assert str(answer).startswith(f"{verdict}: ")


@pytest.mark.parametrize(
    ("cause", "stopped_by", "words"),
    [
        (Stop(pdlpx.Status.TIME_LIMIT, "stopped at the time limit"), "time_limit", "time limit"),
        (KeyboardInterrupt(), "interrupted", "interrupted"),
        (MemoryError(), None, "too large to factorize"),
    ],
)
def test_work_that_is_cut_short_leaves_a_true_conflict(cause, stopped_by, words, monkeypatch):
    def stop(*_):
        raise cause

    monkeypatch.setattr(search, "by_reweighted_l1", stop)
    monkeypatch.setattr(search, "NullSpace", stop)
    problem = cycles(5, 4)
    answer = explain(problem)
    assert (answer.is_irreducible, answer.stopped_by) == (False, stopped_by)
    assert not is_feasible(problem, answer.rows, answer.cols)
    assert words in str(answer).splitlines()[1].partition("smallest conflict so far")[2]


def test_no_time_gives_no_verdict():
    answer = explain(infeasible(), time_limit=0)
    assert (answer.verdict, answer.stopped_by, answer.rows.size) == ("unknown", "time_limit", 0)


def test_bad_input():
    with pytest.raises(InputError, match="time_limit must be"):
        explain(infeasible(), -1)
    with pytest.raises(InputError, match="must be a pdlpx"):
        explain("model.mps")


def test_the_command(tmp_path, capsys):
    pdlpx.write(bakery(), model := str(tmp_path / "bakery.mps"))
    assert main(["explain", model]) == 0
    assert capsys.readouterr().out == f"{explain(bakery())}\n"
    assert main(["explain", model, "--json", "--relax"]) == 0
    answer = json.loads(capsys.readouterr().out)
    assert (answer["rows"], answer["cols"]) == (["flour", "variety"], ["bread", "cake"])
    assert answer["relaxation"] == [["variety", pytest.approx(-3.75)]]
    assert main(["explain", str(BAKERY)]) == 0
    assert capsys.readouterr().out.startswith("feasible")
    assert main(["explain", model, "--time-limit=0"]) == 4
    assert capsys.readouterr().out.startswith("unknown")


@needs_data
@pytest.mark.parametrize("name", ["bgetam", "chemcom", "cplex1", "forest6", "klein1", "pang"])
def test_public_lps(name):
    (path,) = (lp["path"] for lp in reference("infeasible") if lp["file"].startswith(f"{name}."))
    problem = pdlpx.read(path)
    assert_irreducible(problem, explain(problem))


def test_repeated_names_are_told_apart():
    names = {"row_names": ["r", "r"], "col_names": ["x", "x", "y"]}
    problem = Problem(np.ones(3), np.ones((2, 3)), [3, -inf], [inf, 2], **names)
    assert "r[1]: x[0] + x[1] + y <= 2" in str(explain(problem))
