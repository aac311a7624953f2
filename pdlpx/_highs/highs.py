"""The calls to highspy: silent, on one thread, and open to the time limit and to Ctrl-C."""

import math
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any, TypeVar, cast

import highspy
import numpy as np
from highspy import HighsModelStatus, HighsStatus

from pdlpx._highs.messages import (
    BASIC,
    LOWER,
    UPPER,
    ZERO,
    Answer,
    Codes,
    ColdStart,
    Face,
    Failure,
    HighsLP,
    Start,
    Statuses,
)
from pdlpx._types import Poll, Vector, never_stop

T = TypeVar("T")

VERSION = highspy.HIGHS_VERSION_MAJOR, highspy.HIGHS_VERSION_MINOR, highspy.HIGHS_VERSION_PATCH
OPTIONS = {
    "infinite_cost": math.inf,
    "large_matrix_value": math.inf,
    "small_matrix_value": 1e-12,  # the least allowed; smaller entries are dropped
}
# These follow HiGHS's own tolerances, 1e-7. They are absolute, and it allows no less.
TIGHTER_TOLERANCES = (1e-9, 1e-10)
# Magnified, HiGHS's tolerance is 1e-10. Values spaced wider than 1e-9 cannot take such steps.
MAGNIFICATION, COARSE_SPACING = 1024.0, 1e-9
LOOSEST_IPM_TOLERANCE, TIGHTEST_IPM_TOLERANCE = 1e-4, 1e-12
CHOOSE_PRIMAL_OR_DUAL, DEVEX = 0, 1
# Without a time limit, presolve's search for these took over a minute on an LP of 30,000 rows.
DEPENDENT_EQUATIONS = 1 << 10
MOST_ENTRIES = 2**31 - 1
SECONDS_BETWEEN_POLLS = 0.02
STATUS_OBJECTS = np.array([highspy.HighsBasisStatus(code) for code in range(4)], object)


def answers(
    model: HighsLP, start: Start, poll: Poll | None = None
) -> Generator[Answer, None, None]:
    """Each is more accurate than the last."""
    if isinstance(start, ColdStart):
        yield from Highs(model, poll).solve(start)
    else:
        basis = start.rest
        if start.model.values.size:
            basis = start.whole_basis(Highs(start.model, poll).cross_over(start))
        yield from Highs(model, poll).solve_from(basis)


def ranging(model: HighsLP, basis: Statuses) -> tuple[Vector, Vector]:
    """Of the costs, and of the nonbasic rows' bounds: each as a pair, lowest and highest.

    HiGHS has none for an LP without entries, so it also gets a fixed column in a free row.
    """
    padded = HighsLP(
        np.r_[model.c, 0],
        np.r_[model.starts, model.values.size + 1],
        np.r_[model.indices, model.c.size],
        np.r_[model.values, 1],
        *(np.r_[model.row_lower, -np.inf], np.r_[model.row_upper, np.inf]),
        *(np.r_[model.col_lower, 0], np.r_[model.col_upper, 0]),
    )
    statuses = Statuses(np.r_[basis.rows, BASIC], np.r_[basis.cols, LOWER])
    costs, bounds = Highs(padded, never_stop).ranging(statuses)
    return costs[:, : basis.cols.size], bounds[:, : basis.rows.size]


class Highs:
    """One LP in HiGHS. The methods raise Failure, and whatever `poll` raises."""

    def __init__(self, model: HighsLP, poll: Poll | None = None) -> None:
        if model.values.size > MOST_ENTRIES:
            raise Failure("the LP has more entries than HiGHS can hold")
        self._model, self._poll = model, poll
        self._highs = _silent_highs()
        self._set(**OPTIONS)
        cols = model.c.size
        status = self._highs.passModel(
            *(cols, model.row_lower.size, model.values.size),
            *(int(highspy.MatrixFormat.kRowwise), int(highspy.ObjSense.kMinimize), 0.0),
            *(model.c, model.col_lower, model.col_upper, model.row_lower, model.row_upper),
            *(model.starts, model.indices, model.values, np.zeros(cols, np.int32)),
        )
        _require(status, "HiGHS refuses the LP")

    def solve(self, start: ColdStart) -> Iterator[Answer]:
        tol = np.clip(start.tol, TIGHTEST_IPM_TOLERANCE, LOOSEST_IPM_TOLERANCE)
        self._set(
            solver=start.algorithm,
            ipm_optimality_tolerance=tol,
            run_crossover="on" if start.with_basis else "choose",
            presolve_rule_off=DEPENDENT_EQUATIONS,
        )
        return self._answers(start.with_basis)

    def solve_from(self, start: Statuses) -> Iterator[Answer]:
        """By simplex, from a basis that should need few pivots."""
        self._start_from(start)
        # Steepest-edge weights would take one solve with the basis for each row.
        self._set(simplex_strategy=CHOOSE_PRIMAL_OR_DUAL, simplex_dual_edge_weight_strategy=DEVEX)
        return self._answers(with_basis=True)

    def ranging(self, basis: Statuses) -> tuple[Vector, Vector]:
        self._set(simplex_iteration_limit=0)
        self._start_from(basis)
        self._call(self._highs.run)
        if self._highs.getModelStatus() != HighsModelStatus.kOptimal:
            raise Failure("the basis is not optimal for this problem")
        status, found = self._call(self._highs.getRanging)
        _require(status, "HiGHS's ranging failed")
        costs = np.array([found.col_cost_dn.value_, found.col_cost_up.value_])
        bounds = np.array([found.row_bound_dn.value_, found.row_bound_up.value_])
        return costs, bounds

    def cross_over(self, face: Face) -> Statuses:
        point = highspy.HighsSolution()
        point.col_value, point.row_dual, point.col_dual = face.x, face.y, face.z
        point.row_value = np.zeros_like(face.y)  # which it works out again
        point.value_valid = point.dual_valid = True

        def work() -> HighsStatus:
            _start_scheduler()
            return cast(HighsStatus, self._highs.crossover(point))

        _require(self._call(work), "the crossover failed")
        return self._basis()

    def _start_from(self, start: Statuses) -> None:
        basis = highspy.HighsBasis()
        basis.row_status = STATUS_OBJECTS[start.rows].tolist()
        basis.col_status = STATUS_OBJECTS[start.cols].tolist()
        basis.alien = False
        _require(self._highs.setBasis(basis), "HiGHS refuses the basis")

    def _answers(self, with_basis: bool) -> Iterator[Answer]:
        yield self._run(with_basis)
        for tol in TIGHTER_TOLERANCES:
            self._set(
                solver="simplex", primal_feasibility_tolerance=tol, dual_feasibility_tolerance=tol
            )
            yield (answer := self._run(with_basis))
        if answer.x is not None and answer.y is not None:
            yield answer._replace(x=self._rounded_well(answer.x))

    def _rounded_well(self, x: Vector) -> Vector:
        """Lets the small values make up for the rounding of the large ones.

        Next to a value of 1e8, even the nearest floats to a vertex miss a row by 1e-8. This is a
        step of iterative refinement, by simplex on the magnified LP, with the large values held. So
        are those that come before one in a row, since the sum would round their changes away.
        """
        model = self._model
        rows = np.repeat(np.arange(model.row_lower.size), np.diff(model.starts))
        activity = np.bincount(rows, model.values * x[model.indices], model.row_lower.size)
        coarse_so_far = np.r_[0, np.cumsum(np.spacing(np.abs(x))[model.indices] > COARSE_SPACING)]
        is_held = np.zeros(x.size, np.bool_)
        is_held[model.indices[coarse_so_far[:-1] < coarse_so_far[model.starts[rows + 1]]]] = True
        magnified = model._replace(
            row_lower=MAGNIFICATION * (model.row_lower - activity),
            row_upper=MAGNIFICATION * (model.row_upper - activity),
            col_lower=np.where(is_held, 0.0, MAGNIFICATION * (model.col_lower - x)),
            col_upper=np.where(is_held, 0.0, MAGNIFICATION * (model.col_upper - x)),
        )
        step = next(Highs(magnified, self._poll).solve_from(self._basis())).x
        return x if step is None else x + step / MAGNIFICATION

    def _run(self, with_basis: bool) -> Answer:
        highs = self._highs
        is_warm = with_basis and highs.getBasis().valid
        self._call(highs.run)
        status = highs.getModelStatus()
        if status == HighsModelStatus.kInfeasible:
            return Answer(dual_ray=self._ray(highs.getDualRay))
        if status == HighsModelStatus.kModelEmpty:  # no columns
            rows = self._model.row_lower.size
            basis = Statuses(np.full(rows, BASIC, np.int8), np.zeros(0, np.int8))
            return Answer(np.zeros(0), np.zeros(rows), basis if with_basis else None)
        solution = highs.getSolution()
        x = np.array(solution.col_value) if solution.value_valid else None
        if status == HighsModelStatus.kUnbounded:
            return Answer(x, primal_ray=self._ray(highs.getPrimalRay))
        # "Unknown" is for a solution that misses its absolute tolerances; it may pass ours.
        is_solved = status in (HighsModelStatus.kOptimal, HighsModelStatus.kUnknown)
        if not (is_solved and solution.value_valid and solution.dual_valid):
            raise Failure(f"HiGHS ended with the status {highs.modelStatusToString(status)!r}")
        answer = Answer(x, np.array(solution.row_dual))
        if is_warm and status == HighsModelStatus.kOptimal and highs.getNumNz():
            return answer._replace(basis=self._factorized_basis(solution))
        return answer._replace(basis=self._basis() if with_basis else None)

    def _ray(self, find: Callable[[], tuple[HighsStatus, bool, Vector]]) -> Vector:
        _, exists, ray = self._call(find)
        if not exists:
            raise Failure("HiGHS finds no optimum, but has no ray to prove it")
        return ray

    def _basis(self) -> Statuses:
        basis = self._highs.getBasis()
        if not basis.valid:
            raise Failure("HiGHS has no basis")
        return Statuses(_codes(basis.row_status), _codes(basis.col_status))

    def _factorized_basis(self, solution: highspy.HighsSolution) -> Statuses:
        """Spares an object for each status, but can crash HiGHS 1.16 unless simplex ran last."""
        status, basic = self._highs.getBasicVariables()
        _require(status, "HiGHS has no basis")
        rows = _sides(np.array(solution.row_value), self._model.row_lower, self._model.row_upper)
        cols = _sides(np.array(solution.col_value), self._model.col_lower, self._model.col_upper)
        rows[-1 - basic[basic < 0]] = cols[basic[basic >= 0]] = BASIC
        return Statuses(rows, cols)

    def _set(self, **options: object) -> None:
        for name, value in options.items():
            _require(self._highs.setOptionValue(name, value), f"HiGHS refuses {name}={value}")

    def _call(self, work: Callable[[], T]) -> T:
        """Works in a new thread, while this one polls.

        HiGHS fixes its thread count once for each thread that calls it: the caller's stays free.
        """
        if self._poll is None:
            return work()
        is_abandoned = False

        def interrupt(kind: int, message: str, output: Any, reply: Any, data: None) -> None:
            reply.user_interrupt = is_abandoned

        self._poll()
        self._highs.setCallback(interrupt, None)
        self._highs.startCallback(highspy.cb.kCallbackSimplexInterrupt)
        self._highs.startCallback(highspy.cb.kCallbackIpmInterrupt)
        with ThreadPoolExecutor(1) as worker:
            try:
                future = worker.submit(work)
                while not wait([future], SECONDS_BETWEEN_POLLS).done:
                    self._poll()
                return future.result()
            finally:
                is_abandoned = True


def _silent_highs() -> Any:
    untyped = cast(Any, highspy)  # its stubs are incomplete
    # In 1.16.0 the wrapper class prints a banner before it can be told not to. Its base does not.
    highs = untyped._core._Highs() if VERSION == (1, 16, 0) else untyped.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 1)
    return highs


def _start_scheduler() -> None:
    """Up to HiGHS 1.16.0, `crossover` crashes unless `run` has given this thread a scheduler."""
    _silent_highs().run()


def _codes(statuses: list[highspy.HighsBasisStatus]) -> Codes:
    return np.fromiter(statuses, np.int8, len(statuses))


def _sides(values: Vector, lower: Vector, upper: Vector) -> Codes:
    is_free = np.isinf(lower) & np.isinf(upper)
    is_upper = upper - values < values - lower
    return np.select([is_free, is_upper], [ZERO, UPPER], LOWER).astype(np.int8)


def _require(status: HighsStatus, complaint: str) -> None:
    if status == HighsStatus.kError:
        raise Failure(complaint)
