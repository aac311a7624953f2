"""The arrays that every solver is handed, and that every answer is checked against."""

from dataclasses import dataclass, fields
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

Vector = NDArray[np.float64]


@dataclass(frozen=True)
class LinearProgram:
    c: Vector
    A: sparse.csr_array
    row_lower: Vector
    row_upper: Vector
    col_lower: Vector
    col_upper: Vector
    offset: float = 0.0
    sense: Literal["min", "max"] = "min"

    @classmethod
    def of(cls, problem: Any) -> Self:
        """The arrays of a `pdlpx.Problem`. A peer's own environment need not have pdlpx."""
        return cls(*(getattr(problem, field.name) for field in fields(cls)))

    @property
    def sign(self) -> float:
        """The factor that takes costs and multipliers to the equivalent minimisation, and back."""
        return -1.0 if self.sense == "max" else 1.0
