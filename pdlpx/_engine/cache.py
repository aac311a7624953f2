"""What a Solver keeps from one run of the pipeline for the next."""

import dataclasses
from functools import partial

import numpy as np

from pdlpx._engine.snapshot import Keeper, settings_of
from pdlpx._engine.stages import Stages
from pdlpx._kernels.csr import Csr
from pdlpx._layout.scaled import ScaledLP
from pdlpx._methods.base import Hints, Method
from pdlpx._model.checked import CheckedProblem
from pdlpx._model.lp import LinearProgram, from_scipy
from pdlpx._presolve import Presolved
from pdlpx._runtime.runtime import Runtime
from pdlpx._types import Mask
from pdlpx._verify.convexity import Convexity
from pdlpx.options import Options


class Cache(Stages):
    """Builds a stage only if the last one is no longer valid.

    Its owner calls `forget_data` whenever the LP changes, and `forget_matrix` too if A does.
    New lines come last, and `keep_only` tells of deleted ones.
    """

    def __init__(self) -> None:
        super().__init__()
        self._lp: LinearProgram | None = None
        self._convex: tuple[Csr | None, bool] | None = None  # a Q that passed, and if by proof
        self._form: Presolved | None = None
        self._scaled: tuple[str, ScaledLP] | None = None
        self._hints: Hints | None = None  # over the rows and columns of the LP itself

    def forget_data(self) -> None:
        """A reduction may rest on any cost or bound, so presolve begins again."""
        self.snapshot = self._form = None

    def forget_matrix(self) -> None:
        self._lp = None

    def keep_only(self, rows: Mask, cols: Mask) -> None:
        """Lines that were added since the last solve have no hints yet."""
        if self._hints:
            weight, primal, dual = self._hints
            self._hints = Hints(weight, primal[cols[: primal.size]], dual[rows[: dual.size]])

    def forget_hints(self) -> None:
        self._hints = None

    def forget_snapshot(self) -> None:
        self.snapshot = None

    def uncached(self) -> Stages:
        return Stages()

    def keepers(self) -> list[Keeper]:
        return [partial(setattr, self, "snapshot")]

    def linear_program(self, problem: CheckedProblem, runtime: Runtime) -> LinearProgram:
        if self._form is not None:
            return self._form.original
        if self._lp is None:
            self._lp = problem.linear_program(runtime.poll, runtime.threads)
        bounds = problem.row_lower, problem.row_upper, problem.col_lower, problem.col_upper
        Q = None if problem.Q is None else from_scipy(problem.Q)
        return LinearProgram(problem.c, self._lp.A, self._lp.At, *bounds, problem.offset, Q)

    def examine(self, convexity: Convexity) -> None:
        if self._convex and _equal(self._convex[0], convexity.lp.Q):
            convexity.is_proved = self._convex[1]
        else:
            convexity.examine()
            self._convex = convexity.lp.Q, convexity.is_proved

    def presolved(self, lp: LinearProgram, runtime: Runtime) -> Presolved:
        if self._form is None:
            self._form = super().presolved(lp, runtime)
        return self._form

    def scaled(self, lp: LinearProgram, options: Options, runtime: Runtime) -> ScaledLP:
        """Layout and scaling depend on the matrices alone, which presolve often leaves the same."""
        settings = settings_of(options)
        if self._scaled and self._scaled[0] == settings and _are_alike(self._scaled[1].source, lp):
            return _with_data_of(lp, self._scaled[1])
        self._scaled = None  # its memory is freed before the new one is built
        self._scaled = settings, super().scaled(lp, options, runtime)
        return self._scaled[1]

    def learn(self, method: Method, form: Presolved, lp: ScaledLP) -> None:
        self._hints = None
        if hints := method.hints():
            reach = lp.source_x(hints.primal_reach), lp.source_y(hints.dual_reach)
            self._hints = Hints(hints.weight, *form.restore_reach(*reach))

    def hints(self, form: Presolved, lp: ScaledLP) -> Hints | None:
        if not self._hints:
            return None
        cols, rows = form.reduce_reach(self._hints.primal_reach, self._hints.dual_reach)
        return Hints(self._hints.weight, cols[lp.cols.order], rows[lp.rows.order])


def _are_alike(a: LinearProgram, b: LinearProgram) -> bool:
    return _equal(a.A, b.A) and _equal(a.Q, b.Q)


def _equal(a: Csr | None, b: Csr | None) -> bool:
    if a is None or b is None:
        return a is b
    pairs = (a.starts, b.starts), (a.indices, b.indices), (a.values, b.values)
    return a is b or (a.cols == b.cols and all(np.array_equal(*pair) for pair in pairs))


def _with_data_of(lp: LinearProgram, scaled: ScaledLP) -> ScaledLP:
    rows, cols = scaled.rows.order, scaled.cols.order
    return dataclasses.replace(
        scaled,
        c=lp.c[cols],
        row_lower=lp.row_lower[rows],
        row_upper=lp.row_upper[rows],
        col_lower=lp.col_lower[cols],
        col_upper=lp.col_upper[cols],
        offset=lp.offset,
        source=lp,
    )
