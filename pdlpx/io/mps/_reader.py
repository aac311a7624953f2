"""Feeds the MPS parser, and makes a Problem of what it found."""

import itertools
from collections.abc import Iterable

import numpy as np
from scipy import sparse

from pdlpx._types import Poll
from pdlpx.io._log import Log
from pdlpx.io._text.names import decoded_names
from pdlpx.io._text.parsed import parsed_problem
from pdlpx.io.mps._model import MpsModel
from pdlpx.io.mps._parser import MpsParser
from pdlpx.problem import Problem


def read_mps(blocks: Iterable[bytes], log: Log, poll: Poll) -> Problem:
    parser = MpsParser(log)
    for block in blocks:
        poll()
        parser.feed(block)
    model = parser.finish()

    name, row_names, col_names = decoded_names(
        parser.name, model.row_names, model.column_names, log, poll
    )
    row_names = list(itertools.compress(row_names, memoryview(model.is_constraint)))
    matrix = _matrix(model, row_names, col_names, log)
    poll()
    return parsed_problem(model, matrix, parser.maximize, name, row_names, col_names)


def _matrix(
    model: MpsModel, row_names: list[str], col_names: list[str], log: Log
) -> "sparse.csr_array[np.float64]":
    rows = np.frombuffer(memoryview(model.entry_rows), np.int32)
    cols = np.frombuffer(memoryview(model.entry_columns), np.int32)
    values = np.frombuffer(memoryview(model.entry_values))
    shape = len(row_names), len(col_names)
    matrix = sparse.csr_array((values, (rows, cols)), shape=shape)
    if matrix.nnz == values.size:
        return matrix

    # SciPy has added up repeats that the parser could not see, in the parts of a split column.
    _, firsts = np.unique(rows.astype(np.int64) * shape[1] + cols, return_index=True)
    repeat = np.delete(np.arange(values.size), firsts)[0]
    log.warn_once(
        0,
        f"a second coefficient of column {col_names[cols[repeat]]!r} in row "
        f"{row_names[rows[repeat]]!r} is ignored ({values.size - firsts.size} such in all)",
    )
    return sparse.csr_array((values[firsts], (rows[firsts], cols[firsts])), shape=shape)
