"""Runs the CPLEX LP parser, and assembles the matrix from its rows."""

from collections.abc import Iterable

import numpy as np
from scipy import sparse

from pdlpx._types import Poll
from pdlpx.io._log import FileLog
from pdlpx.io._text.parsed import parsed_problem, shape_of
from pdlpx.io._text.ranges import join_halves
from pdlpx.io.lp._builder import LpBuilder
from pdlpx.io.lp._parser import LpParser
from pdlpx.io.lp._tokens import Tokenizer
from pdlpx.problem import Problem


def read_lp(blocks: Iterable[bytes], log: FileLog, poll: Poll) -> Problem:
    model = LpParser(Tokenizer(blocks, log, poll), log).parse()
    problem = parsed_problem(model, _matrix(model), log, poll)
    join_halves(problem)
    return problem


def _matrix(model: LpBuilder) -> "sparse.csr_array[np.float64]":
    starts = np.frombuffer(memoryview(model.row_starts), np.int64)
    cols = np.frombuffer(memoryview(model.entry_columns), np.int32)
    values = np.frombuffer(memoryview(model.entry_values))
    # SciPy widens the column indices to the type of the row starts.
    narrowest = np.int32 if values.size <= np.iinfo(np.int32).max else np.int64
    return sparse.csr_array((values, cols, starts.astype(narrowest)), shape=shape_of(model))
