"""Makes a Problem of what a text parser has collected."""

import numpy as np
from scipy import sparse

from pdlpx._input import validation
from pdlpx.io.lp._model import LpModel
from pdlpx.io.mps._model import MpsModel
from pdlpx.problem import Problem


def parsed_problem(
    model: LpModel | MpsModel,
    matrix: "sparse.csr_array[np.float64]",
    maximize: bool,
    name: str,
    row_names: list[str],
    col_names: list[str],
) -> Problem:
    problem = Problem(
        np.frombuffer(memoryview(model.costs)),
        sparse.coo_array(matrix.shape),
        np.frombuffer(memoryview(model.row_lower)),
        np.frombuffer(memoryview(model.row_upper)),
        np.frombuffer(memoryview(model.column_lower)),
        np.frombuffer(memoryview(model.column_upper)),
        model.offset,
        "max" if maximize else "min",
        name=name,
        row_names=row_names,
        col_names=col_names,
    )
    # The matrix is nobody else's, so it is spared the copy that the constructor would make.
    problem.A = validation.matrix("A", matrix, problem.c.size, copy=False)
    return problem
