"""Runs the CPLEX LP parser, and assembles the matrix from its rows."""

from collections.abc import Iterable

import numpy as np
from scipy import sparse

from pdlpx._types import Poll
from pdlpx.io._log import FileLog
from pdlpx.io._text.parsed import limited, parsed_problem, shape_of
from pdlpx.io._text.quadratic import Square, finished, mirrored, summed, terms_of
from pdlpx.io._text.round_trip import Marks, join_halves
from pdlpx.io.lp._builder import LpBuilder
from pdlpx.io.lp._parser import LpParser
from pdlpx.io.lp._plausibility import check_columns
from pdlpx.io.lp._tokens import Tokenizer
from pdlpx.problem import Problem


def read_lp(blocks: Iterable[bytes], log: FileLog, poll: Poll) -> Problem:
    model, marks = LpBuilder(log), Marks("\\")
    LpParser(Tokenizer(marks.collect(limited(blocks, model, log)), log, poll), model).parse()
    problem = parsed_problem(model, _matrix(model), log, poll)
    problem.Q = _quadratic_objective(model, problem.col_names or [], log)
    check_columns(problem, model, log)
    join_halves(problem)
    marks.restore(problem, log)
    return problem


def _matrix(model: LpBuilder) -> "sparse.csr_array[np.float64]":
    starts = np.frombuffer(memoryview(model.row_starts), np.int64)
    cols = np.frombuffer(memoryview(model.entry_columns), np.int32)
    values = np.frombuffer(memoryview(model.entry_values))
    # SciPy widens the column indices to the type of the row starts.
    narrowest = np.int32 if values.size <= np.iinfo(np.int32).max else np.int64
    return sparse.csr_array((values, cols, starts.astype(narrowest)), shape=shape_of(model))


def _quadratic_objective(model: LpBuilder, names: list[str], log: FileLog) -> "Square | None":
    """In "[ a x ^ 2 + b x * y ] / 2", Q_xx is a, while Q_xy and Q_yx are b / 2."""
    terms = terms_of(model)
    if not terms.size:
        return None
    terms = terms.copy()
    terms["value"][terms["first"] != terms["second"]] /= 2
    return finished(mirrored(summed(terms, len(names))), names, log)
