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
    Q: sparse.csr_array | None = None  # whole; it adds x'Qx / 2 to the objective

    @classmethod
    def of(cls, problem: Any) -> Self:
        """The arrays of a `pdlpx.Problem`. A peer's own environment need not have pdlpx."""
        names = [field.name for field in fields(cls) if field.name != "Q"]
        return cls(*(getattr(problem, name) for name in names), Q=getattr(problem, "Q", None))

    def keywords(self) -> dict[str, Any]:
        """For `pdlpx.Problem`. Releases that solve only LPs, which can be timed too, have no Q."""
        return {name: value for name, value in vars(self).items() if value is not None}

    def upper_hessian(self) -> sparse.csc_matrix:
        """The upper triangle of the minimisation's Q, as the QP solvers take it."""
        if self.Q is None:
            return sparse.csc_matrix((self.c.size, self.c.size))
        return sparse.csc_matrix(sparse.triu(self.sign * self.Q))

    def require_linear(self, solver: str) -> None:
        if self.Q is not None:
            raise ValueError(f"the adapter of {solver} takes no quadratic objective")

    @property
    def sign(self) -> float:
        """The factor that takes costs and multipliers to the equivalent minimisation, and back."""
        return -1.0 if self.sense == "max" else 1.0
