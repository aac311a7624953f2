"""Runs the MPS parser, and assembles the matrix from its entries."""

from collections.abc import Iterable

import numpy as np
from scipy import sparse

from pdlpx._types import Poll
from pdlpx.io._log import FileLog
from pdlpx.io._text.parsed import limited, parsed_problem, shape_of
from pdlpx.io._text.round_trip import Marks
from pdlpx.io.mps._builder import MpsBuilder
from pdlpx.io.mps._parser import MpsParser
from pdlpx.io.mps._quadratic import quadratic_objective
from pdlpx.problem import Problem


def read_mps(blocks: Iterable[bytes], log: FileLog, poll: Poll) -> Problem:
    model, marks = MpsBuilder(log), Marks("*")
    parser = MpsParser(model)
    for block in marks.collect(limited(blocks, model, log)):
        poll()
        parser.feed(block)
    parser.finish()
    problem = _problem(model, log, poll)
    problem.Q = quadratic_objective(model, problem.col_names or [], log)
    marks.restore(problem, log)
    return problem


def _problem(model: MpsBuilder, log: FileLog, poll: Poll) -> Problem:
    rows = np.frombuffer(memoryview(model.entry_rows), np.int32)
    cols = np.frombuffer(memoryview(model.entry_columns), np.int32)
    values = np.frombuffer(memoryview(model.entry_values))
    shape = shape_of(model)
    matrix = sparse.csr_array((values, (rows, cols)), shape=shape)
    if matrix.nnz == values.size:
        return parsed_problem(model, matrix, log, poll)

    # SciPy has added up repeats that the parser could not see, in the parts of a split column.
    _, firsts = np.unique(rows.astype(np.int64) * shape[1] + cols, return_index=True)
    matrix = sparse.csr_array((values[firsts], (rows[firsts], cols[firsts])), shape=shape)
    problem = parsed_problem(model, matrix, log, poll)
    row_names, col_names = problem.row_names or [], problem.col_names or []
    repeat = np.delete(np.arange(values.size), firsts)[0]
    log.warn_once(
        0,
        f"a second coefficient of column {col_names[cols[repeat]]!r} in row "
        f"{row_names[rows[repeat]]!r} is ignored ({values.size - firsts.size} such in all)",
    )
    return problem
