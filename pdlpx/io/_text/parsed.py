"""What happens around either parser: its input is limited, and its output becomes a Problem."""

import itertools
from collections.abc import Iterable, Iterator

import numpy as np
from scipy import sparse

from pdlpx._input import validation
from pdlpx._types import Poll
from pdlpx.io._limits import in_mib, max_bytes
from pdlpx.io._log import FileLog
from pdlpx.io._text.builder import ModelBuilder
from pdlpx.io._text.names import decoded_names
from pdlpx.problem import Problem


def limited(blocks: Iterable[bytes], model: ModelBuilder, log: FileLog) -> Iterator[bytes]:
    """Passes on the blocks for as long as the model grows with them."""
    size = 0
    for block in blocks:
        yield block
        size += len(block)
        if size > (limit := max_bytes(model.items)):
            raise log.line_error(
                f"the text is longer than {in_mib(limit)}, the limit for the "
                f"{model.items:,} rows, columns and entries that it has given so far"
            )


def parsed_problem(
    model: ModelBuilder, matrix: "sparse.csr_array[np.float64]", log: FileLog, poll: Poll
) -> Problem:
    name, row_names, col_names = decoded_names(
        model.name, model.row_names, model.column_names, log, poll
    )
    poll()
    problem = Problem(
        np.frombuffer(memoryview(model.costs)),
        sparse.coo_array(matrix.shape),
        np.frombuffer(memoryview(model.row_lower)),
        np.frombuffer(memoryview(model.row_upper)),
        np.frombuffer(memoryview(model.column_lower)),
        np.frombuffer(memoryview(model.column_upper)),
        model.offset,
        "max" if model.maximize else "min",
        name=name,
        row_names=itertools.compress(row_names, memoryview(model.is_constraint)),
        col_names=col_names,
    )
    # The matrix is nobody else's, so it is spared the copy that the constructor would make.
    problem.A = validation.matrix("A", matrix, problem.c.size, copy=False)
    return problem


def shape_of(model: ModelBuilder) -> tuple[int, int]:
    return np.frombuffer(memoryview(model.row_lower)).size, model.column_names.count
