"""The order of the reductions, and when to stop."""

from dataclasses import replace

from pdlpx._model.lp import LinearProgram
from pdlpx._presolve.folding import fold
from pdlpx._presolve.mutable import Infeasible, MutableLP, Unbounded
from pdlpx._presolve.orthogonal import orthogonalize_rows
from pdlpx._presolve.parallel import merge_parallel_columns, merge_parallel_rows
from pdlpx._presolve.presolved import Presolved
from pdlpx._presolve.rows import tighten_bounds
from pdlpx._presolve.screen import has_unreachable_row, looks_reducible
from pdlpx._presolve.substitution import substitute
from pdlpx._presolve.whitening import RowWhitening, whiten
from pdlpx._presolve.worklist import examine_changed_lines
from pdlpx._types import Poll

# The entries that a substitution may add, if its column is (free, bounded on one side). Cheap
# pivots go first, as dear ones would block them. The limits were tuned on the Netlib LPs.
FILL_STAGES = ((0, -1), (10, -1), (40, -1), (40, 5))

# A round that removes this share of the rows and columns earns another, whatever the LP's size.
GOOD_PROGRESS = 0.05
# Other rounds, and with them all fill, stop at this total of entries and lines: a few hundredths of
# a second. On larger LPs fill was measured to cost as much per iteration as it saves in iterations.
SPARE_WORK = 600_000
# Rows are orthogonalized up to this many entries and lines: again a few hundredths of a second.
MAX_ORTHOGONALIZED = 150_000
# Enough for a chain of a billion doubletons to halve to nothing.
MAX_ROUNDS = 30

# An LP of more entries and lines than this is large: it gets neither fill nor orthogonalization, so
# presolve can only pay by what it removes.
LARGE = SPARE_WORK // 2
# The reduced copy of a large LP costs about ten passes of the several hundred that a solve takes,
# and the memory of two matrices. It must be smaller by this share.
MIN_REDUCTION = 0.02
# The share that must look reducible at first sight. It is lower, as one reduction leads to others.
MIN_PROMISE = 0.005
# A large matrix is rewritten only for pivots whose rows and columns hold this share of it.
MIN_PIVOT_SHARE = 0.003


def presolve(lp: LinearProgram, poll: Poll, threads: int = 1) -> Presolved:
    """Reduce an LP whose bounds do not cross. `poll` is called often, and may raise to stop."""
    form = apply_reductions(lp, poll, threads=threads)
    has_ray = form.dual_ray is not None or form.primal_ray is not None
    # The reductions uncover symmetry, and a search in the smaller LP fails at half the cost.
    if not has_ray and form.lp.Q is None and (folding := fold(form.lp, poll, threads)):
        return form.then(folding, apply_reductions(folding.lp, poll, form, threads))
    return form


def apply_reductions(
    lp: LinearProgram, poll: Poll, earlier: Presolved | None = None, threads: int = 1
) -> Presolved:
    """All of presolve but folding. If `lp` is a quotient, `earlier` came before the folding."""
    # First, while the blocks still have the caller's own numbers and shape.
    whitenings = () if earlier or lp.Q else whiten(lp, poll)
    all_whitenings = earlier.whitenings if earlier else whitenings
    size = lp.A.entries + lp.A.rows + lp.A.cols
    must_pay = size > LARGE and not whitenings
    if must_pay and not (
        looks_reducible(lp, MIN_PROMISE, poll, threads) or has_unreachable_row(lp, poll, threads)
    ):
        return Presolved.unchanged(lp)
    whitened = whitenings[-1].lp if whitenings else lp
    mutable = MutableLP(whitened, poll, threads)

    def remainder() -> Presolved:
        return Presolved.of(whitened, mutable).after(whitenings)

    try:
        _remove_lines(mutable)
        if must_pay and mutable.live_size > (1 - MIN_REDUCTION) * size:
            return Presolved.unchanged(lp)
        _improve_lines(mutable, any(isinstance(step, RowWhitening) for step in all_whitenings))
    except Infeasible as found:
        return replace(Presolved.unchanged(lp), dual_ray=remainder().dual_ray_from(found.nonzeros))
    except Unbounded as found:
        ray = remainder().primal_ray_from(found.nonzeros)
        return replace(Presolved.unchanged(lp), primal_ray=ray)
    return remainder()


def _remove_lines(lp: MutableLP) -> None:
    examine_changed_lines(lp)
    stage = work = 0
    last_runs: dict[object, int] = {}
    for _ in range(MAX_ROUNDS):
        lines = _live_lines(lp)
        _run_round(lp, last_runs, *FILL_STAGES[stage])
        removed = lines - _live_lines(lp)
        round_work = lp.stored_size
        work += round_work
        if removed > GOOD_PROGRESS * lines:
            continue
        if work + 2 * round_work > SPARE_WORK or (removed == 0 and stage == len(FILL_STAGES) - 1):
            break
        stage = min(stage + 1, len(FILL_STAGES) - 1)


def _improve_lines(lp: MutableLP, has_whitened_rows: bool) -> None:
    # After the rounds, because a column is easier to substitute with fewer bounds.
    tighten_bounds(lp)
    examine_changed_lines(lp)
    # After all else, because it hides the structure that the other reductions look for. It
    # measures angles in a scaling of its own, and would undo a whitening's work.
    if lp.stored_size <= MAX_ORTHOGONALIZED and not has_whitened_rows:
        orthogonalize_rows(lp)


def _run_round(
    lp: MutableLP, last_runs: dict[object, int], free_fill: int, bounded_fill: int
) -> None:
    """`last_runs` has the count of reductions at which each search last began."""

    def is_due(search: object) -> bool:
        previous, last_runs[search] = last_runs.get(search), lp.reductions
        return previous != lp.reductions

    if is_due("parallel"):
        merge_parallel_rows(lp)
        merge_parallel_columns(lp)
        examine_changed_lines(lp)
    if is_due((free_fill, bounded_fill)):
        size = lp.stored_size
        least_gain = int(MIN_PIVOT_SHARE * size) if size > LARGE else 0
        substitute(lp, free_fill, bounded_fill, least_gain)
        examine_changed_lines(lp)


def _live_lines(lp: MutableLP) -> int:
    return lp.rows.live + lp.cols.live
