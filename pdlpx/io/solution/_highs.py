"""Solutions in the raw style of HiGHS. Its sparse style is read too."""

import io
import re
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pdlpx.io._log import FileLog, quoted
from pdlpx.io.solution._contents import (
    FORMAT,
    VERSION,
    NamedVector,
    fault,
    names_of,
    number,
    require_version,
)
from pdlpx.problem import Problem
from pdlpx.result import Result, Status

OPENING = re.compile(r"(?i)\s*Model\s+status\s*[\r\n]")
STATUS_WORDS = {
    Status.OPTIMAL: "Optimal",
    Status.PRIMAL_INFEASIBLE: "Infeasible",
    Status.DUAL_INFEASIBLE: "Primal infeasible or unbounded",
    Status.TIME_LIMIT: "Time limit reached",
    Status.ITERATION_LIMIT: "Iteration limit reached",
    Status.CUTOFF: "Bound on objective reached",
    Status.INTERRUPTED: "Interrupted by user",
    Status.NUMERICAL_ERROR: "Unknown",
}
BASIS_STATUSES = ("lower", "basic", "upper", "zero")  # a file gives the place in this list
FEASIBLE_VIOLATION = 1e-7  # HiGHS's default tolerance
LIST_HEADING = re.compile(r"# (columns|rows) (-?\d{1,18})( sparse)?")
# HiGHS has no place for rays, and stops reading before the part that pdlpx adds for them.
RAYS_HEADING = f"# {FORMAT} rays, version "
VECTOR_IN = {
    ("# primal solution values", "columns"): "x",
    ("# dual solution values", "rows"): "y",
    (f"{RAYS_HEADING}{VERSION}", "columns"): "primal_ray",
    (f"{RAYS_HEADING}{VERSION}", "rows"): "dual_ray",
}

Lines = Iterator[tuple[int, list[str]]]  # the number and the words of each line that has any


def spelled(name: str) -> str:
    """A name is one word, so HiGHS writes underscores for its spaces."""
    if not name.isprintable():
        name = "".join(c if c.isprintable() else "_" for c in name)
    return name.replace(" ", "_") or "_"


def texts(problem: Problem, result: Result, remark: str) -> Iterator[str]:
    def listed(kind: str, vector: NDArray[Any] | None) -> Iterator[str]:
        if vector is not None:
            yield f"# {kind.title()}s {vector.size}\n"
            yield from map("{} {}\n".format, map(spelled, names_of(problem, kind)), vector.tolist())

    def feasibility(violation: float) -> str:
        is_feasible = result.status is Status.OPTIMAL or violation <= FEASIBLE_VIOLATION
        return "None\n" if result.x is None else "Feasible\n" if is_feasible else "Infeasible\n"

    yield f"Model status\n{STATUS_WORDS[result.status]}\n"
    yield "\n# Primal solution values\n" + feasibility(result.max_primal_violation)
    if result.x is not None:
        yield f"Objective {result.objective}\n"
        yield from listed("column", result.x)
        yield from listed("row", np.asarray(problem.A @ result.x))
    yield "\n# Dual solution values\n" + feasibility(result.max_dual_violation)
    yield from listed("column", result.reduced_costs)
    yield from listed("row", result.y)
    yield "\n# Basis\nHiGHS_basis_file v2\n" + ("Valid\n" if result.basis else "None\n")
    if result.basis:
        yield from listed("column", _codes(result.basis.cols))
        yield from listed("row", _codes(result.basis.rows))
    if result.primal_ray is not None or result.dual_ray is not None or remark:
        yield f"\n{RAYS_HEADING}{VERSION}\n" + (remark and f"{remark}\n")
        yield from listed("column", result.primal_ray)
        yield from listed("row", result.dual_ray)


def _codes(statuses: NDArray[np.str_]) -> NDArray[np.intp]:
    codes: NDArray[np.intp] = np.equal.outer(statuses, BASIS_STATUSES).argmax(axis=1)
    return codes


def parse(text: str, log: FileLog) -> dict[str, NamedVector]:
    numbered = enumerate(io.StringIO(text, newline=None), 1)
    lines = ((line, words) for line, content in numbered if (words := words_of(content)))
    vectors: dict[str, NamedVector] = {}
    part, follows_list = "", False
    for line, words in lines:
        content = " ".join(words).lower()
        if part == "# basis" and not content.startswith(RAYS_HEADING):
            continue  # it is not used, and has another layout before HiGHS 1.12
        if heading := LIST_HEADING.fullmatch(content):
            if not part:
                raise fault(log, line, "expected '# Primal solution values' before this list")
            # Before HiGHS 1.16, only a count of at most 0 marks the sparse style.
            count = int(heading[2])
            is_sparse = bool(heading[3]) or (count <= 0 and heading[1] == "columns")
            found = _vector(lines, abs(count), is_sparse, log)
            vector = VECTOR_IN.get((part, heading[1]))
            if vector in vectors:
                raise fault(log, line, f"a second list of {vector}")
            if vector:
                vectors[vector] = found
        elif content.startswith(RAYS_HEADING):
            require_version(number(words[-1], log, line), log, line)
            part = content
        elif content in ("# primal solution values", "# dual solution values", "# basis"):
            part = content
        elif follows_list or content.startswith("#"):
            raise fault(log, line, f"expected a heading, not {quoted(' '.join(words))}")
        follows_list = heading is not None
    return vectors


def _vector(lines: Lines, count: int, is_sparse: bool, log: FileLog) -> NamedVector:
    """A line has a name and a value, and in the sparse style an index, which the name overrules."""
    names, values = [], []
    for _, (line, words) in zip(range(count), lines, strict=False):
        place = len(words) - 1 - is_sparse  # HiGHS 1.11 keeps the spaces in a name
        if place < 1 or (place > 1 and words[0] == "#"):
            raise fault(log, line, f"expected a name and a value, not {quoted(' '.join(words))}")
        names.append("_".join(words[:place]))
        values.append(number(words[place], log, line))
    if len(values) < count:
        raise log.file_error(
            f"the file is truncated: it ends after {len(values)} of {count} values"
        )
    return NamedVector(names, values, is_sparse)


def words_of(line: str) -> list[str]:
    """Unlike str.split, HiGHS takes a no-break space for part of a name."""
    return line.split() if line.isascii() else re.findall(r"\S+", line, re.ASCII)
