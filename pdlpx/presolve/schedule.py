"""The order of the reductions, and when to stop."""

from dataclasses import replace

from pdlpx._types import Poll
from pdlpx.lp import LinearProgram
from pdlpx.presolve.columns import reduce_columns
from pdlpx.presolve.model import Infeasible, Model, Unbounded
from pdlpx.presolve.parallel import merge_parallel_columns, merge_parallel_rows
from pdlpx.presolve.presolved import Presolved
from pdlpx.presolve.rows import reduce_rows
from pdlpx.presolve.substitution import substitute

MAX_ROUNDS = 30
MIN_PROGRESS = 0.01


def presolve(lp: LinearProgram, poll: Poll) -> Presolved:
    """Reduce an LP whose bounds do not cross. `poll` is called often, and may raise to stop."""
    model = Model(lp, poll)
    try:
        _reduce(model)
    except Infeasible as found:
        ray = Presolved.of(lp, model, poll).dual_ray_from(found.nonzeros)
        return replace(Presolved.unchanged(lp), dual_ray=ray)
    except Unbounded as found:
        ray = Presolved.of(lp, model, poll).primal_ray_from(found.nonzeros)
        return replace(Presolved.unchanged(lp), primal_ray=ray)
    return Presolved.of(lp, model, poll)


def _reduce(model: Model) -> None:
    _examine_changed_lines(model)
    for _ in range(MAX_ROUNDS):
        lines = _lines(model)
        for reduction in (merge_parallel_rows, merge_parallel_columns, substitute):
            reduction(model)
            _examine_changed_lines(model)
        if lines - _lines(model) <= MIN_PROGRESS * lines:
            break


def _examine_changed_lines(model: Model) -> None:
    for _ in range(3):
        model.enqueue_changed()
        if not model.has_queue:
            break
        while model.has_queue:
            reduce_rows(model)
            reduce_columns(model)


def _lines(model: Model) -> int:
    return model.rows.live + model.cols.live
