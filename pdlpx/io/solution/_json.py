"""Solutions as one JSON object, which holds all of a result but its history."""

import dataclasses
import json
import math
import re
import sys
from collections.abc import Iterator
from typing import Any

import numpy as np

from pdlpx.io._log import FileLog
from pdlpx.io.solution._contents import (
    FORMAT,
    VECTORS,
    VERSION,
    NamedVector,
    fault,
    given_names,
    require_version,
)
from pdlpx.problem import Problem
from pdlpx.result import Result

OPENING = re.compile(r"\s*\{")
NAME_KEYS = {"row": "row_names", "column": "col_names"}


def spelled(name: str) -> str:
    return name


def summary(result: Result) -> dict[str, Any]:
    """The single values of a result. JSON has no NaN, so that becomes None."""
    values = {field.name: getattr(result, field.name) for field in dataclasses.fields(result)}
    return {
        name: None if isinstance(value, float) and not math.isfinite(value) else value
        for name, value in values.items()
        if name not in (*VECTORS, "basis", "history")
    }


def texts(problem: Problem, result: Result, remark: str) -> Iterator[str]:
    document = {"format": FORMAT, "version": VERSION} | summary(result)
    if remark:
        document["remark"] = remark
    document |= {key: given_names(problem, kind) for kind, key in NAME_KEYS.items()}
    for name in VECTORS:
        vector = getattr(result, name)
        if vector is not None and not np.isfinite(vector).all():
            vector = np.where(np.isfinite(vector), vector, np.array(None))
        document[name] = None if vector is None else vector.tolist()
    basis = result.basis
    document["basis"] = basis and {"rows": basis.rows.tolist(), "cols": basis.cols.tolist()}
    yield json.dumps(document, allow_nan=False)
    yield "\n"


def parse(text: str, log: FileLog) -> dict[str, NamedVector]:
    try:
        document = json.loads(text)
    except json.JSONDecodeError as error:
        raise fault(
            log, error.lineno, f"not valid JSON: {error.msg}, column {error.colno}"
        ) from None
    except (ValueError, RecursionError) as error:
        raise log.file_error(f"not valid JSON: {error}") from None
    if document.get("format") != FORMAT:
        raise log.file_error(f'not a solution file: its "format" is not "{FORMAT}"')
    require_version(document.get("version"), log)
    return {
        name: _vector(document, name, NAME_KEYS[kind], log)
        for name, kind in VECTORS.items()
        if document.get(name) is not None
    }


def _vector(document: dict[str, Any], key: str, names_key: str, log: FileLog) -> NamedVector:
    values, names = document[key], document.get(names_key)
    if not isinstance(values, list):
        raise log.file_error(f"{key} must be a list of numbers")
    for i, value in enumerate(values):
        if type(value) not in (int, float) or not abs(value) <= sys.float_info.max:
            raise log.file_error(f"{key}[{i}] is {json.dumps(value):.60}, not a finite number")
    if names is not None:
        if not isinstance(names, list) or not set(map(type, names)) <= {str}:
            raise log.file_error(f"{names_key} must be a list of strings")
        if len(names) != len(values):
            raise log.file_error(f"{key} has {len(values)} entries, and {names_key} {len(names)}")
    return NamedVector(names, values)
