"""The way in for a problem that may be infeasible: `explain`."""

import numpy as np

from pdlpx._explain.budget import Budget
from pdlpx._explain.conflict import Conflict, System
from pdlpx._explain.explanation import Explanation
from pdlpx._explain.relaxation import least_relaxation
from pdlpx._explain.search import Search
from pdlpx._explain.text import Writer, counted
from pdlpx._explain.verdict import first_conflict
from pdlpx._model.checked import CheckedProblem
from pdlpx._runtime.runtime import Stop
from pdlpx._verify.verifier import UNBOUNDED
from pdlpx.problem import Problem
from pdlpx.result import Status


def explain(
    problem: Problem,
    time_limit: float | None = None,
    *,
    relax: bool = False,
    threads: int | None = None,
) -> Explanation:
    """Finds an irreducible set of rows and column bounds that cannot all hold.

    At `time_limit` seconds, or at Ctrl-C, the smallest conflict so far is returned. Before there is
    one, the limit gives the verdict "unknown", and Ctrl-C raises KeyboardInterrupt.

    The least change of rows that makes the problem feasible takes a solve of its own. Without
    `relax`, that is left out for a large problem, and given up after a few seconds' work.
    """
    budget, lp = Budget(time_limit, threads), CheckedProblem(problem)
    with np.errstate(all="ignore"):  # a ray that has overflowed fails its test
        try:
            found = first_conflict(problem, lp, budget)
        except Stop as stop:
            text = f"unknown: {stop}, before a conflict or a feasible point was found"
            return Explanation("unknown", text, stopped_by=stop.status)
        if isinstance(found, Conflict):
            return _of_conflict(found, lp, budget, Writer(lp, problem), relax)
    if found.status is Status.PRIMAL_INFEASIBLE:
        return _of_crossed_bounds(lp)
    if found.status is Status.OPTIMAL:
        return Explanation("feasible", "feasible: there is a point that meets all constraints")
    if found.message.startswith(UNBOUNDED):
        return Explanation("unbounded", found.message)
    return Explanation("unknown", f"unknown: {found.message}")


def _of_conflict(
    start: Conflict, lp: CheckedProblem, budget: Budget, writer: Writer, relax: bool
) -> Explanation:
    search, shifts, stop = Search(start, budget), None, None
    try:
        search.run()
        shifts = least_relaxation(System.of(lp), budget, at_any_cost=relax)
    except Stop as limit:
        stop = limit
    except KeyboardInterrupt:
        stop = Stop(Status.INTERRUPTED, "interrupted")

    conflict, is_irreducible = search.best, search.is_irreducible
    rows, cols = conflict.rows, conflict.cols
    bounds = f" and {counted(cols.size, 'bound')}" if cols.size else ""
    parts = [f"infeasible: no point meets {counted(rows.size, 'row')}{bounds}"]
    if is_irreducible:
        parts += [
            "The conflict is irreducible: without any one of its members, the rest can be met."
        ]
        parts += [writer.members(conflict), writer.remedies(conflict)]
    else:
        reason = search.obstacle or stop
        parts += [f"This is the smallest conflict so far, and it may be reducible: {reason}."]
        parts += [writer.members(conflict)]
    if shifts is None:
        reason = stop or ("its solve failed" if relax else "ask for it with relax=True or --relax")
        parts += ["There may be other conflicts."]
        parts += [f"The least change that makes the whole model feasible is not known: {reason}."]
    else:
        parts += [writer.relaxation(shifts)]
    text, stopped_by = "\n".join(parts), stop.status if stop else None
    return Explanation("infeasible", text, rows, cols, is_irreducible, shifts, stopped_by)


def _of_crossed_bounds(lp: CheckedProblem) -> Explanation:
    """The row or column whose bounds cross the most is a conflict by itself."""
    crossings = {"row": lp.row_lower - lp.row_upper, "column": lp.col_lower - lp.col_upper}
    kind = max(crossings, key=lambda kind: crossings[kind].max(initial=0))
    line = lp.highest(kind, crossings[kind].clip(min=0))
    assert line is not None
    found, none = np.array([line.number], np.intp), np.empty(0, np.intp)
    rows, cols = (found, none) if kind == "row" else (none, found)
    text = f"infeasible: {line.crossing(kind)}"
    return Explanation("infeasible", text, rows, cols, is_irreducible=True)
