"""Verifies a solution, from any solver, against its problem."""

import os
from typing import Unpack

from numpy.typing import ArrayLike

from pdlpx._input import validation
from pdlpx._input.labels import Order
from pdlpx._types import Vector
from pdlpx._verify.solution_check import Finding, verify
from pdlpx.errors import InputError
from pdlpx.io.solution import read_vectors
from pdlpx.io.solution._contents import VECTORS, given_names, size_of
from pdlpx.options import Accuracy, Options
from pdlpx.problem import Problem, require_problem
from pdlpx.result import Result


def check(
    problem: Problem,
    solution: Result | str | os.PathLike[str] | ArrayLike,
    y: ArrayLike | None = None,
    **accuracy: Unpack[Accuracy],
) -> Finding:
    """Judges a result, a solution file, or a vector x with its duals `y`, as `pdlpx check` does.

    Only the point and the rays count, and they take the tests of `pdlpx.solve`, with its options
    of accuracy. The finding's `verdict` is "optimal", "primal_infeasible" or "dual_infeasible" if
    that is proved, "feasible" if x only meets the constraints, and otherwise "rejected".
    """
    require_problem(problem)
    options = Options.from_keywords(accuracy)
    if others := sorted(accuracy.keys() - Accuracy.__optional_keys__):
        raise InputError(f"{others[0]} is an option of a solve; a check takes those of accuracy")
    if solution is None:
        raise InputError("solution must be a result, a path or a vector x, not None")
    if y is not None and isinstance(solution, Result | str | os.PathLike):
        raise InputError("y goes with a vector x; a result or a file has its own")
    if isinstance(solution, str | os.PathLike):
        return verify(problem, read_vectors(solution, problem), options)
    given = vars(solution) if isinstance(solution, Result) else {"x": solution, "y": y}
    vectors = {
        name: _vector(name, given[name], problem)
        for name in ("x", "y", "primal_ray", "dual_ray")
        if given.get(name) is not None
    }
    return verify(problem, vectors, options)


def _vector(name: str, values: object, problem: Problem) -> Vector:
    kind = VECTORS[name]
    aligned = Order(kind, given_names(problem, kind)).align(name, values)
    return validation.finite_vector(name, aligned, size_of(problem, kind))
