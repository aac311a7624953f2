"""Type aliases shared by the package."""

from collections.abc import Callable
from typing import Any, TypeAlias, TypedDict

import numpy as np
from numpy.typing import NDArray

Vector: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.int32]
Offsets: TypeAlias = NDArray[np.int64]
Mask: TypeAlias = NDArray[np.bool_]
Metric: TypeAlias = NDArray[np.float32]  # squared scale factors

# Where a computation stands: arrays, numbers, strings and None, in dicts and sequences. A sequence
# comes back from a checkpoint as a list.
State: TypeAlias = dict[str, Any]

# Long work calls this every few hundredths of a second. It raises when the work should stop, and,
# being Python code, it lets Ctrl-C through.
Poll: TypeAlias = Callable[[], None]


class Start(TypedDict, total=False):
    """A warm start, as options of a solve."""

    x0: Vector
    y0: Vector


class Residuals(TypedDict):
    """The sums of one side of an LP, which _verify/residuals.pyx describes."""

    squared: float
    worst: float
    ordinary_squared: float
    scale_squared: float
    worst_above_cap: float
    primal_objective: float
    dual_objective: float


def never_stop() -> None:
    """The poll of work that has no time limit."""
