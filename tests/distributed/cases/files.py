"""Models, solutions and checkpoints on disk, and the command."""

import dataclasses
import errno
import io
import json
import os
from contextlib import redirect_stderr, redirect_stdout
from functools import partial
from unittest import mock

import numpy as np
import pytest
import small_lps
from checks import assert_same_bits
from random_lps import sparse_lp

import pdlpx
from cases.common import (
    FOLDER,
    IS_LAST,
    RANK,
    SIZE,
    assert_holds,
    case,
    everyone,
    solved,
    written,
)
from pdlpx import InputError, Problem, distributed, generators
from pdlpx.cli import main
from pdlpx.io.binary import _blocks
from pdlpx.io.binary import _problem as _binary


def command(*arguments):
    """The exit code, which all ranks share, and what all of them have printed to each stream."""
    with redirect_stdout(io.StringIO()) as out, redirect_stderr(io.StringIO()) as err:
        code = main(["solve", "--distributed", *map(str, arguments)])
    (code,) = set(everyone(code))
    return code, *("".join(everyone(stream.getvalue())) for stream in (out, err))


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
