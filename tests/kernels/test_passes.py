"""The fused passes over vectors against NumPy, and on several threads."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse

from pdlpx._kernels import vectors
from pdlpx._model.lp import from_scipy
from pdlpx._verify import residuals
from pdlpx._verify.implied import tighten

pytestmark = pytest.mark.parametrize("size", [0, 7, 50_001])


def data(size):
    """Three vectors with some zeros, bounds of every kind, and a metric."""
    rng = np.random.default_rng(size)
    u, v, w = rng.standard_normal((3, size)) * (rng.random((3, size)) < 0.8)
    lower, upper = rng.choice([-np.inf, -1e12, -1, 0], size), rng.choice([np.inf, 0.5, 0], size)
    return u, v, w, lower, upper, rng.uniform(1, 2, size).astype(np.float32)


def on_teams(kernel, *args, **keywords):
    """The kernel's result, which must have the same bits on any team."""
    alone, together = (kernel(*args, threads, **keywords) for threads in (1, 3))
    np.testing.assert_equal(together, alone)
    return alone


def finite(bounds):
    return np.where(np.isfinite(bounds), bounds, 0)


def test_operations_on_bounds(size):
    u, v, _, lower, upper, _ = data(size)
    u[:1] = np.nan
    assert_array_equal(on_teams(vectors.clipped, u, lower, upper), u.clip(lower, upper))
    assert_array_equal(on_teams(vectors.where_finite, lower, lower, 0.0), finite(lower))
    chosen = on_teams(vectors.where_finite, upper, 2.0, v)
    assert_array_equal(chosen, np.where(upper < np.inf, 2, v))
    is_legal = np.isfinite(np.where(v > 0, lower, upper))
    assert_array_equal(on_teams(vectors.legal_duals, v, lower, upper), v * is_legal)
    sizes = np.maximum(-finite(lower), finite(upper))
    assert_array_equal(on_teams(vectors.bound_sizes, lower, upper), sizes)
    assert on_teams(vectors.largest_finite, lower) == -finite(lower).min(initial=0)
    assert_array_equal(on_teams(vectors.masked, v, lower < 0), np.where(lower < 0, 0, v))
    with pytest.raises(ValueError, match="items"):
        vectors.clipped(u, np.zeros(size + 1), upper, 1)


def test_line_tests(size):
    r, v, w, lower, upper, _ = data(size)
    terms, largest = np.abs(w) + 1e9 * (v > 0), np.full(size, 0.5)
    shares = np.abs(r) / (terms + np.abs(v) + 0.25)
    assert on_teams(residuals.largest_share, r, terms, v, largest, 0.5) == shares.max(initial=0)
    room = np.where(r > 0, v - lower, upper - v)
    worth = np.abs(r) @ np.where(np.isinf(room), 7, room.clip(0))
    assert on_teams(residuals.worth, r, v, lower, upper, 7.0) == pytest.approx(worth)
    moved = on_teams(residuals.moved_towards, v, r, terms, 0.1)
    assert_array_equal(moved, r.clip(v - 0.1 * terms, v + 0.1 * terms))
    rounding = 1e-12 * (terms + np.abs(v)) + 1e-15 * (largest * 1e6)
    beyond = r - r.clip(-rounding, rounding)
    assert residuals.remove_rounding(r, terms, v, largest, 1e6, 3) == beyond.any()
    assert_array_equal(r, beyond)


def test_the_gradient_is_split_at_near_bounds(size):
    x, c, aty, lower, upper, _ = data(size)
    is_carried = np.abs(np.where(c > aty, lower, upper)) < 1e6
    for carried in True, False:
        part = on_teams(residuals.gradient_part, x, c, aty, lower, upper, carried=carried)
        assert_array_equal(part, (c - aty) * (is_carried == carried))


def test_directions_get_the_signs_of_rays(size):
    to, at, c, lower, upper, metric = data(size)
    no_lower, no_upper = np.isinf(lower), np.isinf(upper)
    d = (to - at).clip(np.where(no_lower, -np.inf, 0), np.where(no_upper, np.inf, 0))
    y = to.clip(np.where(no_upper, 0, -np.inf), np.where(no_lower, 0, np.inf))
    for origin, costs, ray, gain in (
        (at, c, d, -c @ d),
        (None, None, y, y @ finite(np.where(y > 0, lower, upper))),
    ):
        found, *sums = on_teams(residuals.legal_direction, to, origin, lower, upper, costs, metric)
        assert_array_equal(found, ray)
        assert_allclose(sums, [ray @ (ray / metric), gain])


@pytest.mark.parametrize("dual", [False, True])
def test_violations_of_rays(size, dual):
    product, point, _, lower, upper, metric = data(size)
    ahead = np.where(product > 0, upper, lower)
    is_violated = np.abs(ahead) > 1e6 if dual else np.isfinite(ahead)
    gain = -product @ np.where(is_violated, 0, ahead) if dual else 0
    sums = on_teams(residuals.ray_violation, product, point, lower, upper, metric, dual=dual)
    assert_allclose(sums, [(product * is_violated) ** 2 @ metric, point @ (point / metric), gain])


def test_magnitudes_of_the_rows_asked_for(size):
    asked, v, w, *_ = data(size + 1)
    A = sparse.diags_array([v, -w[1:]], offsets=[0, 1], shape=(size + 1, size + 1), format="csr")
    sums, maxima, entries = on_teams(from_scipy(A).row_magnitudes, asked, w)
    assert_array_equal(sums, abs(A) @ np.abs(w) * (asked != 0))
    assert_array_equal(maxima, np.maximum(np.abs(v), np.abs(np.r_[w[1:], 0])) * (asked != 0))
    assert entries == np.diff(A.indptr)[asked != 0].sum()


@pytest.mark.parametrize("threads", [1, 3])
def test_short_and_long_rows_imply_bounds(size, threads):
    """Of x >= 0: sum x <= 5, sum x <= 1e9, and -sum x >= -4 over all columns but the first."""
    A = np.ones((3, size + 1))
    A[2] *= -1
    A[2, 0] = 0
    lower, upper = np.zeros(size + 1), np.full(size + 1, np.inf)
    sides = np.array([-np.inf, -np.inf, -4]), np.array([5, 1e9, np.inf])
    assert tighten(from_scipy(sparse.csr_array(A)), *sides, lower, upper, threads) == size + 1
    assert_allclose(upper, np.r_[5, np.full(size, 4)], rtol=1e-8)
    assert not lower.any()
