"""Refuses an objective that is clearly not convex. Its KKT points need not be optimal.

Clearly means that Q + diag(slack) is not positive definite, where the slack covers rounded data.
Diagonal dominance or a cheap Cholesky factor settles that. Otherwise conjugate gradients look for
negative curvature before the iterations, and each move of the iterations is looked at too.
The interior-point method converges to saddle points as well, so its answers wait for the factor.
"""

import math
from functools import cached_property
from typing import NoReturn

import numpy as np

from pdlpx._factor.analysis import FLOP_TIME, Limits, Refusal, allowed_bytes, analyse
from pdlpx._factor.numeric import Factor
from pdlpx._kernels import sums
from pdlpx._kernels.csr import Csr
from pdlpx._model.checked import CheckedProblem
from pdlpx._model.lp import LinearProgram, largest_size
from pdlpx._runtime.runtime import Runtime
from pdlpx._types import Vector
from pdlpx.errors import InputError, printable

# Of each diagonal entry. VALUES, of the Maros-Meszaros set, has a unit diagonal and the eigenvalue
# -1.3e-5.
SLACK = 5e-5
# A zero on the diagonal may be off by the first share of Q's largest entry, or of 1 if that is
# less, and always by the second.
ZERO_SLACK, ZERO_ROUNDING = 1e-10, 1e-14

# k steps find an eigenvalue of about -(4 / k)^2 times the largest, at a unit diagonal.
SEARCH_STEPS, STEPS_FOR_EVIDENCE = 150, 2000
# The residual keeps all that the start has of a negative eigenvector. A normal variate is below
# this with about the same probability.
NEGLIGIBLE_RESIDUAL = 1e-6
LINE_TIME = 8  # nanoseconds of a step for each column; an entry takes about one
FACTOR_TIME = 2e7  # nanoseconds that a factor may always take
SEARCH_SHARE = 0.15  # of the factor's time, for finding an order
EVIDENCE_GROWTH = 4.0  # of the slack, while a search still succeeds
NAMED_COLUMNS = 3


class Convexity:
    """Its methods raise InputError. Their work counts as no pass."""

    def __init__(self, problem: CheckedProblem, lp: LinearProgram, runtime: Runtime) -> None:
        self.lp, self._problem, self._runtime = lp, problem, runtime
        self.is_proved = False

    def examine(self, *, at_any_cost: bool = False) -> None:
        if (Q := self.lp.Q) is None or self.is_proved:
            return
        self._examine_diagonal()
        self.is_proved = self.lp.is_separable or self._is_dominant(Q)
        if self.is_proved:
            return
        self._examine_pairs(Q)
        is_definite = self._has_cholesky_factor(Q, at_any_cost)
        if is_definite is None:
            self._search(Q, SEARCH_STEPS)
        elif is_definite:
            self.is_proved = True
        else:
            self._search(Q, STEPS_FOR_EVIDENCE)
            self._refuse(f"Cholesky's method fails on Q, even with {SLACK:g} more on its diagonal")

    def examine_direction(self, d: Vector) -> None:
        if self.lp.Q is None:
            return
        d = np.ldexp(d, -math.frexp(largest_size(d))[1])  # so that no square underflows
        bend = sums.dot(d, self.lp.Q.multiply(d, self._runtime.threads))
        if -math.inf < bend < -sums.dot(d, self._slack * d):
            weights = np.abs(d) * np.sqrt(self._diagonal)
            curved = np.flatnonzero(self.lp.is_curved & (d != 0))
            most = curved[np.argsort(-weights[curved], kind="stable")[:NAMED_COLUMNS]]
            names = ", ".join(printable(self._problem.name("column", j)) for j in most)
            value = self._problem.sign * bend / sums.dot(d[curved], d[curved])
            self._refuse(f"d'Qd is {value:.3g} for a unit vector d that lies mostly in {names}")

    @cached_property
    def _slack(self) -> Vector:
        largest = self._runtime.group.largest(self.lp.largest_curvature)
        at_zero = max(ZERO_SLACK * min(largest, 1), ZERO_ROUNDING * largest)
        return SLACK * np.abs(self.lp.diagonal) + at_zero

    @cached_property
    def _diagonal(self) -> Vector:
        """Of Q + diag(slack)."""
        return self.lp.diagonal + self._slack

    def _examine_diagonal(self) -> None:
        wrong = np.where(self._diagonal > 0, 0.0, -self.lp.diagonal)
        if line := self._problem.highest("column", wrong):
            j, name = line.number, "" if line.name is None else f" ({printable(line.name)})"
            self._refuse(f"Q[{j}, {j}]{name} is {-self._problem.sign * line.score}")

    def _is_dominant(self, Q: Csr) -> bool:
        row_sums, _, _ = Q.row_magnitudes(np.ones(Q.rows), np.ones(Q.cols), 1)
        return bool((row_sums - np.abs(self.lp.diagonal) <= self._diagonal).all())

    def _examine_pairs(self, Q: Csr) -> None:
        """The minors of order 2."""
        roots = np.sqrt(self._diagonal)
        for first, last in Q.batches():
            self._runtime.poll()
            entries = slice(Q.starts[first], Q.starts[last])
            rows = np.arange(first, last).repeat(np.diff(Q.starts[first : last + 1]))
            cols, values = Q.indices[entries], Q.values[entries]
            is_wrong = (np.abs(values) > roots[rows] * roots[cols]) & (rows != cols)
            if is_wrong.any():
                k, sign = is_wrong.argmax(), self._problem.sign
                i, j = int(rows[k]), int(cols[k])
                own = sign * self.lp.diagonal[[i, j]] + 0.0
                self._refuse(
                    f"Q[{i}, {j}] is {sign * values[k]}, whose square exceeds the product of "
                    f"Q[{i}, {i}] = {own[0]} and Q[{j}, {j}] = {own[1]}"
                )

    def _has_cholesky_factor(self, Q: Csr, at_any_cost: bool) -> bool | None:
        """None if it does not fit in memory, or would take longer than a search and must not."""
        runtime, time = self._runtime, FACTOR_TIME + SEARCH_STEPS * (Q.entries + LINE_TIME * Q.rows)
        if at_any_cost:
            time = math.inf
        no_rows = Csr([0], [], [], Q.cols)
        limits = Limits(allowed_bytes(no_rows, Q), time / FLOP_TIME, SEARCH_SHARE * time)
        analysis = analyse(no_rows, no_rows.transposed(runtime.poll), Q, limits, runtime.poll)
        if isinstance(analysis, Refusal):
            return None
        try:
            factor = Factor(analysis, runtime.path)
            return factor.factorize(self._slack, np.empty(0), runtime.threads, runtime.poll) == 0
        except MemoryError:
            return None

    def _search(self, Q: Csr, steps: int) -> None:
        """The first direction found is barely negative, so a clearer one is sought as evidence."""
        slack, clearest = self._slack, None
        while (d := self._negative_direction(Q, slack, steps)) is not None:
            slack, clearest = EVIDENCE_GROWTH * slack, d
        if clearest is not None:
            self.examine_direction(clearest)

    def _negative_direction(self, Q: Csr, slack: Vector, steps: int) -> Vector | None:
        """Conjugate gradients on Q + diag(slack) at a unit diagonal, from a random residual.

        A direction has negative curvature as soon as the Krylov space holds any such vector.
        """
        scale = self.lp.is_curved / np.sqrt(self._diagonal)
        residual = np.random.default_rng(0).standard_normal(Q.rows) * self.lp.is_curved
        direction, squared = residual.copy(), sums.dot(residual, residual)
        for _ in range(steps):
            self._runtime.poll()
            d = scale * direction
            image = scale * (Q.multiply(d, self._runtime.threads) + slack * d)
            if not (bend := sums.dot(direction, image)) > 0:
                return d if bend < 0 else None
            residual -= squared / bend * image
            before, squared = squared, sums.dot(residual, residual)
            if squared < NEGLIGIBLE_RESIDUAL**2:
                break
            direction = residual + squared / before * direction
        return None

    def _refuse(self, evidence: str) -> NoReturn:
        shape, task, sign = (
            ("convex", "minimisation", "positive")
            if self._problem.sign > 0
            else ("concave", "maximisation", "negative")
        )
        raise InputError(
            f"the objective is not {shape}: {evidence}. A {task} needs a {sign} semidefinite Q"
        )
