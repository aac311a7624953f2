"""Checks the matrix Q of a quadratic objective."""

from typing import Any

import numpy as np
from scipy import sparse

from pdlpx._input import validation
from pdlpx.errors import InputError

# Q_ij and Q_ji may differ by this fraction of sqrt(|Q_ii Q_jj|), as after inverting a covariance.
ROUNDING = 1e-10


def symmetric_matrix(
    values: Any, size: int, *, copy: bool
) -> "sparse.csr_array[np.float64] | None":
    """Like `validation.matrix`. Two entries that differ by rounding both become their mean."""
    if values is None:
        return None
    Q = validation.matrix("Q", values, size, copy=copy)
    if Q.shape[0] != size:
        raise InputError(f"Q has shape {Q.shape}, but it must be square")
    if (Q - Q.T).nnz == 0:
        return Q
    if (place := asymmetric_place(Q)) is not None:
        raise InputError(_asymmetry(Q, *place))
    return validation.matrix("Q", Q / 2 + Q.T / 2, size, copy=False)


def asymmetric_place(Q: "sparse.csr_array[np.float64]") -> tuple[int, int] | None:
    """The first (i, j) where Q_ij and Q_ji differ by more than rounding."""
    skew, roots = sparse.coo_array(Q - Q.T), np.sqrt(np.abs(Q.diagonal()))
    clear = np.flatnonzero(np.abs(skew.data) > ROUNDING * roots[skew.row] * roots[skew.col])
    return (int(skew.row[clear[0]]), int(skew.col[clear[0]])) if clear.size else None


def _asymmetry(Q: "sparse.csr_array[np.float64]", i: int, j: int) -> str:
    place = f"Q is not symmetric: Q[{i}, {j}] is {Q[i, j]}, but Q[{j}, {i}] is {Q[j, i]}"
    mean = "(Q + Q.T) / 2 keeps x'Qx as it stands"
    if sparse.triu(Q, 1).nnz and sparse.tril(Q, -1).nnz:
        return f"{place}. {mean}"
    return (
        f"{place}. It holds one triangle only, and pdlpx takes the whole matrix: "
        f"Q + Q.T - diag(Q) mirrors the triangle, and {mean}"
    )
