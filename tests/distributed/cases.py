"""Runs on every rank of an mpiexec: python -m mpi4py cases.py FOLDER [CASE ...].

One launch serves many cases, and rank 0 prints the name of each that has passed. A failed assertion
aborts the job.
"""

import dataclasses
import errno
import io
import itertools
import json
import os
import re
import signal
import sys
from contextlib import redirect_stderr, redirect_stdout
from functools import partial
from pathlib import Path
from unittest import mock

import numpy as np
import pytest
import small_lps
from checks import assert_same_bits, assert_verdict
from mpi4py import MPI
from random_lps import EXPECTED, covered, random_lp, sparse_lp
from random_qps import KINDS, changed, random_qp, sparse_qp
from scipy import sparse

import pdlpx
from pdlpx import InputError, Problem, distributed, generators
from pdlpx._model.checked import CheckedProblem
from pdlpx._runtime.group import Group
from pdlpx._types import never_stop
from pdlpx.cli import main
from pdlpx.distributed import _layout, _presolve, _share
from pdlpx.distributed._grid import Cut, Grid
from pdlpx.distributed._ranks import Ranks, session
from pdlpx.io.binary import _blocks
from pdlpx.io.binary import _problem as _binary

WORLD = MPI.COMM_WORLD
RANK, SIZE = WORLD.rank, WORLD.size
IS_LAST = RANK == SIZE - 1
FOLDER = Path(sys.argv[1])
ENDLESS = {"tol": 1e-30, "presolve": False}
CASES = {}


def case(function):
    CASES[function.__name__] = function
    return function


def everyone(value):
    with session(None) as ranks:
        return ranks.collected(value)


def stretch(count):
    return slice(count * RANK // SIZE, count * (RANK + 1) // SIZE)


def solved(part, **options):
    """The whole result, on every rank, once it is clear that all ranks report the same."""
    result = distributed.solve(part, **options)
    fields = "status message objective dual_bound gap iterations passes worst_row worst_column"
    assert len(set(everyone(repr([getattr(result, name) for name in fields.split()])))) == 1
    return everyone(part.gather(result))[0]


def assert_as_on_one_machine(problem, part=None, **options):
    result = solved(part or distributed.scatter(problem), **options)
    expected = pdlpx.solve(problem, method="halpern", threads=1, **options)
    assert_verdict(problem, result, expected.status)
    assert result.message.split(";")[0] == expected.message.split(";")[0]
    assert result.objective == pytest.approx(expected.objective, rel=1e-4, abs=1e-4, nan_ok=True)
    return result


def assert_holds(part, problem):
    share = part._share
    assert (part.shape, share.sense, share.offset) == (
        problem.A.shape,
        problem.sense,
        problem.offset,
    )
    rows, cols = (
        np.concatenate([cut.lines_of(rank) for rank in cut.team_of(RANK)])
        for cut in (share.cuts["row"], share.cuts["column"])
    )
    assert (share.block != problem.A[rows][:, cols]).nnz == 0
    assert sum(everyone(share.block.nnz)) == problem.A.nnz
    for name, kind in _share.VECTORS.items():
        lines = part.rows if kind == "row" else part.cols
        assert np.array_equal(share.vectors[name], getattr(problem, name)[lines])


def written(problem, name):
    if RANK == 0:
        pdlpx.write(problem, FOLDER / name)
    return everyone(FOLDER / name)[0]


def command(*arguments):
    """The exit code, which all ranks share, and what all of them have printed to each stream."""
    with redirect_stdout(io.StringIO()) as out, redirect_stderr(io.StringIO()) as err:
        code = main(["solve", "--distributed", *map(str, arguments)])
    (code,) = set(everyone(code))
    return code, *("".join(everyone(stream.getvalue())) for stream in (out, err))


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
def assembles_a_diagonal_q():
    """min x - 2u on each rank, with 0 <= x, u <= 9 and x + u <= 5; the last rank adds u^2."""
    Q = [[0, 0], [0, 2]] if IS_LAST else None
    part = distributed.assemble([1, -2], [[1, 1]], -np.inf, [5], 0, 9, corner=(RANK, 2 * RANK), Q=Q)
    assert solved(part).x == pytest.approx([0, 5] * (SIZE - 1) + [0, 1], abs=1e-5)


@case
def refuses_other_qps():
    convex = sparse_qp(20, 30, diagonal=True)
    with pytest.raises(InputError, match=r"only a diagonal Q, but Q\[\d+, \d+\] is"):
        distributed.scatter(sparse_qp(20, 30))
    Q = sparse.coo_array(([1.0, 1.0], ([28, 29], [29, 28])))
    with pytest.raises(InputError, match=r"only a diagonal Q, but Q\[28, 29\] is 1.0"):
        distributed.read(written(changed(convex, Q=Q), "coupled.pdlpx"))
    part = distributed.scatter(changed(convex, Q=sparse.diags_array(np.r_[np.ones(29), -2])))
    with pytest.raises(InputError, match=r"not convex: Q\[29, 29\] is -2"):
        distributed.solve(part)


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
def every_grid_takes_the_steps_of_one_process():
    problem = sparse_lp(300, 400, 3)
    options = {"iteration_limit": 60, "working_set": False, **ENDLESS}
    expected = pdlpx.solve(problem, method="halpern", **options)
    for rows in (rows for rows in range(1, SIZE + 1) if SIZE % rows == 0):
        with mock.patch.object(Grid, "fitting", return_value=Grid(rows, SIZE // rows)):
            result = solved(distributed.scatter(problem), **options)
        assert result.x == pytest.approx(expected.x, abs=1e-4)
        assert result.y == pytest.approx(expected.y, abs=1e-4)
        assert result.passes == expected.passes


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
def bytes_per_iteration():
    part, swap, sent = distributed.scatter(sparse_lp(50, 60, 3)), Ranks.swap, []

    def counting(ranks, sends, receives):
        sends = list(sends)
        sent.append(sum(array.nbytes for _, array in sends))
        swap(ranks, sends, receives)

    totals = []
    for limit in (5, 6):
        with mock.patch.object(Ranks, "swap", counting):
            distributed.solve(part, iteration_limit=limit, **ENDLESS)
        totals.append(sum(everyone(sum(sent))))
        sent.clear()
    assert totals[1] - totals[0] == part._share.grid.bytes_per_iteration(part.shape)


@case
def median():
    with session(None) as ranks:
        for count in (0, 1, 2, 7, 500):
            values = np.sort(np.random.default_rng(count).integers(-40, 40, count)).astype(float)
            assert ranks.median(values[stretch(count)]) == Group().median(values)
            assert ranks.median(values[: count * IS_LAST]) == Group().median(values)


@case
def assembles_any_split():
    p = sparse_lp(23, 31, 3)
    rows, cols = stretch(23), stretch(31)
    vectors = p.row_lower[rows], p.row_upper[rows], 0, p.col_upper[: 31 * IS_LAST], p.offset
    entries = p.A.tocoo()
    entries.data = entries.data * (np.arange(p.A.nnz) % SIZE == RANK)
    for A, corner in (
        (p.A[rows], (rows.start, 0)),
        (p.A[:, cols].toarray(), (0, cols.start)),
        (entries, (0, 0)),
    ):
        with mock.patch.object(_share, "BATCH_ENTRIES", 17):
            part = distributed.assemble(p.c[cols], A, *vectors, corner=corner)
        assert_holds(part, p)
    assert_as_on_one_machine(p, part)


@case
def balances_the_blocks():
    diagonal = Problem(np.ones(40_000), sparse.eye_array(40_000), 0, 1)
    for problem in (diagonal, generators.marketing(2000), generators.pagerank(9000)):
        entries = distributed.scatter(problem)._share.block.nnz
        assert entries <= 1.15 * problem.A.nnz / SIZE


@case
def numbers_more_lines_than_32_bits_hold():
    count, (teams, _) = 12_500_000_000, Grid(8, 8).teams()
    sampled = np.random.default_rng(0).integers(0, count, 2000)
    cut = Cut.balanced(count, sampled, 2e-8, teams, seed=0)
    team, places = cut.located(np.r_[0, sampled, count - 1])
    assert cut.block_sizes.sum() == count
    assert ((places >= 0) & (places < cut.block_sizes[team])).all()


@case
def fits_the_grid_to_the_shape():
    for shape, grid in (((9, 900), (1, 6)), ((900, 9), (6, 1)), ((200, 300), (2, 3))):
        assert Grid.fitting(shape, 6) == grid


@case
def example_of_the_manual():
    page = (Path(__file__).parents[2] / "docs/guides/distributed.md").read_text("utf-8")
    names = {"print": mock.Mock()}
    exec(re.search(r"```python\n(.*?)```", page, re.S)[1], names)
    assert names["result"].objective == pytest.approx(3.5 * SIZE)
    assert names["result"].x == pytest.approx(np.where(names["part"].cols % 2, 0.5, 3))
    assert names["print"].called == (RANK == 0)


@case
def generates_by_block():
    for households, segments in ((1003, 4), (2, 2)):
        shape = {"actions": 3, "segments": segments, "seed": 5}
        whole = generators.marketing(households, **shape)
        assert_holds(distributed.marketing(households, **shape), whole)


@case
def reads_by_block():
    problem = sparse_lp(40, 50, 3)
    problem.row_names, problem.sense = [f"limit{i}" for i in range(40)], "max"
    with (
        mock.patch.object(_binary, "PIECE_BYTES", 128),
        mock.patch.object(_blocks, "PIECE_BYTES", 128),
        mock.patch.object(_binary, "_read_section", side_effect=AssertionError("read whole")),
    ):
        path = written(problem, "pieces.pdlpx")
        part = distributed.read(path)
        assert_holds(part, problem)
        worst = solved(part, iteration_limit=0).worst_row
    assert worst == pdlpx.solve(problem, iteration_limit=0, presolve=False).worst_row
    for other in (Problem([1, 2], np.zeros((3, 2)), 0, 1), Problem([], np.zeros((0, 0)), [], [])):
        assert_holds(distributed.read(written(other, "empty.pdlpx")), other)
    for name in ("whole.mps", "whole.pdlpx.gz"):
        path = written(problem, name)
        assert_holds(distributed.read(path), pdlpx.read(path))


@case
def refuses_damaged_files():
    problem = sparse_lp(40, 50, 3)
    sound = written(problem, "sound.pdlpx").read_bytes()
    value = problem.A.data[-1].tobytes()
    problem.A.indices[-1] = 50
    for content, cause in (
        (sound[:-100], "truncated"),
        (sound + b"!", "goes on"),
        (sound.replace(value, bytes(8)), "section values fails its checksum"),
        (b"".join(_binary.binary_blocks(problem, None)), r"no valid problem: A\[39, 50\]"),
    ):
        path = FOLDER / f"damaged{RANK}.pdlpx"
        path.write_bytes(content)
        with pytest.raises(InputError, match=cause):
            distributed.read(path)
    with pytest.raises(InputError, match="absent"):
        distributed.read(FOLDER / ("absent.pdlpx" if IS_LAST else "sound.pdlpx"))


@case
def writes_its_piece():
    part = distributed.scatter(small_lps.every_kind_of_bound()[0])
    result = distributed.solve(part, tol=1e-9)
    part.write(result, FOLDER / "answer")
    x = np.full(6, np.nan)
    for rank in range(SIZE):
        with np.load(FOLDER / f"answer.{rank}.npz") as piece:
            x[piece["cols"]], header = piece["x"], json.loads(piece["header"].item())
        assert (header["version"], header["ranks"], header["status"]) == (1, SIZE, "optimal")
    assert x == pytest.approx([2, 2, 2, 3, 1, 3], abs=1e-6)
    with pytest.raises(InputError, match="cannot write"):
        part.write(result, FOLDER / ("absent/half" if IS_LAST else "half"))
    assert not list(FOLDER.glob("half*"))
    with pytest.raises(InputError, match="x has 7 entries"):
        part.gather(dataclasses.replace(result, x=np.ones(7)) if IS_LAST else result)


@case
def one_rank_stops_all():
    part = distributed.scatter(sparse_lp(200, 300, 3))
    assert solved(part, iteration_limit=33, **ENDLESS).iterations == 33
    for presolve in (True, False):
        assert solved(part, time_limit=0, presolve=presolve).status == "time_limit"
    assert solved(part, time_limit=0.02 if IS_LAST else None, **ENDLESS).status == "time_limit"
    enough = (lambda progress: progress.iterations > 0) if IS_LAST else None
    assert solved(part, callback=enough, **ENDLESS).message == "stopped by the callback"

    def press_ctrl_c(progress):
        signal.raise_signal(signal.SIGINT)

    for interrupt in (press_ctrl_c, mock.Mock(side_effect=KeyboardInterrupt)):
        with pytest.raises(pdlpx.SolveInterrupted) as caught:
            distributed.solve(part, callback=interrupt if IS_LAST else None, **ENDLESS)
        assert caught.value.result.status == "interrupted"
        assert caught.value.result.x.size == part.cols.size
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


@case
def bad_input_on_one_rank_raises_on_all():
    given = {"c": [1], "A": [[1]], "row_lower": [0], "row_upper": 1, "corner": (RANK, RANK)}
    faults = [
        ({"c": [np.nan]}, r"c\[0\] is nan"),
        ({"A": [[1], [1, 2]]}, "A must be an array"),
        ({"A": [[1, 1]]}, "A reaches"),
        ({"row_lower": [0, 0]}, "row_lower has"),
        ({"corner": 3}, "corner must be"),
    ]
    if SIZE > 1:
        faults += [({"row_upper": 2}, "on rank 0 it is 1"), ({"sense": "max"}, "on rank 0")]
        with pytest.raises(InputError, match="same entry"):
            distributed.assemble(**given | {"corner": (0, 0), "row_lower": 0})
    for fault, cause in faults:
        with pytest.raises(InputError, match=cause):
            distributed.assemble(**given | (fault if IS_LAST else {}))
    part = distributed.assemble(**given)
    faults = [
        ({"method": "pdlp"}, "method='halpern' only"),
        ({"method": "portfolio"}, "method='halpern' only"),
        ({"vertex": True}, "vertex needs"),
        ({"cutoff": 1}, "cutoff needs"),
        ({"presolve": True}, "presolve needs"),
        ({"x0": np.ones(9)}, "x0 has 9 entries"),
        ({"tol": 1e-3}, f"rank {SIZE - 1}: tol is 0.001, but on rank 0"),
    ]
    for fault, cause in faults[: None if SIZE > 1 else -1]:
        with pytest.raises(InputError, match=cause):
            distributed.solve(part, **(fault if IS_LAST else {}))
    assert solved(part).status == "optimal"


@case
def exception_on_one_rank_raises_on_all():
    part = distributed.scatter(sparse_lp(20, 30, 3))
    with pytest.raises(RuntimeError, match=f"rank {SIZE - 1} failed with ZeroDivisionError"):
        distributed.solve(part, callback=lambda _: IS_LAST and 1 / 0)
    slicer = mock.Mock(side_effect=MemoryError) if IS_LAST else _layout.slice_matrix
    with mock.patch.object(_layout, "slice_matrix", slicer), pytest.raises(MemoryError):
        distributed.solve(part)


@case
def resumes_bit_for_bit():
    part = distributed.scatter(generators.marketing(300, segments=2))
    for presolve in (True, False):
        solve = partial(solved, part, presolve=presolve, tol=1e-3)
        path = FOLDER / f"state-{presolve}"
        assert solve(checkpoint=path, iteration_limit=50).status == "iteration_limit"
        resumed = solve(checkpoint=path)
        assert resumed.history[0].iterations > 0
        assert_same_bits(resumed, solve())
    if IS_LAST:
        for file in FOLDER.glob(f"state-False.{RANK}?" if SIZE > 1 else "state-False"):
            file.write_bytes(b"damaged")
    with pytest.raises(InputError, match="cannot resume"):
        solve(checkpoint=path)


@case
def all_hear_of_a_full_disk():
    part = distributed.scatter(small_lps.every_kind_of_bound()[0])
    sync = mock.Mock(side_effect=OSError(errno.ENOSPC, "No space left") if IS_LAST else None)
    with mock.patch.object(os, "fsync", sync), pytest.warns(RuntimeWarning, match="No space left"):
        assert solved(part, checkpoint=FOLDER / "unsaved").status == "optimal"


@case
def command_writes_and_reads_a_whole_solution():
    problem, answer = small_lps.every_kind_of_bound("max")
    output = FOLDER / "whole.json"
    assert command(written(problem, "model.mps.gz"), "--tol=1e-9", "--output", output)[0] == 0
    assert json.loads(output.read_text())["x"] == pytest.approx(answer["x"], abs=1e-6)
    model = written(problem, "model.pdlpx")
    code, out, _ = command(model, "--json", "--warm-start", output)
    assert (code, json.loads(out)["iterations"]) == (0, 0)
    assert "presolved:" in command(model, "--presolve", "--iteration-limit=0")[2]


@case
def command_keeps_its_exit_codes():
    model = written(small_lps.infeasible(), "model.lp")
    code, out, _ = command(model)
    assert (code, out.count("primal_infeasible")) == (3, 1)
    code, out, _ = command(model, "--time-limit=0")
    assert (code, out.count("time limit while reading")) == (4, 1)
    for arguments, cause in (([FOLDER / "absent.mps"], "absent.mps"), ([model, "--tl"], "--tol")):
        code, out, err = command(*arguments)
        assert (code, out, err.count("pdlpx: error:")) == (2, "", 1)
        assert cause in err


@case
def any_communicator():
    half = WORLD.Split(RANK % 2)
    part = distributed.scatter(Problem([1], [[1]], RANK % 2 + 1, 9), comm=half)
    assert distributed.solve(part).objective == pytest.approx(RANK % 2 + 1, rel=1e-5)


for name in sys.argv[2:] or CASES:
    CASES[name]()
    everyone(name)
    if RANK == 0:
        print(name, flush=True)
