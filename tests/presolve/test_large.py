"""What presolve does differently on large LPs: the screen, and the copies that do not pay."""

import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from presolve_lps import (
    CORE,
    CORE_UPPER,
    INF,
    NO_ENTRIES,
    SEEDS,
    check_round_trip,
    core_with,
    is_dual_ray,
    make_lp,
    matrix,
    solvable_lp,
)
from scipy import sparse

from pdlpx._presolve import schedule
from pdlpx._presolve.mutable import MutableLP
from pdlpx._presolve.schedule import apply_reductions
from pdlpx._presolve.screen import looks_reducible
from pdlpx._presolve.worklist import examine_changed_lines
from pdlpx._types import never_stop

BLOCKS = 25_000
VECTORS = ("c", "row_lower", "row_upper", "col_lower", "col_upper")


def with_cores(block, copies):
    """A large LP of independent parts: copies of the block, then of the irreducible core."""
    parts = [(block, copies), (core_with(), BLOCKS - copies)]
    A = sparse.block_diag([sparse.kron(sparse.eye_array(n), matrix(p.A), "csr") for p, n in parts])
    c, *bounds = (np.concatenate([np.tile(getattr(p, v), n) for p, n in parts]) for v in VECTORS)
    lp = make_lp(c, A, *bounds)
    assert lp.A.entries + lp.A.rows + lp.A.cols > schedule.LARGE
    return lp


def presolve_traced(lp):
    """The outcome, and the peak of the memory allocated meanwhile."""
    tracemalloc.start()
    try:
        return apply_reductions(lp, never_stop), tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def test_an_irreducible_lp_is_never_copied():
    lp = with_cores(core_with(), 1)
    presolved, peak = presolve_traced(lp)
    assert presolved.lp is lp
    assert peak < 2 * (lp.A.rows + lp.A.cols)


@pytest.mark.parametrize(
    ("rows", "cols"),
    [
        pytest.param([([0, -2, 0], -1, INF)], [], id="singleton row"),
        pytest.param([([1, 2, 3], 0, 7)], [], id="redundant row"),
        pytest.param([([1, 2, 3], -INF, 0)], [], id="forcing row"),
        pytest.param([(0.3 * CORE[0], -INF, 1.25)], [], id="parallel row"),
        pytest.param([([1, -1, 0], 0, 0)], [], id="doubleton"),
        pytest.param([], [([1, 2, -1], 0.1, 0.1, -5)], id="fixed column"),
        pytest.param([], [([1, 2, 1], 0, INF, 1)], id="dual fixing"),
        pytest.param([], [(0.5 * CORE[:, 0], 0, 0.1, -0.5)], id="parallel column"),
        pytest.param([([1, 1, 1, 2], 5, 5)], [(NO_ENTRIES, 0, 9, 0.1)], id="slack"),
        pytest.param([([1, 1, 1, -9], -INF, 0)], [(NO_ENTRIES, 0, INF, 1)], id="epigraph"),
    ],
)
def test_a_reduction_is_made_if_it_is_common(rows, cols):
    common, rare = (with_cores(core_with(rows, cols), copies) for copies in (BLOCKS // 5, 3))
    assert apply_reductions(common, never_stop).lp.A.entries <= common.A.entries - BLOCKS // 5
    assert apply_reductions(rare, never_stop).lp is rare


def test_a_promise_that_is_not_kept_leaves_the_lp_as_it_is():
    # The columns are parallel, but their costs keep them apart.
    lp = with_cores(core_with(cols=[(CORE[:, 0], 0, CORE_UPPER, -2)]), BLOCKS // 2)
    assert looks_reducible(lp, schedule.MIN_PROMISE, never_stop)
    assert apply_reductions(lp, never_stop).lp is lp


def test_the_screen_is_not_misled_by_a_period():
    lp = with_cores(core_with(), 1)
    for period in (2, 3, 8, 73):
        is_fixed = np.arange(lp.A.cols) % period == 1
        fixed = replace(lp, col_upper=np.where(is_fixed, 0.0, lp.col_upper))
        assert looks_reducible(fixed, 0.4 / period, never_stop)
        assert not looks_reducible(fixed, 2 / period, never_stop)


@pytest.mark.parametrize("shape", [(0, 400_000), (400_000, 0)])
def test_a_large_lp_without_entries_vanishes(shape):
    reduced = apply_reductions(make_lp(1.0, sparse.csr_array(shape), -1, 1, 2, 3), never_stop).lp
    assert (reduced.A.rows, reduced.A.cols) == (0, 0)


def test_one_unreachable_row_is_found():
    lp = with_cores(core_with([([1, 1, 0], 3, INF)]), 1)
    assert is_dual_ray(lp, apply_reductions(lp, never_stop).dual_ray)


def test_rewriting_holds_two_matrices_at_a_time():
    rng, rows, cols = np.random.default_rng(0), 400, 1000
    doubletons = sparse.eye_array(50, cols) - sparse.eye_array(50, cols, k=50)
    A = sparse.vstack([doubletons, rng.uniform(1, 2, (rows, cols))])
    sides = np.r_[np.zeros(50), np.full(rows, -INF)], np.r_[np.zeros(50), np.full(rows, 500)]
    lp = make_lp(-1, A, *sides, 0, 1)
    presolved, peak = presolve_traced(lp)
    assert presolved.lp.A.cols == cols - 50
    matrix_bytes, transposition_bytes = 12 * lp.A.entries, 2 * lp.A.entries
    assert peak < 2.1 * matrix_bytes + transposition_bytes


@pytest.mark.parametrize("seed", range(3))
def test_the_threads_change_no_bit(seed):
    small = solvable_lp(np.random.default_rng([7, seed]))
    lp = with_cores(small, 10_000)
    alone, *others = (schedule.presolve(lp, never_stop, threads) for threads in (1, 2, 5))
    assert alone.lp.A.entries < lp.A.entries

    def arrays(form):
        reduced = form.lp
        yield from (getattr(reduced, name) for name in VECTORS)
        for M in reduced.A, reduced.At:
            yield from (M.starts, M.indices, M.values)
        yield from form.restore_point(np.ones(reduced.A.cols), np.ones(reduced.A.rows))

    for other in others:
        assert [a.tobytes() for a in arrays(other)] == [a.tobytes() for a in arrays(alone)]


def test_a_long_queue_in_any_order_loses_no_line():
    """x_0 <= 0 and x_j <= x_(j-1), in shuffled copies: each step of the chain queues the next."""
    copies, length = 5000, 6
    chain = sparse.eye_array(length) - sparse.eye_array(length, k=-1)
    A = sparse.kron(sparse.eye_array(copies), chain, "csr")
    rows, cols = (np.random.default_rng(seed).permutation(copies * length) for seed in (0, 1))
    lp = MutableLP(make_lp(-1, A[rows][:, cols], -INF, 0), never_stop, 1)
    examine_changed_lines(lp)
    assert lp.live_size == 0


def test_pivots_that_are_taken_back_leave_no_trace(monkeypatch):
    limits = {"LARGE": 0, "MIN_PROMISE": 0, "MIN_REDUCTION": 0, "MIN_PIVOT_SHARE": 0.3}
    for name, value in limits.items():
        monkeypatch.setattr(schedule, name, value)
    for seed in SEEDS:
        check_round_trip(solvable_lp(np.random.default_rng([6, seed])))
