"""Reads and writes linear and quadratic programs."""

import os
import warnings
from collections.abc import Iterator
from pathlib import Path

from pdlpx._types import Poll, never_stop
from pdlpx.errors import InputWarning
from pdlpx.io._checked import checked_again
from pdlpx.io._formats import (
    TELLING_BYTES,
    Format,
    PathOrFile,
    file_name,
    stated_format,
    text_format,
)
from pdlpx.io._log import FileLog
from pdlpx.io._streams.chunks import peek
from pdlpx.io._streams.output import cannot_write
from pdlpx.io._streams.sink import standard_output, write_file, write_path
from pdlpx.io._streams.source import content, line_blocks
from pdlpx.io.binary._problem import MAGIC, binary_blocks, is_binary, read_binary
from pdlpx.io.lp._reader import read_lp
from pdlpx.io.lp._writer import lp_blocks
from pdlpx.io.mps._reader import read_mps
from pdlpx.io.mps._writer import mps_blocks
from pdlpx.problem import Problem, require_problem

__all__ = ["read", "write"]

_WRITERS = {"mps": mps_blocks, "lp": lp_blocks, "pdlpx": binary_blocks}


def read(source: PathOrFile, format: str | None = None) -> Problem:
    """Read a problem from a path, an open file, or "-" for standard input.

    `format` is "mps", "lp" (CPLEX LP) or "pdlpx" (binary). By default the extension decides, or
    else the content. Compression with gzip, bzip2 or xz is detected, as is the encoding.

    A file that is no LP or QP raises `InputError` with the line and the cause. Where
    readers disagree about a file, or integrality is relaxed, an `InputWarning` names the line.
    """
    return read_problem(source, never_stop, format)


def write(problem: Problem, path_or_file: PathOrFile, format: str | None = None) -> None:
    """Write a problem to a path, an open file, or "-" for standard output.

    `format` is "mps", "lp" (CPLEX LP) or "pdlpx" (binary). By default the extension decides; an
    open file without one gets MPS. A path is written whole or not at all, and compressed if it
    ends with .gz, .bz2 or .xz.

    `read` gives back every number exactly. A name that the format cannot hold is changed, with an
    `InputWarning`.
    """
    require_problem(problem)
    name = file_name(path_or_file, "write")
    chosen = stated_format(format, name)
    if path_or_file == "-":
        path_or_file = standard_output()
    if chosen is None and isinstance(path_or_file, str | os.PathLike):
        advice = "end the name with .mps, .qps, .lp or .pdlpx, or give the format"
        raise cannot_write(name, f"the format is unknown; {advice}")
    log = FileLog(name)
    blocks = _WRITERS[chosen or "mps"](checked_again(problem), log)
    # Warnings come first, so that nothing is written if the caller has made them errors.
    for message in log.warnings():
        warnings.warn(message, InputWarning, stacklevel=2)
    if isinstance(path_or_file, str | os.PathLike):
        write_path(Path(name), blocks)
    else:
        write_file(path_or_file, name, blocks, is_text=chosen != "pdlpx")


def read_problem(source: PathOrFile, poll: Poll, format: str | None = None) -> Problem:
    """`read`, calling `poll` between blocks of input."""
    name = file_name(source, "read")
    stated, log = stated_format(format, name), FileLog(name)
    with content(source, log) as chunks:
        start, chunks = peek(chunks, 2 * len(MAGIC))
        if stated == "pdlpx" or (stated is None and is_binary(start)):
            problem = read_binary(chunks, log, poll)
        elif is_binary(start):
            raise log.file_error(f"this is a pdlpx binary file, not {str(stated).upper()}")
        else:
            problem = _read_text(chunks, stated, log, poll)
    for message in log.warnings():
        warnings.warn(message, InputWarning, stacklevel=3)
    return problem


def _read_text(chunks: Iterator[bytes], stated: Format | None, log: FileLog, poll: Poll) -> Problem:
    start, blocks = peek(line_blocks(chunks, log), TELLING_BYTES)
    reader = read_lp if (stated or text_format(start)) == "lp" else read_mps
    return reader(blocks, log, poll)
