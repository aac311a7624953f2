"""Solution files: JSON, CSV, HiGHS's format and Gurobi's. See docs/reference/solutions.md."""

import itertools
import os
import re
import warnings
from collections.abc import Iterator
from pathlib import Path
from types import ModuleType
from typing import cast

from pdlpx._types import Start, Vector
from pdlpx.errors import InputError, InputWarning
from pdlpx.io._formats import file_name, stated_compression
from pdlpx.io._limits import in_mib, max_bytes, max_separators
from pdlpx.io._log import FileLog
from pdlpx.io._streams.chunks import peek
from pdlpx.io._streams.output import cannot_write
from pdlpx.io._streams.sink import write_path
from pdlpx.io._streams.source import content, text_chunks
from pdlpx.io.solution import _csv, _highs, _json, _pairs
from pdlpx.io.solution._contents import FIRST_CHARACTERS, VECTORS, NamedVector, size_of
from pdlpx.io.solution._json import summary
from pdlpx.io.solution._matching import Match, match
from pdlpx.problem import Problem, require_problem
from pdlpx.result import Result

__all__ = ["format_for", "read_answer", "read_start", "read_vectors", "summary", "write_solution"]

FORMATS = {".json": _json, ".csv": _csv, ".sol": _highs, ".mst": _pairs, ".txt": _pairs}
REMARK = re.compile(r"solved with ((?: ?--[a-z-]{1,20} [a-z0-9.+-]{1,30}){1,8})")  # in any format
SEPARATORS = b"\n\r,;|\t[{"
LINES_PER_BLOCK = 1 << 12


def format_for(path: Path) -> ModuleType:
    """The module that writes this path. One without an extension, such as a pipe, gets JSON."""
    if str(path) == "-":
        raise InputError("cannot write a solution to standard output as -; name a file")
    extension = Path(path.name.lower().removesuffix(stated_compression(path.name))).suffix
    try:
        return FORMATS[extension or ".json"]
    except KeyError:
        choices = ", ".join(FORMATS)
        raise cannot_write(path, f"its extension must be one of {choices}") from None


def write_solution(
    path: str | os.PathLike[str], problem: Problem, result: Result, accuracy: str = ""
) -> None:
    """`accuracy` has the command's flags for it, such as "--tol 0.0001"."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"path must be a string or a path, not {type(path).__name__}")
    require_problem(problem)
    for name, kind in VECTORS.items():
        vector, size = getattr(result, name), size_of(problem, kind)
        if vector is not None and vector.size != size:
            raise InputError(f"{name} has {vector.size} entries; the problem has {size} {kind}s")
    remark = accuracy and f"solved with {accuracy}"
    write_path(Path(path), _blocks(format_for(Path(path)).texts(problem, result, remark)))


def _blocks(texts: Iterator[str]) -> Iterator[bytes]:
    while block := "".join(itertools.islice(texts, LINES_PER_BLOCK)):
        yield block.encode()


def read_vectors(path: str | os.PathLike[str], problem: Problem) -> dict[str, Vector]:
    """Those of x, y, primal_ray and dual_ray that the file holds. It must fit the problem."""
    return read_answer(path, problem)[0]


def read_answer(path: str | os.PathLike[str], problem: Problem) -> tuple[dict[str, Vector], str]:
    """`read_vectors`, and the `accuracy` that `write_solution` was given."""
    log, matches, text = _read(path, problem, ("x", "y", "primal_ray", "dual_ray"))
    for found in matches.values():
        if found.misfits:
            raise log.file_error(f"it does not fit the model: {found.misfits}")
    remark = REMARK.search(text)
    return {name: found.vector for name, found in matches.items()}, remark[1] if remark else ""


def read_start(path: str | os.PathLike[str], problem: Problem) -> Start:
    """The options x0 and y0, as far as the file holds them. The problem may have changed since."""
    log, matches, _ = _read(path, problem, ("x", "y"))
    if not matches:
        raise log.file_error("it holds no point to start from")
    if not any(found.known for found in matches.values()) and problem.c.size:
        raise log.file_error("none of its names is in the model")
    for found in matches.values():
        if found.misfits:
            message = f"{found.misfits}; the start takes what matches, and 0 elsewhere"
            warnings.warn(str(log.file_error(message)), InputWarning, stacklevel=3)
    return cast(Start, {f"{name}0": found.vector for name, found in matches.items()})


def _read(
    path: str | os.PathLike[str], problem: Problem, wanted: tuple[str, ...]
) -> tuple[FileLog, dict[str, Match], str]:
    log = FileLog(file_name(path, "read"))
    with content(path, log) as chunks:
        start, chunks = peek(text_chunks(chunks, log), 4 * FIRST_CHARACTERS)  # as UTF-8 may take
        _format_of(start.decode(errors="replace"), log)  # before the rest is read
        text = _decoded(b"".join(_limited(chunks, sum(problem.A.shape), log)))
    format = _format_of(text, log)
    vectors: dict[str, NamedVector] = format.parse(text, log)
    for message in log.warnings():
        warnings.warn(message, InputWarning, stacklevel=4)
    matches = {
        name: match(stored, problem, VECTORS[name], format.spelled, log)
        for name, stored in vectors.items()
        if name in wanted
    }
    return log, matches, text


def _limited(chunks: Iterator[bytes], items: int, log: FileLog) -> Iterator[bytes]:
    size = separators = 0
    scope = f"the limit for a model of {items:,} rows and columns"
    for chunk in chunks:
        size += len(chunk)
        separators += len(chunk) - len(chunk.translate(None, SEPARATORS))
        if size > max_bytes(items):
            raise log.file_error(f"it is longer than {in_mib(max_bytes(items))}, {scope}")
        if separators > max_separators(items):
            raise log.file_error(f"it has over {max_separators(items):,} lines and values, {scope}")
        yield chunk


def _decoded(data: bytes) -> str:
    try:
        return data.decode()
    except UnicodeDecodeError:
        # As spreadsheets save. If that is the wrong code page, the names will not match.
        return data.decode("cp1252", "replace")


def _format_of(text: str, log: FileLog) -> ModuleType:
    for format in FORMATS.values():
        if format.OPENING.match(text, 0, FIRST_CHARACTERS):
            return format
    raise log.file_error(
        "not a solution file: expected pdlpx's JSON, CSV with the headings name and value, "
        "HiGHS's raw or sparse style, or lines of a name and a value"
    )
