"""ECLIPSE (Basu et al., 2020): accelerated gradient ascent on a smoothed dual.

The smoothing term ||x - centre||^2 / (2 tau) biases the answer. So each epoch moves the centre to
the last one's answer, as the proximal point method does, and weakens the smoothing if that epoch
was easy. The bias then vanishes without the dual becoming as steep as a tiny smoothing makes it.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from pdlpx._layout.scaled import ScaledLP
from pdlpx._layout.scaling import Scaler
from pdlpx._methods.base import Method
from pdlpx._methods.eclipse.ascent import AscentLoop
from pdlpx._methods.eclipse.structure import Structure, objection
from pdlpx._methods.pdhg.halpern import Halpern
from pdlpx._methods.weight import initial_weight
from pdlpx._model.point import Iterate, Point
from pdlpx._runtime.runtime import Runtime
from pdlpx._types import State, Vector
from pdlpx._verify.optimality import Errors
from pdlpx.options import Options

__all__ = ["objection", "scale", "start"]

# These were tuned on matching, marketing, assignment and knapsack LPs, at 1e-4 and 1e-8.
CHECK_INTERVAL = 10
FIRST_TAU = 10.0  # over the primal weight
TAU_FACTOR = 4.0
DONE_RATIO = 3.0  # an epoch is done once the coupling rows' error is at most this times the bias
# An epoch is easy if it is done within one limit, and is given up at the other. Each is
# the larger of a number of iterations and a share of all so far.
EASY_EPOCH, EASY_SHARE = CHECK_INTERVAL, 0.1
LONGEST_EPOCH, LONGEST_SHARE = 30, 0.15
CURVATURE_FLOOR = 0.1  # of the mean share, so that a row whose columns all rest has a finite step

TAU_RANGE = 1e8  # around its first value; a projection loses as many digits as tau has gained


def scale(lp: ScaledLP, options: Options, runtime: Runtime) -> ScaledLP:
    return Scaler(lp, runtime).pock_chambolle().scaled()


def start(lp: ScaledLP, point: Point, options: Options, runtime: Runtime) -> Method:
    return Eclipse(lp, point, options.working_set, runtime)


class Eclipse(Method):
    def __init__(self, lp: ScaledLP, start: Point, may_sleep: bool, runtime: Runtime) -> None:
        self._lp, self._may_sleep, self._runtime = lp, may_sleep, runtime
        self.weight = initial_weight(lp, runtime)
        runtime.note_method("eclipse")
        self._iterations, self._coupling_gap = 0, 0.0
        self._start = self._previous = self._current = start.iterate
        self._structure = structure = Structure(lp, runtime)
        self._full_curvature = self._curvature(None)
        self._full_curvature[self._full_curvature == 0] = 1
        self._loop = AscentLoop(structure.blocks, structure.row_lower, structure.row_upper)
        self._loop.set_metric(1 / self._full_curvature)
        self._loop.restart(*structure.part_of(self._start), FIRST_TAU / self.weight)

    def advance(self, errors: Errors) -> Sequence[Point]:
        runtime, loop, entries = self._runtime, self._loop, self._lp.A.entries
        steps = runtime.grant(CHECK_INTERVAL, entries)
        if loop.epoch_length:
            self._consider_restart(errors)
        runtime.iterate(loop, steps, entries, self._structure.blocks.work)
        self._iterations += steps
        loop.set_metric(self._row_metric(loop.x))
        point = self._structure.whole_point(loop.x, loop.prices())
        self._previous, self._current = self._current, point.iterate
        self._coupling_gap = self._structure.coupling_gap(point)
        return (point,)

    def moves(self) -> Iterator[tuple[Iterate, Iterate]]:
        for origin in (self._previous, self._start):
            yield origin, self._current

    def sibling(self, lp: ScaledLP, start: Point, weight: float) -> Method:
        """Polishing and the search for rays need a method that ends near where it began."""
        return Halpern(lp, start, weight, self._may_sleep, self._runtime)

    def state(self) -> State:
        return {
            "weight": self.weight,
            "iterations": self._iterations,
            "coupling_gap": self._coupling_gap,
            "iterates": (self._start, self._previous, self._current),
            "loop": self._loop.state(),
        }

    def resume(self, state: State) -> None:
        self.weight, self._iterations = state["weight"], state["iterations"]
        self._coupling_gap = state["coupling_gap"]
        self._start, self._previous, self._current = (Iterate(*z) for z in state["iterates"])
        self._loop.resume(state["loop"])

    def _consider_restart(self, errors: Errors) -> None:
        length, tau = self._loop.epoch_length, self._loop.tau
        unfinished, bias = self._split(errors)
        if unfinished <= DONE_RATIO * bias:
            is_easy = length <= max(EASY_EPOCH, EASY_SHARE * self._iterations)
            self._restart(tau * TAU_FACTOR if is_easy else tau)
        elif length >= max(LONGEST_EPOCH, LONGEST_SHARE * self._iterations):
            self._restart(tau / TAU_FACTOR)

    def _split(self, errors: Errors) -> tuple[float, float]:
        """The error on the coupling rows, which the ascent removes, and the bias in the blocks."""
        coupling = abs(self._coupling_gap)
        blocks = abs(errors.objective - errors.dual_objective - self._coupling_gap)
        unit = errors.gap_excess / (max(coupling, blocks) or 1.0)
        return max(errors.primal_excess, unit * coupling), max(errors.dual_excess, unit * blocks)

    def _restart(self, tau: float) -> None:
        self._runtime.restarts += 1
        first = FIRST_TAU / self.weight
        tau = min(max(tau, first / TAU_RANGE), first * TAU_RANGE)
        self._loop.restart(*self._structure.part_of(self._current), tau)

    def _row_metric(self, x: Vector) -> Vector:
        """Jacobi's preconditioner at x. Its geometric mean stays, so that the step carries over."""
        share = self._curvature(x) / self._full_curvature
        if not share.any():
            return 1 / self._full_curvature
        share += CURVATURE_FLOOR * share.mean()
        metric: Vector = np.exp(np.log(share).mean()) / (share * self._full_curvature)
        return metric

    def _curvature(self, x: Vector | None) -> Vector:
        blocks, runtime = self._structure.blocks, self._runtime
        runtime.poll()
        runtime.entries_multiplied += blocks.columns.entries
        return blocks.curvature(x, runtime.threads)
