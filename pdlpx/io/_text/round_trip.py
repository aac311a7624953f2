"""What the text formats cannot state both portably and exactly.

The writers state it in a way that any reader understands, and leave marks from which the functions
here restore the very same problem. A mark that no longer fits, as after an edit, has no effect.
"""

import copy
import itertools
import operator
import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse

from pdlpx._types import Mask, Vector
from pdlpx.io._log import FileLog
from pdlpx.io._text.names import decoded_text
from pdlpx.io._text.naming import FormatRules, WrittenNames, unused_name, written_names
from pdlpx.problem import Problem

# Many LP readers refuse "lower <= terms <= upper". So the row is written with its lower bound, and
# again, under its name with this ending, with its upper bound.
UPPER_HALF = "~upper"

# The other marks are comments that start with one of these words.

# MPS gives one bound and a width, and for some pairs no width leads to the other bound exactly.
EXACT_BOUND = "exact-bound"  # then the row's number, and that bound
# Readers drop, negate or refuse a constant in the objective. It becomes the cost of a column that
# is fixed at 1, as in Gurobi's files.
CONSTANT_COLUMN = "constant-column"  # then its name
# Readers drop a row without bounds, and GLPK takes 1e30 for a bound and loses its accuracy. So such
# rows become "terms + slack >= 0", with one column that costs nothing and has no upper bound.
SLACK_COLUMN = "slack-column"  # then its name
FILLER_ROW = "filler-row"  # then its name; GLPK refuses an LP file without rows
ROW_NAME, COLUMN_NAME = "row-name", "column-name"  # then the name as written, and as it was
PROBLEM_NAME = "problem-name"  # then all of a name that is written in part

FILLER_NAME = "R0"
ADDED_COLUMNS = {SLACK_COLUMN: "Slack", CONSTANT_COLUMN: "Constant"}  # and their names, if unused
_FIELDS = {
    EXACT_BOUND: r"\d{1,10} -?\d{1,20}(?:\.\d+)?(?:e[-+]\d+)?",
    CONSTANT_COLUMN: r"\w+",
    SLACK_COLUMN: r"\w+",
    PROBLEM_NAME: r"\S[^\n]{0,1024}?",
    FILLER_ROW: r"\w+",
    ROW_NAME: r"\S+ \S+",
    COLUMN_NAME: r"\S+ \S+",
}


# Writing


class Portable(NamedTuple):
    """A problem with the same optimum, no offset and no free row."""

    problem: Problem  # without names
    rows: list[str] | None  # the names as they stand in the file
    columns: list[str] | None
    added_columns: list[str]  # they come last, and are not among `columns`
    marks: list[bytes]


def portable(problem: Problem, rules: FormatRules, comment: str, log: FileLog) -> Portable:
    rows = written_names(problem.row_names, "row", rules, log)
    columns = written_names(problem.col_names, "column", rules, log)
    marks = [_name_marks(f"{comment} {ROW_NAME}", rows)]
    marks.append(_name_marks(f"{comment} {COLUMN_NAME}", columns))
    problem, added = copy.copy(problem), {}
    problem.row_names = problem.col_names = None
    if (is_free := free_rows(problem)).any():
        _add_column(problem, 0, 0, np.inf, entries=is_free)
        problem.row_lower = np.where(is_free, 0.0, problem.row_lower)
        added[SLACK_COLUMN] = unused_name(ADDED_COLUMNS[SLACK_COLUMN], columns.portable)
    if problem.offset != 0 or problem.c.size == 0:  # some readers demand a column
        _add_column(problem, problem.offset, 1, 1)
        problem.offset = 0.0
        added[CONSTANT_COLUMN] = unused_name(ADDED_COLUMNS[CONSTANT_COLUMN], columns.portable)
    marks += [f"{comment} {word} {name}\n".encode() for word, name in added.items()]
    return Portable(problem, rows.portable, columns.portable, list(added.values()), marks)


def free_rows(problem: Problem) -> Mask:
    is_free: Mask = np.isinf(problem.row_lower) & np.isinf(problem.row_upper)
    return is_free


def _add_column(
    problem: Problem, cost: float, lower: float, upper: float, entries: Mask | None = None
) -> None:
    """Without entries, the matrix is shared."""
    A = problem.A
    if entries is None:
        problem.A = sparse.csr_array((A.data, A.indices, A.indptr), (A.shape[0], A.shape[1] + 1))
    else:
        problem.A = sparse.hstack([A, sparse.csr_array(entries[:, None] * 1.0)], format="csr")
    if (Q := problem.Q) is not None:
        starts = np.append(Q.indptr, Q.indptr[-1])
        problem.Q = sparse.csr_array((Q.data, Q.indices, starts), (Q.shape[0] + 1,) * 2)
    problem.c = np.append(problem.c, cost)
    problem.col_lower = np.append(problem.col_lower, lower)
    problem.col_upper = np.append(problem.col_upper, upper)


def _name_marks(opening: str, names: WrittenNames) -> bytes:
    """A comment for each name that is changed for the sake of other solvers."""
    if not names.portable or not names.usable or names.portable is names.usable:
        return b""
    pairs = zip(names.portable, names.usable, strict=True)
    changed = itertools.compress(pairs, map(operator.ne, names.portable, names.usable))
    return "".join(itertools.starmap(f"{opening} {{}} {{}}\n".format, changed)).encode()


# Reading


class Marks:
    """The marks among the comments of one file."""

    def __init__(self, comment: str) -> None:
        """`comment` is the character that starts one."""
        self._comment = comment.encode()
        self._patterns = {
            word: re.compile(rf"{re.escape(comment)} {word} ({fields})[ \t]*+\n".encode())
            for word, fields in _FIELDS.items()
        }
        self._found: dict[str, list[bytes]] = {word: [] for word in _FIELDS}

    def collect(self, blocks: Iterable[bytes]) -> Iterator[bytes]:
        """Passes on blocks of whole lines, unchanged."""
        for block in blocks:
            # The search for a single byte is many times faster, and rules out most blocks.
            if self._comment in block:
                for word, pattern in self._patterns.items():
                    if found := pattern.findall(block):
                        self._found[word].append(b" ".join(found))
            yield block

    def restore(self, problem: Problem, log: FileLog) -> None:
        fields = {
            word: decoded_text(b" ".join(found), log).split(" ") if found else []
            for word, found in self._found.items()
        }
        _restore_bounds(problem, np.array(fields[EXACT_BOUND], float).reshape(-1, 2))
        for word, restore in (CONSTANT_COLUMN, _restore_offset), (SLACK_COLUMN, _restore_free_rows):
            if fields[word] and problem.col_names and fields[word][0] in problem.col_names:
                column = problem.col_names.index(fields[word][0])
                if problem.Q is None or column not in problem.Q.indices:
                    restore(problem, column)
        if (name := " ".join(fields[PROBLEM_NAME])).startswith(problem.name):
            problem.name = name
        if fields[FILLER_ROW] and problem.row_names == fields[FILLER_ROW]:
            _drop_filler(problem)
        problem.row_names = _renamed(problem.row_names, fields[ROW_NAME])
        problem.col_names = _renamed(problem.col_names, fields[COLUMN_NAME])


def _restore_bounds(problem: Problem, found: Vector) -> None:
    """Moves no bound by more than a rounding error."""
    found = found[(found[:, 0] < problem.row_lower.size) & np.isfinite(found[:, 1])]
    rows, exact = found[:, 0].astype(np.int64), found[:, 1]
    is_ranged = problem.row_lower[rows] < problem.row_upper[rows]
    for bounds in problem.row_lower, problem.row_upper:
        fits = is_ranged & (np.nextafter(exact, bounds[rows]) == bounds[rows])
        bounds[rows[fits]] = exact[fits]


def _restore_offset(problem: Problem, column: int) -> None:
    is_one = problem.col_lower[column] == problem.col_upper[column] == 1
    if is_one and problem.offset == 0 and not (problem.A.indices == column).any():
        problem.offset = float(problem.c[column])
        _drop_column(problem, column)


def _restore_free_rows(problem: Problem, column: int) -> None:
    entries = np.flatnonzero(problem.A.indices == column)
    rows = np.searchsorted(problem.A.indptr, entries, side="right") - 1
    is_slack = problem.c[column] == problem.col_lower[column] == 0
    can_grow = np.isinf(problem.col_upper[column]) and np.isinf(problem.row_upper[rows]).all()
    if is_slack and can_grow and (problem.A.data[entries] > 0).all():
        problem.row_lower[rows], problem.A.data[entries] = -np.inf, 0
        problem.A.eliminate_zeros()
        _drop_column(problem, column)


def _drop_column(problem: Problem, column: int) -> None:
    """It has no entries."""
    A = problem.A
    A.indices -= A.indices > column
    problem.A = sparse.csr_array((A.data, A.indices, A.indptr), (A.shape[0], A.shape[1] - 1))
    if (Q := problem.Q) is not None:
        indices, starts = Q.indices - (Q.indices > column), np.delete(Q.indptr, column)
        problem.Q = sparse.csr_array((Q.data, indices, starts), (Q.shape[0] - 1,) * 2)
    problem.c = np.delete(problem.c, column)
    problem.col_lower = np.delete(problem.col_lower, column)
    problem.col_upper = np.delete(problem.col_upper, column)
    if problem.col_names:
        del problem.col_names[column]


def _drop_filler(problem: Problem) -> None:
    if problem.A.nnz == 0 and problem.row_lower[0] <= 0 <= problem.row_upper[0]:
        _keep_rows(problem, np.array([False]))


def _renamed(names: list[str] | None, fields: list[str]) -> list[str] | None:
    if not names or not fields:
        return names
    originals = dict(zip(fields[::2], fields[1::2], strict=True))
    renamed = list(map(originals.get, names, names))
    return renamed if len(set(renamed)) == len(names) else names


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
    _keep_rows(problem, kept)


def _keep_rows(problem: Problem, kept: Mask) -> None:
    problem.A = problem.A[kept]
    problem.row_lower, problem.row_upper = problem.row_lower[kept], problem.row_upper[kept]
    problem.row_names = list(itertools.compress(problem.row_names or [], kept.tolist()))
