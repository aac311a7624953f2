"""Writes a Problem as free-format MPS, under the names R0, R1, ... and C0, C1, ...

Every number reads back exactly, with one exception that lies in the format. A row with two
different finite bounds is stated as one bound and a width, and for some pairs no width gives the
other bound exactly. That bound then moves by a rounding error. Whole numbers below 2^52 are safe.
"""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from pdlpx._types import Vector
from pdlpx.errors import InputError
from pdlpx.io._mps_lines import Words, format_lines
from pdlpx.io._sink import write_path
from pdlpx.problem import Problem
from pdlpx.validation import INFINITE_BOUND

LINES_PER_BLOCK = 1 << 16
NO_BOUND = 1e30  # a free row is an L row with this right-hand side, since readers drop N rows

ROWS, COLUMNS = Words(b"R"), Words(b"C")  # the objective is numbered after the last row
ROW_KINDS = Words([b"N", b"E", b"G", b"L"])
OBJECTIVE, EQUAL, GREATER, LESS = range(4)


def write_mps(path: Path, problem: Problem) -> None:
    """Writes the file whole or not at all, and compressed if its name ends with .gz."""
    write_path(path, mps_blocks(problem))


def mps_blocks(problem: Problem) -> Iterator[bytes]:
    kinds, rhs, widths = _row_statements(problem.row_lower, problem.row_upper)
    rhs = np.append(rhs, -problem.offset)
    yield " ".join(["NAME", *problem.name.split()]).encode() + b"\n"
    if problem.sense == "max":
        yield b"OBJSENSE\n MAX\n"
    yield b"ROWS\n"
    yield from _lines(ROW_KINDS, OBJECTIVE, ROWS, np.array([kinds.size]))
    yield from _lines(ROW_KINDS, kinds, ROWS, np.arange(kinds.size))
    yield b"COLUMNS\n"
    entries = _entries_by_column(problem)
    yield from _lines(COLUMNS, entries.col, ROWS, entries.row, entries.data)
    yield b"RHS\n"
    yield from _statements(b"RHS", ROWS, rhs != 0, rhs)
    if widths.any():
        yield b"RANGES\n"
        yield from _statements(b"RANGE", ROWS, widths != 0, widths)
    yield b"BOUNDS\n"
    yield from _bounds(problem.col_lower, problem.col_upper)
    yield b"ENDATA\n"


def _row_statements(lower: Vector, upper: Vector) -> tuple[NDArray[np.int_], Vector, Vector]:
    """Each row's kind, right-hand side and width, which is 0 where it needs no range."""
    widths = np.where(np.isfinite(lower) & np.isfinite(upper), upper - lower, 0.0)
    if (unfit := (widths < 0) | (widths >= INFINITE_BOUND)).any():
        row = int(unfit.argmax())
        raise InputError(f"MPS cannot state the bounds [{lower[row]}, {upper[row]}] of row {row}")
    # The bound nearer to zero is stated, so that the width's rounding error falls on the larger.
    from_below = np.abs(lower) < np.abs(upper)
    kinds = np.select([lower == upper, from_below], [EQUAL, GREATER], LESS)
    return kinds, np.where(from_below, lower, upper).clip(max=NO_BOUND), widths


def _entries_by_column(problem: Problem) -> "sparse.coo_array[np.float64]":
    """A with c as its last row. A column with nothing else is declared by a cost of zero."""
    is_empty = np.ones(problem.c.size, bool)
    is_empty[problem.A.indices] = False
    cols = np.flatnonzero(is_empty | (problem.c != 0)).astype(np.int32)
    costs = sparse.csr_array((problem.c[cols], (np.zeros_like(cols), cols)), (1, problem.c.size))
    return sparse.vstack([problem.A, costs], format="csr").tocsc().tocoo(copy=False)


def _bounds(lower: Vector, upper: Vector) -> Iterator[bytes]:
    has_lower, has_upper, is_fixed = np.isfinite(lower), np.isfinite(upper), lower == upper
    # Readers take a negative upper bound on its own to remove the default lower bound of 0.
    states_lower = has_lower & ((lower != 0) | (upper < 0))
    yield from _statements(b"FR BOUND", COLUMNS, ~has_lower & ~has_upper)
    yield from _statements(b"MI BOUND", COLUMNS, ~has_lower & has_upper)
    yield from _statements(b"FX BOUND", COLUMNS, is_fixed, lower)
    yield from _statements(b"LO BOUND", COLUMNS, states_lower & ~is_fixed, lower)
    yield from _statements(b"UP BOUND", COLUMNS, has_upper & ~is_fixed, upper)


def _statements(
    opening: bytes, names: Words, chosen: NDArray[np.bool_], values: Vector | None = None
) -> Iterator[bytes]:
    """A line for each chosen row or column: the same opening, its name, and perhaps its value."""
    indices = np.flatnonzero(chosen)
    return _lines(Words([opening]), 0, names, indices, None if values is None else values[indices])


def _lines(
    first: Words, i: ArrayLike, second: Words, j: NDArray[Any], values: Vector | None = None
) -> Iterator[bytes]:
    i = np.broadcast_to(i, j.shape)
    for start in range(0, j.size, LINES_PER_BLOCK):
        block = slice(start, start + LINES_PER_BLOCK)
        i_block, j_block = i[block].astype(np.int32), j[block].astype(np.int32)
        yield format_lines(
            first, i_block, second, j_block, None if values is None else values[block]
        )
