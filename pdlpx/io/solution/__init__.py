"""Solution files: JSON, CSV and HiGHS's format. docs/solutions.md describes them."""

import itertools
import os
import re
import warnings
from collections.abc import Iterator
from pathlib import Path
from types import ModuleType

from pdlpx._types import Vector
from pdlpx.errors import InputError, InputWarning
from pdlpx.io._formats import file_name, stated_compression
from pdlpx.io._log import FileLog
from pdlpx.io._streams.sink import write_path
from pdlpx.io._streams.source import content, transcoded
from pdlpx.io.solution import _csv, _highs, _json
from pdlpx.io.solution._contents import VECTORS, NamedVector, size_of
from pdlpx.io.solution._json import summary
from pdlpx.io.solution._matching import Match, match
from pdlpx.problem import Problem, require_problem
from pdlpx.result import Result

__all__ = ["format_for", "read_answer", "read_start", "read_vectors", "summary", "write_solution"]

FORMATS = {".json": _json, ".csv": _csv, ".sol": _highs}
FIRST_CHARACTERS = 1 << 12  # enough to tell the format
REMARK = re.compile(r"solved with ((?: ?--[a-z-]{1,20} [a-z0-9.+-]{1,30}){1,8})")  # in any format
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
        raise InputError(f"cannot write {path}: its extension must be one of {choices}") from None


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


def read_start(path: str | os.PathLike[str], problem: Problem) -> dict[str, Vector]:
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
    return {f"{name}0": found.vector for name, found in matches.items()}


def _read(
    path: str | os.PathLike[str], problem: Problem, wanted: tuple[str, ...]
) -> tuple[FileLog, dict[str, Match], str]:
    log = FileLog(file_name(path, "read"))
    text = _text_of(path, log)
    format = _format_of(text[:FIRST_CHARACTERS], log)
    vectors: dict[str, NamedVector] = format.parse(text, log)
    matches = {
        name: match(stored, problem, VECTORS[name], format.spelled, log)
        for name, stored in vectors.items()
        if name in wanted
    }
    return log, matches, text


def _text_of(path: str | os.PathLike[str], log: FileLog) -> str:
    with content(path, log) as chunks:
        data = b"".join(transcoded(chunks, log))
    try:
        return data.decode()
    except UnicodeDecodeError:
        # As spreadsheets save. If that is the wrong code page, the names will not match.
        return data.decode("cp1252", "replace")


def _format_of(start: str, log: FileLog) -> ModuleType:
    for format in FORMATS.values():
        if format.OPENING.match(start):
            return format
    raise log.file_error(
        "not a solution file: expected pdlpx's JSON, CSV with the headings name and value, "
        "or HiGHS's raw or sparse style"
    )
