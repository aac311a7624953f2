"""The costs and constraints as the conic solvers take them: min c'x subject to Gx + s = h.

s = 0 in the first rows and s >= 0 in the rest. Each row of G is a row of [A; I] for an equality or
an upper bound, or its negative for a lower bound.
"""

import numpy as np
from scipy import sparse

from bench.lp import LinearProgram, Vector


class ConicForm:
    def __init__(self, lp: LinearProgram) -> None:
        self._rows, cols = lp.A.shape
        lower, upper = np.r_[lp.row_lower, lp.col_lower], np.r_[lp.row_upper, lp.col_upper]
        equal = lower == upper
        below, above = np.isfinite(upper) & ~equal, np.isfinite(lower) & ~equal
        identity = sparse.eye_array(self._rows + cols, format="csr")
        self._selection = sparse.vstack([identity[equal], identity[below], -identity[above]])
        self.c = lp.sign * lp.c
        self.G = sparse.csc_matrix(self._selection @ sparse.vstack([lp.A, sparse.eye_array(cols)]))
        self.h = np.r_[upper[equal], upper[below], -lower[above]]
        self.equalities, self.inequalities = int(equal.sum()), int(below.sum() + above.sum())

    def multipliers(self, z: Vector) -> list[Vector]:
        """y and r of the minimisation: the conic dual has c + G'z = 0, and ours c - A'y - r = 0."""
        return np.split(-(self._selection.T @ z), [self._rows])
