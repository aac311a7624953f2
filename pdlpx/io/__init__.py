"""Reads linear programs from files."""

import os
import warnings

from pdlpx._types import Poll, never_stop
from pdlpx.errors import InputError, InputWarning
from pdlpx.io._log import Log
from pdlpx.io._mps import read_mps
from pdlpx.io._source import line_blocks, open_file
from pdlpx.problem import Problem

__all__ = ["read"]


def read(path: str | os.PathLike[str]) -> Problem:
    """Read an MPS file, free or fixed format, plain or compressed with gzip, bzip2 or xz.

    A file that cannot be read as an LP raises `InputError` with the line and the cause. Where
    readers disagree about a file, or integrality is relaxed, an `InputWarning` names the line.
    """
    return read_problem(path, never_stop)


def read_problem(path: str | os.PathLike[str], poll: Poll) -> Problem:
    """`read`, calling `poll` between blocks of input."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"path must be a string or a path, not {type(path).__name__}")
    log = Log(os.fsdecode(path))
    with open_file(path, log) as file:
        problem = read_mps(line_blocks(file, log), log, poll)
    for message in log.warnings():
        warnings.warn(message, InputWarning, stacklevel=3)
    return problem
