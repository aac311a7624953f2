"""What goes to HiGHS and what comes back, as plain arrays."""

from typing import Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from pdlpx._types import Vector

Algorithm: TypeAlias = Literal["simplex", "ipm"]
Codes: TypeAlias = NDArray[np.int8]

# The statuses of a basis, as HiGHS numbers them.
STATUS_NAMES = np.array(["lower", "basic", "upper", "zero"])
LOWER, BASIC, UPPER, ZERO = range(4)


class Model(NamedTuple):
    """A minimisation with the signs of `LinearProgram`, and its matrix by rows."""

    c: Vector
    starts: NDArray[np.integer]
    indices: NDArray[np.integer]
    values: Vector
    row_lower: Vector
    row_upper: Vector
    col_lower: Vector
    col_upper: Vector


class Statuses(NamedTuple):
    rows: Codes
    cols: Codes


class Answer(NamedTuple):
    """What HiGHS claims, not yet verified. With a primal ray, x is meant to be feasible."""

    x: Vector | None = None
    y: Vector | None = None
    basis: Statuses | None = None
    primal_ray: Vector | None = None
    dual_ray: Vector | None = None


class Failure(Exception):
    """HiGHS has no answer, or no further one. The message says why."""
