"""The sparse building blocks of the models."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

Matrix: TypeAlias = "sparse.csr_array[np.float64]"
Integers: TypeAlias = NDArray[np.integer[Any]]


def group_sums(group: Integers, groups: int, weights: ArrayLike = 1.0) -> Matrix:
    """The matrix that adds up weights[j] * v[j] over the j in each group."""
    group = group.ravel().astype(np.int32)  # SciPy keeps wide indices in all that follows
    members = np.arange(group.size, dtype=np.int32)
    values = np.full(group.size, np.ravel(weights), dtype=np.float64)
    return sparse.csr_array((values, (group, members)), shape=(groups, group.size))


def selection(chosen: Integers, size: int, weights: ArrayLike = 1.0) -> Matrix:
    """The matrix that takes v to weights * v[chosen]."""
    return group_sums(chosen, size, weights).T.tocsr()


def diagonal(values: NDArray[np.float64]) -> Matrix:
    return selection(np.arange(values.size), values.size, values)
