"""The quadratic terms that a parser has collected, as matrices."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from pdlpx._input import validation
from pdlpx.io._log import FileLog, quoted
from pdlpx.io._text.builder import ModelBuilder

TERM = np.dtype([("first", "i4"), ("second", "i4"), ("value", "f8"), ("line", "i8")])

Terms: TypeAlias = NDArray[np.void]
Square: TypeAlias = "sparse.csr_array[np.float64]"


def terms_of(model: ModelBuilder) -> Terms:
    return np.frombuffer(memoryview(model.quadratic_terms), TERM)


def summed(terms: Terms, size: int) -> Square:
    """The terms in their places (first, second), with repeats added up."""
    places = terms["first"].copy(), terms["second"].copy()
    return sparse.csr_array((terms["value"].astype(np.float64), places), shape=(size, size))


def mirrored(matrix: Square) -> Square:
    """Each entry off the diagonal is added to its mirror image too."""
    return sparse.csr_array(matrix + (sparse.tril(matrix, -1) + sparse.triu(matrix, 1)).T)


def finished(Q: Square, names: list[str], log: FileLog) -> Square:
    """Q as a Problem holds it. Finite terms can add up to more than a double holds."""
    if not np.isfinite(Q.data).all():
        name = quoted(names[Q.indices[np.isfinite(Q.data).argmin()]])
        raise log.file_error(f"the quadratic terms of column {name} add up to infinity")
    return validation.matrix("Q", Q, len(names), copy=False)
