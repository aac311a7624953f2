"""Solution files: JSON, written whole or not at all. docs/results.md describes the format."""

import dataclasses
import json
import math
import os
import secrets
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TextIO

import numpy as np

from pdlpx.errors import InputError
from pdlpx.problem import Problem
from pdlpx.result import Result

FORMAT = {"format": "pdlpx-solution", "version": 1}
VECTORS = ("x", "y", "reduced_costs", "primal_ray", "dual_ray")


def summary(result: Result) -> dict[str, Any]:
    """The fields of a result but its vectors. JSON has no NaN, so that becomes None."""
    values = {field.name: getattr(result, field.name) for field in dataclasses.fields(result)}
    return {
        name: None if isinstance(value, float) and not math.isfinite(value) else value
        for name, value in values.items()
        if name not in VECTORS
    }


def write_solution(path: Path, problem: Problem, result: Result) -> None:
    document = FORMAT | summary(result)
    document |= {"row_names": problem.row_names, "col_names": problem.col_names}
    for name in VECTORS:
        vector = getattr(result, name)
        if vector is not None and not np.isfinite(vector).all():
            vector = np.where(np.isfinite(vector), vector, np.array(None))
        document[name] = None if vector is None else vector.tolist()
    with _naming_failures(path), _replacing(path) as file:
        file.write(json.dumps(document, allow_nan=False) + "\n")


def require_writable(path: Path, model: Path) -> None:
    """Finds a bad output path before the solve, so that no answer is lost to it."""
    with _naming_failures(path):
        if path.is_dir():
            raise InputError(f"cannot write {path}: it is a folder")
        if path.exists() and model.exists() and path.samefile(model):
            raise InputError(f"cannot write {path}: it is the model")
        if path.exists() and not os.access(path, os.W_OK):
            raise InputError(f"cannot write {path}: it is read-only")
        if not _is_stream(path):
            tempfile.TemporaryFile(dir=path.resolve().parent).close()


@contextmanager
def _replacing(path: Path) -> Iterator[TextIO]:
    """A file that takes the place of `path` only once it is complete."""
    if _is_stream(path):
        with path.open("w", encoding="ascii") as stream:
            yield stream
        return
    target = path.resolve()
    draft = target.with_name(f".pdlpx-{secrets.token_hex(8)}.tmp")
    try:
        with draft.open("x", encoding="ascii") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            draft.chmod(target.stat().st_mode)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def _is_stream(path: Path) -> bool:
    """A pipe or a device, which must be written to and not replaced."""
    return path.exists() and not path.is_file()


@contextmanager
def _naming_failures(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from None
