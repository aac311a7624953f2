"""Solution files: JSON, written whole or not at all. docs/results.md describes the format."""

import dataclasses
import json
import math
from pathlib import Path
from typing import Any

import numpy as np

from pdlpx.io._output import replacing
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
        if name not in (*VECTORS, "history")
    }


def write_solution(path: Path, problem: Problem, result: Result) -> None:
    document = FORMAT | summary(result)
    document |= {"row_names": problem.row_names, "col_names": problem.col_names}
    for name in VECTORS:
        vector = getattr(result, name)
        if vector is not None and not np.isfinite(vector).all():
            vector = np.where(np.isfinite(vector), vector, np.array(None))
        document[name] = None if vector is None else vector.tolist()
    with replacing(path) as file:
        file.write(json.dumps(document, allow_nan=False).encode("ascii") + b"\n")
