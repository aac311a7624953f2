"""Finds the few features that matter among many, by the lasso.

    minimise  |Xw - y|^2 / 2 + penalty |w|_1

With the residuals r as columns of their own, and w = u - v, this is the QP

    minimise  r'r / 2 + penalty sum(u + v)    subject to  Xu - Xv - r = y,  u, v >= 0.

Its Q is diagonal, and its matrix is as sparse as X. The product X'X would be nearly dense.
"""

import numpy as np
from scipy import sparse

import pdlpx

SAMPLES, FEATURES, RELEVANT, ENTRIES = 1000, 3000, 15, 150_000
PENALTY = 3.0


def measurements(seed: int = 0) -> tuple[sparse.csr_array, np.ndarray, np.ndarray]:
    """X, the noisy y, and the weights that made it."""
    rng = np.random.default_rng(seed)
    places = rng.integers(SAMPLES, size=ENTRIES), rng.integers(FEATURES, size=ENTRIES)
    X = sparse.csr_array((rng.normal(size=ENTRIES), places), shape=(SAMPLES, FEATURES))
    weights = np.zeros(FEATURES)
    weights[rng.choice(FEATURES, RELEVANT, replace=False)] = rng.choice([-2, -1, 1, 2], RELEVANT)
    return X, X @ weights + rng.normal(0, 0.05, SAMPLES), weights


def lasso(X: sparse.csr_array, y: np.ndarray, penalty: float) -> np.ndarray:
    samples, features = X.shape
    is_residual = np.arange(2 * features + samples) >= 2 * features
    problem = pdlpx.Problem(
        c=np.where(is_residual, 0, penalty),
        A=sparse.hstack([X, -X, -sparse.eye_array(samples)]),
        row_lower=y,
        row_upper=y,
        col_lower=np.where(is_residual, -np.inf, 0),
        Q=sparse.diags_array(is_residual * 1.0),
    )
    u, v, _ = np.split(pdlpx.solve(problem, tol=1e-8).x, [features, 2 * features])
    return u - v


def main() -> None:
    X, y, truth = measurements()
    weights = lasso(X, y, PENALTY)
    print(f"{'feature':>7} {'weight':>7} {'truth':>6}")
    for feature in np.flatnonzero(np.abs(weights) > 1e-6):
        print(f"{feature:7} {weights[feature]:7.3f} {truth[feature]:6.0f}")


if __name__ == "__main__":
    main()
