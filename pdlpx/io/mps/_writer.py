"""Writes a Problem as free-format MPS. Every number reads back exactly."""

import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from pdlpx._input.validation import INFINITE_BOUND
from pdlpx._types import Mask, Vector
from pdlpx.io._log import FileLog
from pdlpx.io._text.formatting import NameList, field_lines
from pdlpx.io._text.naming import NameRules, name_list, one_line, unused_name
from pdlpx.io._text.round_trip import EXACT_BOUND, PROBLEM_NAME, portable
from pdlpx.io._text.slabs import SLAB_ENTRIES, slabs, upper_triangle
from pdlpx.problem import Problem

LINES_PER_BLOCK = 1 << 16
MAX_FIELD_BYTES = 150  # CBC overruns its memory at 160

ROW_KINDS = NameList(b"E\nG\nL")
EQUAL, GREATER, LESS = range(3)

# "*" and "$" start comments. HiGHS takes these few words for syntax even in the place of a name.
ROW_RULES = NameRules(first_characters="*$", keywords="'MARKER'")
COLUMN_RULES = NameRules(first_characters="*$", keywords="NAME|OBJSENSE|[QC]SECTION|QCMATRIX")
# Gurobi takes a first apostrophe for a marker's, and CBC joins a lone sign to the next field.
PORTABLE_RULES = NameRules(first_characters="'", keywords="[-+]", max_bytes=MAX_FIELD_BYTES)
NAME_RULES = {"row": (ROW_RULES, PORTABLE_RULES), "column": (COLUMN_RULES, PORTABLE_RULES)}


def mps_blocks(problem: Problem, log: FileLog) -> Iterator[bytes]:
    """Every refusal is raised, and every warning logged, before this returns."""
    title = one_line(problem.name, log)
    problem, row_names, col_names, added_columns, marks = portable(problem, NAME_RULES, "*", log)
    if len(title) > MAX_FIELD_BYTES:
        marks.append(b"* %b %b\n" % (PROBLEM_NAME.encode(), title))
        title = title[:MAX_FIELD_BYTES].decode(errors="ignore").encode()
    kinds, rhs, widths = _row_statements(problem.row_lower, problem.row_upper, log)
    objective = unused_name("objective", row_names)
    rows = name_list(row_names, "R", kinds.size + 1, [objective])
    columns = name_list(col_names, "C", problem.c.size, added_columns)
    # A set's name is optional, so readers are misled by one that is also a row's or a column's.
    rhs_set, range_set = unused_name("RHS", row_names), unused_name("RANGE", row_names)
    bound_set = unused_name("BOUND", col_names)
    return itertools.chain(
        [b"NAME %b\n" % title if title else b"NAME\n"],
        [b"OBJSENSE\n MAX\n"] if problem.sense == "max" else [],
        # A name that overruns a field of the fixed format tells CBC that the file is free.
        [f"ROWS\n N  {objective}\n".encode()],
        _lines(ROW_KINDS, kinds, rows, np.arange(kinds.size)),
        [b"COLUMNS\n"],
        _entries(problem, rows, columns),
        [b"RHS\n"],
        _statements(rhs_set, rows, rhs != 0, rhs),
        [b"RANGES\n"] if widths.any() else [],
        _statements(range_set, rows, widths != 0, widths),
        _exact_bounds(problem, kinds, rhs, widths),
        [b"BOUNDS\n"],
        _bounds(bound_set, columns, problem.col_lower, problem.col_upper),
        [] if problem.Q is None else _quadobj(problem.Q, columns),
        marks,
        [b"ENDATA\n"],
    )


def _row_statements(
    lower: Vector, upper: Vector, log: FileLog
) -> tuple[NDArray[np.int_], Vector, Vector]:
    """Each row's kind, right-hand side and width, which is 0 where it needs no range."""
    widths = np.where(np.isfinite(lower) & np.isfinite(upper), upper - lower, 0.0)
    if (unfit := (widths < 0) | (widths >= INFINITE_BOUND)).any():
        row = int(unfit.argmax())
        raise log.file_error(
            f"MPS cannot state the bounds [{lower[row]}, {upper[row]}] of row {row}; "
            "the formats lp and pdlpx can"
        )
    # The bound nearer to zero is stated, so that the width's rounding error falls on the larger.
    from_below = np.abs(lower) < np.abs(upper)
    kinds = np.select([lower == upper, from_below], [EQUAL, GREATER], LESS)
    return kinds, np.where(from_below, lower, upper), widths


def _exact_bounds(
    problem: Problem, kinds: NDArray[np.int_], rhs: Vector, widths: Vector
) -> Iterator[bytes]:
    exact = np.where(kinds == GREATER, problem.row_upper, problem.row_lower)
    is_off = (widths != 0) & (np.where(kinds == GREATER, rhs + widths, rhs - widths) != exact)
    numbers = NameList(b"", numbered=kinds.size)
    for block in _statements(f"* {EXACT_BOUND}", numbers, is_off, exact):
        yield block.replace(b" *", b"*")  # a comment starts in the first column


def _entries(problem: Problem, rows: NameList, columns: NameList) -> Iterator[bytes]:
    """A, with c as its last row. A column with nothing else is declared by a cost of zero."""
    A, c = problem.A, problem.c
    lengths = np.zeros(c.size, np.int64)
    step = max(SLAB_ENTRIES, c.size)  # bincount widens a copy of its argument
    for start in range(0, A.nnz, step):
        lengths += np.bincount(A.indices[start : start + step], minlength=c.size)
    has_cost = (lengths == 0) | (c != 0)
    for slab in slabs(np.append(0, np.cumsum(lengths + has_cost))):
        costed = np.flatnonzero(has_cost[slab]).astype(np.int32)
        shape = 1, slab.stop - slab.start
        costs = sparse.csr_array((c[slab][costed], (np.zeros_like(costed), costed)), shape)
        entries = sparse.vstack([A[:, slab], costs], format="csr").tocsc().tocoo(copy=False)
        yield from _lines(columns, entries.col + slab.start, rows, entries.row, entries.data)


def _bounds(bound_set: str, columns: NameList, lower: Vector, upper: Vector) -> Iterator[bytes]:
    has_lower, has_upper, is_fixed = np.isfinite(lower), np.isfinite(upper), lower == upper
    # Readers take a negative upper bound on its own to remove the default lower bound of 0.
    states_lower = has_lower & ((lower != 0) | (upper < 0))
    yield from _statements(f"FR {bound_set}", columns, ~has_lower & ~has_upper)
    yield from _statements(f"MI {bound_set}", columns, ~has_lower & has_upper)
    yield from _statements(f"FX {bound_set}", columns, is_fixed, lower)
    yield from _statements(f"LO {bound_set}", columns, states_lower & ~is_fixed, lower)
    yield from _statements(f"UP {bound_set}", columns, has_upper & ~is_fixed, upper)


def _quadobj(Q: "sparse.csr_array[np.float64]", columns: NameList) -> Iterator[bytes]:
    yield b"QUADOBJ\n"
    for i, j, values in upper_triangle(Q):
        yield from _lines(columns, i, columns, j, values)


def _statements(
    opening: str, names: NameList, chosen: Mask, values: Vector | None = None
) -> Iterator[bytes]:
    """A line for each chosen row or column: the same opening, its name, and perhaps its value."""
    indices = np.flatnonzero(chosen)
    chosen_values = None if values is None else values[indices]
    yield from _lines(NameList(opening.encode()), 0, names, indices, chosen_values)


def _lines(
    first: NameList, i: ArrayLike, second: NameList, j: NDArray[Any], values: Vector | None = None
) -> Iterator[bytes]:
    i = np.broadcast_to(i, j.shape)
    for start in range(0, j.size, LINES_PER_BLOCK):
        block = slice(start, start + LINES_PER_BLOCK)
        i_block, j_block = i[block].astype(np.int64), j[block].astype(np.int64)
        yield field_lines(
            first, i_block, second, j_block, None if values is None else values[block]
        )
