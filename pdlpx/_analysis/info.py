"""The sizes and coefficient ranges of a problem, and what in them may slow a solve down."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from pdlpx._display.fields import aligned
from pdlpx._model.checked import CheckedProblem
from pdlpx._types import Vector
from pdlpx.problem import Problem

# At this ratio, a term of the smallest size keeps only 7 of its 16 digits beside one of the
# largest, which is about what the default tolerance asks for.
WIDE_RATIO = 1e9
HUGE_BOUND = 1e9  # beyond this, rounding errors alone can exceed a violation of 1e-7


@dataclass(frozen=True)
class Range:
    """Of the magnitudes that are neither zero nor infinite, with the places of both ends."""

    smallest: float
    largest: float
    smallest_at: str
    largest_at: str


@dataclass(frozen=True)
class Info:
    """The keys of `pdlpx info --json`. `str` gives the text of that command.

    Attributes:
        name: The problem's name.
        sense: "min" or "max".
        rows: The number of rows.
        columns: The number of columns.
        nonzeros: The nonzeros of A.
        quadratic_nonzeros: The nonzeros of Q, in both triangles; 0 for an LP.
        quadratic_columns: The columns that have any.
        row_kinds: Counts of "fixed" (equalities), "lower_only", "upper_only", "two_sided" and
            "free", which add up to the total, and of "empty".
        column_kinds: The same counts for the columns.
        longest_row: The most nonzeros in a row.
        longest_column: The most nonzeros in a column.
        ranges: For "matrix", "costs", "row_bounds", "column_bounds" and a QP's "quadratic_costs":
            the `smallest` and `largest` magnitude, and their places `smallest_at` and `largest_at`;
            or None.
        warnings: Sentences about the scaling.
    """

    name: str
    sense: str
    rows: int
    columns: int
    nonzeros: int
    quadratic_nonzeros: int
    quadratic_columns: int
    row_kinds: dict[str, int]
    column_kinds: dict[str, int]
    longest_row: int
    longest_column: int
    ranges: dict[str, Range | None]
    warnings: list[str]

    def __str__(self) -> str:
        return aligned(_fields(self))


def info(problem: Problem) -> Info:
    """A problem's sizes and coefficient ranges, with warnings about its scaling."""
    lp = CheckedProblem(problem)
    rows, cols = lp.A.shape
    row_lengths, col_lengths = np.diff(lp.A.indptr), np.bincount(lp.A.indices, minlength=cols)
    ranges = _ranges(lp)
    warnings = _scaling_warnings(ranges)
    if crossed := lp.crossed_bounds():
        warnings.append(f"the model is infeasible: {crossed}")
    if lp.Q is not None and (line := lp.highest("column", lp.Q.diagonal() < 0)):
        shape, sign = ("convex", "negative") if lp.sign > 0 else ("concave", "positive")
        column = lp.name("column", line.number)
        warnings.append(f"the objective is not {shape}: the square of {column} has a {sign} factor")
    return Info(
        name=problem.name,
        sense=problem.sense,
        rows=rows,
        columns=cols,
        nonzeros=lp.A.nnz,
        quadratic_nonzeros=0 if lp.Q is None else lp.Q.nnz,
        quadratic_columns=0 if lp.Q is None else int(np.count_nonzero(np.diff(lp.Q.indptr))),
        row_kinds=_kinds(lp.row_lower, lp.row_upper, row_lengths),
        column_kinds=_kinds(lp.col_lower, lp.col_upper, col_lengths),
        longest_row=int(row_lengths.max(initial=0)),
        longest_column=int(col_lengths.max(initial=0)),
        ranges=ranges,
        warnings=warnings,
    )


def _kinds(lower: Vector, upper: Vector, lengths: NDArray[np.integer]) -> dict[str, int]:
    """Each row or column is of one of the first five kinds, and may be empty as well."""
    has_lower, has_upper = np.isfinite(lower), np.isfinite(upper)
    masks = {
        "fixed": lower == upper,
        "lower_only": has_lower & ~has_upper,
        "upper_only": has_upper & ~has_lower,
        "two_sided": has_lower & has_upper & (lower != upper),
        "free": ~has_lower & ~has_upper,
        "empty": lengths == 0,
    }
    return {kind: int(mask.sum()) for kind, mask in masks.items()}


def _ranges(lp: CheckedProblem) -> dict[str, Range | None]:
    rows, cols = lp.A.shape

    def of_entries(matrix: "sparse.csr_array[np.float64]", word: str, kind: str) -> Range | None:
        def entry(k: int) -> str:
            line = int(np.searchsorted(matrix.indptr, k, side="right")) - 1
            return f"{lp.name('column', matrix.indices[k])} {word} {lp.name(kind, line)}"

        return _range(matrix.data, entry)

    return {
        "matrix": of_entries(lp.A, "in", "row"),
        "costs": _range(lp.c, lambda j: lp.name("column", j)),
        **({} if lp.Q is None else {"quadratic_costs": of_entries(lp.Q, "times", "column")}),
        "row_bounds": _range(np.r_[lp.row_lower, lp.row_upper], lambda k: lp.name("row", k % rows)),
        "column_bounds": _range(
            np.r_[lp.col_lower, lp.col_upper], lambda k: lp.name("column", k % cols)
        ),
    }


def _range(values: Vector, place: Callable[[int], str]) -> Range | None:
    sizes = np.abs(values)
    counts = np.isfinite(sizes) & (sizes > 0)
    if not counts.any():
        return None
    low, high = (
        int(np.where(counts, sizes, np.inf).argmin()),
        int(np.where(counts, sizes, 0).argmax()),
    )
    return Range(float(sizes[low]), float(sizes[high]), place(low), place(high))


def _scaling_warnings(ranges: dict[str, Range | None]) -> list[str]:
    warnings = []
    for part, span in ranges.items():
        if span is None:
            continue
        words, largest = part.replace("_", " "), f"{span.largest:.3g} ({span.largest_at})"
        if part.endswith("bounds") and span.largest >= HUGE_BOUND:
            warnings.append(
                f"the {words} reach {largest}; if that stands for no bound, leave it out"
            )
        elif span.largest >= WIDE_RATIO * span.smallest:
            warnings.append(
                f"sizes in the {words} run from {span.smallest:.3g} ({span.smallest_at}) to "
                f"{largest}; choose closer units, or drop values that are only rounding errors"
            )
    return warnings


def _fields(info: Info) -> Iterator[tuple[str, str]]:
    if info.name:
        yield "name", info.name
    yield "sense", info.sense
    yield "rows", _counts(info.rows, info.row_kinds, fixed="equality")
    yield "columns", _counts(info.columns, info.column_kinds, fixed="fixed")
    longest = f"at most {info.longest_row:,} in a row and {info.longest_column:,} in a column"
    yield "nonzeros", f"{info.nonzeros:,} ({longest})"
    if info.quadratic_nonzeros:
        yield "Q", f"{info.quadratic_nonzeros:,} nonzeros in {info.quadratic_columns:,} columns"
    for part, span in info.ranges.items():
        sizes = f"{span.smallest:.3g} to {span.largest:.3g}" if span else "all zero or absent"
        yield part.replace("_", " "), sizes
    for warning in info.warnings:
        yield "warning", warning


def _counts(total: int, kinds: dict[str, int], fixed: str) -> str:
    parts = [
        f"{count:,} {fixed if kind == 'fixed' else kind.replace('_', ' ')}"
        for kind, count in kinds.items()
        if count and kind != "empty"
    ]
    empty = f"; {kinds['empty']:,} without entries" if kinds["empty"] else ""
    return f"{total:,} ({', '.join(parts)}{empty})" if total else "0"
