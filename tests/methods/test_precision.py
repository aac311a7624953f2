"""Single-precision moves: their steps, their bits, and when double precision takes over."""

import dataclasses

import numpy as np
import pytest
from checks import assert_same_bits
from numpy.testing import assert_allclose, assert_array_equal
from random_lps import sparse_lp
from scipy import sparse

from pdlpx import Problem, solve
from pdlpx._kernels.paths import available_paths
from pdlpx._layout.scaled import ScaledLP
from pdlpx._layout.scaling import Scaler
from pdlpx._methods.pdhg import halpern, precision
from pdlpx._methods.pdhg.curvature import Curvature
from pdlpx._methods.pdhg.halpern import Epoch
from pdlpx._model.checked import CheckedProblem
from pdlpx._model.point import Iterate
from pdlpx._runtime.runtime import Runtime
from pdlpx._types import never_stop
from pdlpx.options import Options

PROBLEM = sparse_lp(rows=2000, cols=9000, per_col=3)


def packing(lengths, cols, draw):
    """Rows of these lengths, whose first half are equations."""
    rng = np.random.default_rng(0)
    indices = np.concatenate([np.sort(rng.choice(cols, n, replace=False)) for n in lengths])
    starts = np.r_[0, np.cumsum(lengths)]
    A = sparse.csr_array((draw(rng, indices.size), indices, starts), (len(lengths), cols))
    b = A @ rng.random(cols)
    lower = np.where(np.arange(b.size) < b.size // 2, b, -np.inf)
    return Problem(rng.standard_normal(cols), A, lower, b, 0.0, 1.0)


LAYOUTS = {
    "short_rows": lambda: PROBLEM,
    "bytes": lambda: packing([3] * 9000, 70_000, lambda rng, n: rng.choice([-1.0, 2], n)),
    "shared": lambda: packing([300] * 200, 4000, lambda rng, n: np.full(n, 0.1)),
    "pieces": lambda: packing([70_000, 9000, 33_000], 70_000, lambda rng, n: rng.random(n)),
    "panels": lambda: packing([100] * 2000, 300_000, lambda rng, n: rng.choice([0.1, 0.7], n)),
}


def scaled(problem, path=None, threads=1):
    runtime = Runtime(Options(threads=threads), started=0.0)
    runtime.path = path or runtime.path
    lp = ScaledLP.laid_out(CheckedProblem(problem).linear_program(never_stop), runtime)
    return Scaler(lp, runtime).pock_chambolle().scaled(), runtime


def two_blocks(lp, runtime, may_round, size=1.0, weight=1.7):
    """x^ and y^ after them, from an anchor of this size, and whether they were single."""
    rng = np.random.default_rng(1)
    anchor = Iterate(size * rng.random(lp.A.cols), -size * rng.random(lp.A.rows))
    epoch = Epoch(lp, anchor, weight, Curvature(runtime), may_round, runtime)
    epoch.run_block(4, 10**6)
    return np.concatenate(epoch.run_block(6, 10**6)[:2]), epoch


@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_steps_are_those_of_double_precision_with_the_same_bits_everywhere(layout, monkeypatch):
    monkeypatch.setattr(halpern, "is_restart_due", lambda *errors: False)
    problem = LAYOUTS[layout]()
    exact, _ = two_blocks(*scaled(problem), may_round=False)
    rounded, epoch = two_blocks(*scaled(problem), may_round=True)
    assert epoch.is_single
    assert 0 < np.linalg.norm(rounded - exact) < 1e-5 * np.linalg.norm(exact)
    for threads, path in enumerate(available_paths(), 2):
        assert_array_equal(two_blocks(*scaled(problem, path, threads), may_round=True)[0], rounded)


@pytest.mark.parametrize("size", [2.0**-160, 2.0**160])
def test_moves_beyond_the_range_of_single_precision_keep_their_digits(size, monkeypatch):
    monkeypatch.setattr(halpern, "is_restart_due", lambda *errors: False)
    lp, runtime = scaled(PROBLEM)
    fields = "c", "row_lower", "row_upper", "col_lower", "col_upper"
    resized = dataclasses.replace(lp, **{name: size * getattr(lp, name) for name in fields})
    point, epoch = two_blocks(resized, runtime, True, size)
    assert epoch.is_single
    assert_array_equal(point, size * two_blocks(lp, runtime, True)[0])


@pytest.mark.parametrize("weight", [1e-20, 1e20])
def test_steps_out_of_range_stay_in_double_precision(weight):
    lp, runtime = scaled(PROBLEM)
    rounded, exact = (two_blocks(lp, runtime, may, weight=weight)[0] for may in (True, False))
    assert_array_equal(rounded, exact)


def test_a_long_epoch_goes_on_in_double_precision(monkeypatch):
    monkeypatch.setattr(halpern, "is_restart_due", lambda *errors: False)
    _, epoch = two_blocks(*scaled(PROBLEM), may_round=True)
    epoch.run_block(precision.LONGEST_EPOCH - 10, 10**6)
    assert epoch.is_single
    epoch.run_block(20, 10**6)
    assert not epoch.is_single


def test_small_lps_and_stray_entries_stay_in_double_precision():
    stray = packing([30] * 2000, 4000, lambda rng, n: np.r_[1e-20, np.ones(n - 1)])
    assert precision.suits_matrix(*scaled(PROBLEM))
    assert not precision.suits_matrix(*scaled(stray))
    assert not precision.suits_matrix(*scaled(sparse_lp(rows=30, cols=50, per_col=3)))


@pytest.fixture
def blocks(monkeypatch):
    """For each block of a solve: the steps so far, and whether it was in single precision."""
    seen, run_block = [], Epoch.run_block

    def watched(epoch, steps, all_steps):
        stepped = run_block(epoch, steps, all_steps)
        seen.append((all_steps, epoch.is_single))
        return stepped

    monkeypatch.setattr(Epoch, "run_block", watched)
    return seen


def test_an_error_that_grows_suspends_single_precision(blocks, monkeypatch):
    monkeypatch.setattr(halpern, "ERROR_GROWTH", 0.0)
    solve(PROBLEM, method="halpern", working_set=False, presolve=False, iteration_limit=200)
    assert [steps for steps, is_single in blocks if is_single][:3] == [20, 60, 140]


def test_accuracy_is_that_of_double_precision(blocks, monkeypatch):
    options = {"method": "halpern", "working_set": False, "presolve": False, "tol": 1e-10}
    problem = packing([20] * 600, 3000, lambda rng, n: rng.standard_normal(n))
    rounded = solve(problem, **options)
    assert all(is_single for _, is_single in blocks)
    assert_same_bits(rounded, solve(problem, threads=1, **options))
    monkeypatch.setattr(precision, "LEAST_WORK", np.inf)
    exact = solve(problem, **options)
    assert rounded.status == exact.status == "optimal"
    assert_allclose(rounded.objective, exact.objective, rtol=1e-9)
    assert rounded.iterations <= 1.2 * exact.iterations
