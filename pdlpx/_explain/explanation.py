"""What `explain` returns."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from pdlpx._types import Vector
from pdlpx.result import Status


def _no_lines() -> NDArray[np.intp]:
    return np.empty(0, np.intp)


@dataclass(frozen=True, eq=False, repr=False)
class Explanation:
    """Why a problem is infeasible, or that it is not. `str()` gives it in words and equations."""

    verdict: Literal["infeasible", "feasible", "unbounded", "unknown"]
    _text: str
    rows: NDArray[np.intp] = field(default_factory=_no_lines)
    """The rows in conflict, in rising order."""
    cols: NDArray[np.intp] = field(default_factory=_no_lines)
    """The columns whose bounds are in conflict. The conflict holds with all others free."""
    is_irreducible: bool = False
    """Whether it is proved that, without any one of these rows or columns, the rest can be met."""
    relaxation: Vector | None = None
    """For each row, how far its upper bound must rise (> 0) or its lower bound fall (< 0) to make
    the whole problem feasible, with the least sum. None where that was not found."""
    stopped_by: Status | None = None
    """`time_limit` or `interrupted`, if either ended the work early."""

    def __str__(self) -> str:
        return self._text

    def __repr__(self) -> str:
        headline = self._text.partition("\n")[0]
        return f"<Explanation: {headline}>"
