"""A distributed solve gives the answers of one machine."""

import itertools
import re
from functools import partial
from pathlib import Path
from unittest import mock

import numpy as np
import pytest
import small_lps
from checks import assert_same_bits, assert_verdict
from random_lps import EXPECTED, covered, random_lp, sparse_lp
from random_qps import KINDS, random_qp, sparse_qp

import pdlpx
from cases.common import RANK, SIZE, assert_as_on_one_machine, case, solved, written
from pdlpx import Problem, distributed, generators
from pdlpx._model.checked import CheckedProblem
from pdlpx._types import never_stop
from pdlpx.distributed import _layout, _presolve


@case
def known_answers():
    """With presolve where `random_lps` goes without, and the other way round."""
    sense, presolve = "min" if SIZE < 3 else "max", SIZE % 2 == 0
    problem, answer = small_lps.every_kind_of_bound(sense)
    result = solved(distributed.scatter(problem), tol=1e-9, presolve=presolve)
    for name, value in answer.items():
        assert getattr(result, name) == pytest.approx(value, abs=1e-6)
    assert_as_on_one_machine(small_lps.infeasible(sense), presolve=presolve)
    assert_as_on_one_machine(small_lps.unbounded(sense), presolve=presolve)


@case
def rays_are_named():
    for problem, names in ((small_lps.infeasible(), "abcd"), (small_lps.unbounded(), "xy")):
        setattr(problem, "row_names" if names == "abcd" else "col_names", list(names))
        named = solved(distributed.scatter(problem)).message.partition("the ray")[2]
        assert sorted(re.findall(r"(?:row|column) ([a-z])\b", named)) == list(names)


@case
def random_lps():
    for kind in EXPECTED if SIZE <= 2 else ("feasible", "infeasible", "unbounded"):
        result = assert_as_on_one_machine(random_lp(kind, SIZE), presolve=SIZE % 2 == 1)
        assert result.status == EXPECTED[kind]


@case
def diagonal_qps():
    seeds = itertools.product(KINDS, range(60))
    known = [qp for qp in itertools.starmap(random_qp, seeds) if is_diagonal(qp.problem.Q)]
    for status in ("optimal", "primal_infeasible", "dual_infeasible"):
        chosen = [qp for qp in known if qp.status == status][:4]
        assert len(chosen) == 4
        for qp, presolve in itertools.product(chosen, (True, False)):
            result = solved(distributed.scatter(qp.problem), presolve=presolve)
            assert_verdict(qp.problem, result, status)
            assert result.objective == pytest.approx(qp.objective, rel=1e-5, abs=1e-5, nan_ok=True)
    problem = sparse_qp(2000, 9000, diagonal=True)
    result = assert_as_on_one_machine(problem, distributed.read(written(problem, "qp.pdlpx")))
    assert result.passes < result.iterations


def is_diagonal(Q):
    return 0 < Q.nnz == np.count_nonzero(Q.diagonal())


@case
def empty_blocks():
    for problem in (
        Problem([1], [[2]], 4, np.inf),
        Problem([1, -1], np.zeros((0, 2)), [], [], 0, 3),
        Problem([], np.zeros((2, 0)), -1, 1, offset=4),
        Problem([], np.zeros((0, 0)), [], []),
        Problem([1, 1], np.zeros((3, 2)), [0, 1, 0], 2),
        Problem([1, -1], [[1, 0]], 1, 2),
    ):
        assert_as_on_one_machine(problem, presolve=False)


@case
def crossed_bounds():
    problem = Problem(np.ones(9), np.eye(9), 0, 1, col_names=list("abcdefghi"))
    problem.col_upper[[5, 7]] = -1
    assert "column 5 (f)" in assert_as_on_one_machine(problem).message


@case
def report_describes_the_whole_point():
    problem = sparse_lp(60, 70, 3)
    problem.col_upper[:] = 3
    point = pdlpx.solve(problem, iteration_limit=30)
    part = distributed.scatter(problem)
    for criterion in ("guarded", "componentwise"):
        options = {"iteration_limit": 0, "presolve": False, "criterion": criterion}
        result = solved(part, x0=point.x[part.cols], y0=point.y[part.rows], **options)
        expected = pdlpx.solve(problem, x0=point.x, y0=point.y, **options)
        assert result.history[0].excess == pytest.approx(expected.history[0].excess)
        for name, value in vars(expected).items():
            if name not in ("seconds", "history", "passes"):
                assert getattr(result, name) == pytest.approx(value), name


@case
def presolves_what_fits_one_rank():
    problem = random_lp("feasible", 1)
    with mock.patch.object(_layout, "SplitLoop", wraps=_layout.SplitLoop) as loop:
        assert_as_on_one_machine(problem)
    reduced = _presolve.presolve(CheckedProblem(problem).linear_program(never_stop), never_stop).lp
    assert loop.call_args_list[0].args[0].A.entries == reduced.A.entries < problem.A.nnz


@case
def folds_on_rank_0():
    problem = covered(sparse_lp(rows=200, cols=300, per_col=4), 4, np.random.default_rng(0))
    with mock.patch.object(_layout, "SplitLoop", wraps=_layout.SplitLoop) as loop:
        assert_as_on_one_machine(problem)
    assert loop.call_args_list[0].args[0].A.entries < problem.A.nnz / 2


@case
def whitens_on_rank_0():
    """The line of least peak error, 1, through four time stamps. Its bounds become rows."""
    X, b = np.c_[np.ones(4), 1.7e9 + np.arange(4)], np.array([10.0, 13, 14, 19])
    A = np.c_[np.r_[X, -X], np.ones(8)]
    problem = Problem([0, 0, 1], A, np.r_[b, -b], np.inf, -1e12, 1e12)
    result = distributed.solve(distributed.scatter(problem), pass_limit=5000)
    assert (result.status, result.objective) == ("optimal", pytest.approx(1, rel=1e-5))


@case
def working_sets():
    problem = generators.marketing(800, segments=3)
    with mock.patch.object(_layout, "SplitLoop", wraps=_layout.SplitLoop) as loop:
        assert_as_on_one_machine(problem, presolve=False)
    assert min(call.args[0].A.entries for call in loop.call_args_list) < problem.A.nnz / 3


@case
def threads_change_no_bit():
    solve = partial(solved, distributed.marketing(2000), iteration_limit=25)
    assert_same_bits(solve(threads=2), solve(threads=1))


@case
def example_of_the_manual():
    page = (Path(__file__).parents[3] / "docs/guides/distributed.md").read_text("utf-8")
    names = {"print": mock.Mock()}
    exec(re.search(r"```python\n(.*?)```", page, re.S)[1], names)
    assert names["result"].objective == pytest.approx(3.5 * SIZE)
    assert names["result"].x == pytest.approx(np.where(names["part"].cols % 2, 0.5, 3))
    assert names["print"].called == (RANK == 0)
