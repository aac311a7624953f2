"""Rows with two different bounds, which neither text format can state both portably and exactly.

The writers state them in a way that any reader understands, and leave marks from which the
functions here restore the very same rows. A mark that no longer fits its row, as after an edit, has
no effect.
"""

import itertools
import operator
import re
from collections.abc import Iterable, Iterator

import numpy as np

from pdlpx.problem import Problem

# MPS gives one bound and a width, and for some pairs no width leads to the other bound exactly.
# This comment then gives the row's number and that bound.
EXACT_BOUND = b"* exact-bound"
EXACT_BOUND_LINE = re.compile(
    re.escape(EXACT_BOUND) + rb" (\d{1,10}) (-?\d{1,20}(?:\.\d+)?(?:e[-+]\d+)?)\n"
)

# Many LP readers refuse "lower <= terms <= upper". So the row is written with its lower bound, and
# again, under its name with this ending, with its upper bound.
UPPER_HALF = "~upper"


class ExactBounds:
    """The EXACT_BOUND comments of one MPS file."""

    def __init__(self) -> None:
        self._found = [np.empty((0, 2))]

    def collect(self, blocks: Iterable[bytes]) -> Iterator[bytes]:
        """Passes on blocks of whole lines, unchanged."""
        for block in blocks:
            # The search for a single byte is many times faster, and rules out most blocks.
            if b"*" in block and (pairs := EXACT_BOUND_LINE.findall(block)):
                numbers = map(float, itertools.chain.from_iterable(pairs))
                self._found.append(np.fromiter(numbers, np.float64).reshape(-1, 2))
            yield block

    def restore(self, problem: Problem) -> None:
        """Moves no bound by more than a rounding error."""
        found = np.concatenate(self._found)
        found = found[(found[:, 0] < problem.row_lower.size) & np.isfinite(found[:, 1])]
        rows, exact = found[:, 0].astype(np.int64), found[:, 1]
        is_ranged = problem.row_lower[rows] < problem.row_upper[rows]
        for bounds in problem.row_lower, problem.row_upper:
            fits = is_ranged & (np.nextafter(exact, bounds[rows]) == bounds[rows])
            bounds[rows[fits]] = exact[fits]


def join_halves(problem: Problem) -> None:
    """Makes one row of each row and the UPPER_HALF after it, if they have the same entries."""
    if not problem.row_names:
        return
    lower, upper, A = problem.row_lower, problem.row_upper, problem.A
    lengths = np.diff(A.indptr)
    has_lower, has_upper = np.isfinite(lower), np.isfinite(upper)
    firsts = np.flatnonzero(
        (has_lower & ~has_upper)[:-1] & (has_upper & ~has_lower)[1:] & (lengths[:-1] == lengths[1:])
    )
    name_of = problem.row_names.__getitem__
    expected = map(operator.add, map(name_of, firsts.tolist()), itertools.repeat(UPPER_HALF))
    is_marked = map(operator.eq, map(name_of, (firsts + 1).tolist()), expected)
    firsts = firsts[np.fromiter(is_marked, bool, firsts.size)]
    if firsts.size == 0:
        return
    firsts = firsts[np.diff((A[firsts] != A[firsts + 1]).indptr) == 0]
    upper[firsts] = upper[firsts + 1]
    kept = np.ones(lower.size, bool)
    kept[firsts + 1] = False
    problem.A, problem.row_lower, problem.row_upper = A[kept], lower[kept], upper[kept]
    problem.row_names = list(itertools.compress(problem.row_names, kept.tolist()))
