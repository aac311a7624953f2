"""Runs the CPLEX LP parser, and makes a Problem of what it found."""

from collections.abc import Iterable

import numpy as np
from scipy import sparse

from pdlpx._types import Poll
from pdlpx.io._log import Log
from pdlpx.io._text.names import decoded_names
from pdlpx.io._text.parsed import parsed_problem
from pdlpx.io.lp._model import LpModel
from pdlpx.io.lp._parser import LpParser
from pdlpx.io.lp._tokens import Tokenizer
from pdlpx.problem import Problem


def read_lp(blocks: Iterable[bytes], log: Log, poll: Poll) -> Problem:
    tokens = Tokenizer(blocks, log, poll)
    model = LpParser(tokens, log).parse()

    name, row_names, col_names = decoded_names(
        tokens.problem_name, model.row_names, model.column_names, log, poll
    )
    matrix = _matrix(model)
    poll()
    return parsed_problem(model, matrix, model.maximize, name, row_names, col_names)


def _matrix(model: LpModel) -> "sparse.csr_array[np.float64]":
    starts = np.frombuffer(memoryview(model.row_starts), np.int64)
    cols = np.frombuffer(memoryview(model.entry_columns), np.int32)
    values = np.frombuffer(memoryview(model.entry_values))
    # SciPy widens the column indices to the type of the row starts.
    narrowest = sparse.get_index_dtype(maxval=values.size)
    shape = model.row_names.count, model.column_names.count
    return sparse.csr_array((values, cols, starts.astype(narrowest)), shape=shape)
