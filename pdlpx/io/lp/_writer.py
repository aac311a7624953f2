"""Writes a Problem in CPLEX LP format. Every number reads back exactly."""

import itertools
import string
from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy import sparse

from pdlpx.io._log import FileLog
from pdlpx.io._text.formatting import NameList
from pdlpx.io._text.naming import NameRules, name_list, one_line, unused_name
from pdlpx.io._text.round_trip import FILLER_NAME, FILLER_ROW, UPPER_HALF, portable
from pdlpx.io._text.slabs import slabs, upper_triangle
from pdlpx.io.lp._lines import bound_lines, constraint_lines, objective_lines, product_lines
from pdlpx.problem import Problem

LARGEST_IN_Q = np.finfo(float).max / 2

KEYWORDS = (
    r"(?:min|max)(?:imi[sz]e|imum)?|subject|such|s\.?t\.?|bounds?|free|inf(?:inity)?|nan|end"
    r"|gen(?:erals?)?|int(?:egers?)?|bin(?:ary|aries)?|semi(?:s|continuous)?|sos[12]?"
    r"|subjectto|suchthat|cones|genconstrs|gencons|g\.c\.|pwl(?:obj)?"
)
_rules = partial(
    NameRules,
    "+-*^<>=:\\\N{MINUS SIGN}\N{LESS-THAN OR EQUAL TO}\N{GREATER-THAN OR EQUAL TO}",
    first_characters=f"{string.digits}.,/(\N{EN DASH}",
    keywords=KEYWORDS,
    stand_ins=[("[", "("), ("]", ")")],
)
# CPLEX lists the characters that it takes, and reserves e, e9 and eels for exponents. GLPK takes
# only ASCII, and Gurobi no ")" at the start. In HiGHS ";" ends a line, and "inflow" is a number.
_portable = partial(
    NameRules,
    "/|;",
    first_characters=string.punctuation.replace("_", ""),
    keywords=r"e(?:[^a-df-z\n].*)?|(?:inf|nan).*",
    is_ascii=True,
)
NAME_RULES = {
    "row": (_rules(reserved_ending=UPPER_HALF), _portable(reserved_ending=UPPER_HALF)),
    "column": (_rules(), _portable()),
}


def lp_blocks(problem: Problem, log: FileLog) -> Iterator[bytes]:
    """Every refusal is raised, and every warning logged, before this returns."""
    if problem.Q is not None and np.abs(problem.Q.data).max() > LARGEST_IN_Q:
        raise log.file_error(
            f"the LP format doubles entries of Q, and cannot hold one beyond {LARGEST_IN_Q:.1e}; "
            "the formats mps and pdlpx can"
        )
    title = one_line(problem.name, log)
    problem, row_names, col_names, added_columns, marks = portable(problem, NAME_RULES, "\\", log)
    if problem.A.shape[0] == 0:
        problem.A = sparse.csr_array((1, problem.c.size))
        problem.row_lower, problem.row_upper = np.array([0.0]), np.array([np.inf])
        marks.append(f"\\ {FILLER_ROW} {FILLER_NAME}\n".encode())
    rows = name_list(row_names, "R", problem.A.shape[0], [])
    columns = name_list(col_names, "C", problem.c.size, added_columns)
    return itertools.chain(
        [b"\\Problem name: %b\n" % title] if title else [],
        [b"Maximize\n" if problem.sense == "max" else b"Minimize\n"],
        [f" {unused_name('obj', row_names)}:".encode()],
        objective_lines(columns, problem.c),
        [] if problem.Q is None else _brackets(problem.Q, columns),
        [b"Subject To\n"],
        _constraints(problem, rows, columns),
        [b"Bounds\n"],
        bound_lines(columns, problem.col_lower, problem.col_upper),
        marks,
        [b"End\n"],
    )


def _brackets(Q: "sparse.csr_array[np.float64]", columns: NameList) -> Iterator[bytes]:
    """A product of two columns stands for Q_ij and Q_ji together."""
    yield b"   + [\n"
    for i, j, values in upper_triangle(Q):
        yield from product_lines(columns, i, j, np.where(i == j, values, 2 * values))
    yield b"   ] / 2\n"


def _constraints(problem: Problem, rows: NameList, columns: NameList) -> Iterator[bytes]:
    A = problem.A
    for slab in slabs(A.indptr):
        starts = A.indptr[slab.start : slab.stop + 1].astype(np.int64)
        entries = slice(starts[0], starts[-1])
        yield from constraint_lines(
            rows,
            columns,
            slab.start,
            starts - starts[0],
            np.ascontiguousarray(A.indices[entries], np.int32),
            np.ascontiguousarray(A.data[entries]),
            problem.row_lower[slab],
            problem.row_upper[slab],
        )
