"""Reads and writes linear programs."""

import os
import warnings
from pathlib import Path
from typing import IO, Any

from pdlpx._types import Poll, never_stop
from pdlpx.errors import InputError, InputWarning
from pdlpx.io._formats import stated_format
from pdlpx.io._log import Log
from pdlpx.io._mps import read_mps
from pdlpx.io._mps_writer import mps_blocks
from pdlpx.io._sink import standard_output, write_file, write_path
from pdlpx.io._source import line_blocks, open_file
from pdlpx.problem import Problem

__all__ = ["read", "write"]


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


def write(
    problem: Problem, path_or_file: str | os.PathLike[str] | IO[Any], format: str | None = None
) -> None:
    """Write an MPS file to a path, an open file, or "-" for standard output.

    A path is written whole or not at all, and compressed if it ends with .gz, .bz2 or .xz.
    """
    is_path = isinstance(path_or_file, str | os.PathLike) and path_or_file != "-"
    name = os.fsdecode(path_or_file) if isinstance(path_or_file, str | os.PathLike) else "the file"
    if (stated_format(format, name) or (None if is_path else "mps")) != "mps":
        raise InputError(f"cannot write {name}: the format must be MPS (.mps)")
    if isinstance(path_or_file, str | os.PathLike):
        if is_path:
            return write_path(Path(name), mps_blocks(problem))
        path_or_file = standard_output()
    write_file(path_or_file, name, mps_blocks(problem), is_text=True)
