"""What the solution formats have in common."""

import math
from dataclasses import dataclass, field

from pdlpx._input import validation
from pdlpx.errors import InputError
from pdlpx.io._log import FileLog, quoted
from pdlpx.problem import Problem

FORMAT, VERSION = "pdlpx-solution", 1
VECTORS = {
    "x": "column",
    "y": "row",
    "reduced_costs": "column",
    "primal_ray": "column",
    "dual_ray": "row",
}
FIRST_CHARACTERS = 1 << 12  # enough to tell the format


@dataclass
class NamedVector:
    """A vector in the order of its file. A sparse one leaves out its zeros."""

    names: list[str] | None = field(default_factory=list)
    values: list[float] = field(default_factory=list)
    is_sparse: bool = False
    spare_name: str | None = None  # of a value that is dropped, unless the model has that name


def size_of(problem: Problem, kind: str) -> int:
    return problem.A.shape[kind == "column"]


def given_names(problem: Problem, kind: str) -> list[str] | None:
    attribute = "col_names" if kind == "column" else "row_names"
    return validation.names(attribute, getattr(problem, attribute), size_of(problem, kind))


def names_of(problem: Problem, kind: str) -> list[str]:
    return given_names(problem, kind) or numbered_names(kind, size_of(problem, kind))


def numbered_names(kind: str, size: int) -> list[str]:
    """C0, C1, ... or R0, R1, ..., as in a model without names that pdlpx writes."""
    return list(map(f"{kind[0].upper()}{{}}".format, range(size)))


def require_version(version: object, log: FileLog, line: int = 0) -> None:
    if version != VERSION:
        raise fault(
            log, line, f"it has version {version!r:.60}; this pdlpx reads version {VERSION}"
        )


def number(text: str, log: FileLog, line: int, plain: str | None = None) -> float:
    """`plain` is the text as Python writes numbers, where that differs."""
    try:
        value = math.nan if "_" in text else float(plain or text)
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        advice = "; write a decimal point, and no other separator" if "," in text else ""
        raise fault(log, line, f"{quoted(text)} is not a finite number{advice}")
    return value


def fault(log: FileLog, line: int, cause: str) -> InputError:
    return log.file_error(f"line {line}: {cause}" if line else cause)
