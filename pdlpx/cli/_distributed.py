"""pdlpx solve --distributed: every rank runs this, and rank 0 handles the files of a whole LP."""

import dataclasses
import time
from typing import Any

import numpy as np

from pdlpx._runtime.runtime import Runtime, Stop
from pdlpx._types import Poll, Vector
from pdlpx.cli._console import plain_warnings, read_model
from pdlpx.cli._files import Files, cut_short
from pdlpx.cli._signals import Termination
from pdlpx.distributed._part import gathered, path_of_piece, write_pieces
from pdlpx.distributed._ranks import Ranks, session
from pdlpx.distributed._share import Share, piece_of
from pdlpx.distributed._solve import checked_options, solve_share
from pdlpx.distributed._sources import read_share
from pdlpx.errors import InputError
from pdlpx.io._streams.output import require_writable
from pdlpx.problem import Problem
from pdlpx.result import Result


def run(files: Files, flags: dict[str, Any], termination: Termination) -> Result:
    with session(None) as ranks:
        termination.stop_work = lambda: setattr(ranks, "is_interrupted", True)
        result = _read_solve_and_write(files, flags, ranks)
        files.print(result)
        ranks.heed_interrupt()  # the result says so, unless it came too late to matter
    return result


def _read_solve_and_write(files: Files, flags: dict[str, Any], ranks: Ranks) -> Result:
    options = checked_options(flags, ranks)
    if files.print_solution:
        raise InputError("--print-solution cannot be distributed; use --output")
    if ranks.rank == 0:
        files.check()
    if files.output_parts is not None:
        require_writable(path_of_piece(files.output_parts, ranks.rank))
    started = time.perf_counter()
    clock = Runtime(options, started)

    def poll() -> None:
        ranks.poll()
        clock.poll()

    try:
        with ranks.together(), plain_warnings():
            share, problem = read_share(files.model, ranks, poll, whole=bool(flags.get("presolve")))
            x0, y0 = _start(files, share, problem, ranks, poll)
    except (Stop, KeyboardInterrupt) as cause:
        return cut_short(cause, clock.seconds)
    if files.output is None:
        problem = None
    if not options.presolve:
        share = dataclasses.replace(share, whole_matrix=None)
    result = solve_share(started, share, dataclasses.replace(options, x0=x0, y0=y0), ranks)
    try:
        with ranks.together():
            _write(files, result, share, problem, ranks)
    except Exception:
        files.print(result)
        raise
    return result


def _start(
    files: Files, share: Share, problem: Problem | None, ranks: Ranks, poll: Poll
) -> list[Vector | None]:
    start: dict[str, Any] = {}
    if files.warm_start is not None and ranks.rank == 0:
        start = dict(files.start_for(problem or read_model(files.model, poll)))
    given = ranks.of_rank_0(set(start))
    return [
        piece_of(start.get(name, np.empty(0)), share.cuts[kind], ranks) if name in given else None
        for name, kind in (("x0", "column"), ("y0", "row"))
    ]


def _write(
    files: Files, result: Result, share: Share, problem: Problem | None, ranks: Ranks
) -> None:
    if files.output_parts is not None:
        write_pieces(result, files.output_parts, share, ranks)
    if files.output is not None:
        result = gathered(result, share, ranks)
    if ranks.rank == 0:
        files.write(result, (problem or read_model(files.model)) if files.output else None)
