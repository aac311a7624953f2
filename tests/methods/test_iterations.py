"""The compiled iterations against the formulas, written out on the explicitly scaled LP."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from random_lps import sparse_lp

from pdlpx._kernels.paths import available_paths
from pdlpx._layout.scaled import ScaledLP
from pdlpx._layout.scaling import Scaler, spectral_norm
from pdlpx._methods.pdhg.halpern_loop import HalpernLoop
from pdlpx._methods.pdhg.pdhg_loop import PdhgLoop
from pdlpx._methods.pdhg.rescaling import with_steps_for
from pdlpx._model.checked import CheckedProblem
from pdlpx._runtime.runtime import Runtime
from pdlpx._types import never_stop
from pdlpx.options import Options

each_path = pytest.mark.parametrize("path", available_paths(), ids=lambda path: path.name)
PROBLEM = sparse_lp(rows=270, cols=530, per_col=3)
WEIGHT = 1.7


def laid_out(path=None):
    runtime = Runtime(Options(), started=0.0)
    runtime.path = path or runtime.path
    return ScaledLP.laid_out(CheckedProblem(PROBLEM).linear_program(never_stop), runtime), runtime


def scaled_matrix(lp):
    R, C = lp.scales()
    return R[:, None] * PROBLEM.A.toarray()[lp.rows.order][:, lp.cols.order] * C


class Textbook:
    def __init__(self, path):
        self.lp = lp = Scaler(*laid_out(path)).ruiz(3).pock_chambolle().scaled()
        self.R, self.C = lp.scales()
        self.A = scaled_matrix(lp)
        self.x0, self.y0 = np.clip(0.0, lp.col_lower, lp.col_upper), np.zeros(lp.A.rows)

    def step(self, x, y, eta):
        lp, R, C, tau, sigma = self.lp, self.R, self.C, eta / WEIGHT, eta * WEIGHT
        x_next = np.clip(x - tau * (C * lp.c - self.A.T @ y), lp.col_lower / C, lp.col_upper / C)
        v = y - sigma * self.A @ (2 * x_next - x)
        lower, upper = v + sigma * R * lp.row_lower, v + sigma * R * lp.row_upper
        return x_next, np.maximum(lower, 0) + np.minimum(upper, 0)

    def assert_equal(self, ours, x, y):
        assert_allclose(ours[0], self.C * x, atol=1e-9)
        assert_allclose(ours[1], self.R * y, atol=1e-9)


@each_path
def test_halpern(path):
    book, eta = Textbook(path), 0.99
    x, y = x0, y0 = book.x0 / book.C, book.y0
    for k in range(30):
        x_hat, y_hat = book.step(x, y, eta)
        dx, dy = x_hat - x, y_hat - y
        x = ((k + 1) * (x_hat + dx) + x0) / (k + 2)
        y = ((k + 1) * (y_hat + dy) + y0) / (k + 2)

    loop = HalpernLoop(*book.lp.sides(), book.x0, book.y0, eta / WEIGHT, eta * WEIGHT, 1)
    loop.run(12, 1)
    loop.recorded_step(1)
    loop.run(16, 1)
    point, sums = loop.recorded_step(1)
    book.assert_equal(point, x_hat, y_hat)
    assert_allclose(book.R * point[2], book.A @ x_hat, atol=1e-9)
    assert_allclose(sums, [dx @ dx, dy @ dy, dy @ book.A @ dx])


@each_path
def test_line_search_and_average(path):
    book, eta = Textbook(path), 50.0
    x, y = book.x0 / book.C, book.y0
    accepted = []
    for k in range(1, 31):
        x_hat, y_hat = book.step(x, y, eta)
        dx, dy = x_hat - x, y_hat - y
        longest = (WEIGHT * dx @ dx + dy @ dy / WEIGHT) / (2 * abs(dy @ book.A @ dx))
        if eta <= longest:
            x, y = x_hat, y_hat
            accepted.append((eta, x, y))
        eta = min((1 - (k + 1) ** -0.3) * longest, (1 + (k + 1) ** -0.6) * eta)
    steps, xs, ys = zip(*accepted, strict=True)

    loop = PdhgLoop(*book.lp.sides(), 50.0, True)
    loop.restart(book.x0, book.y0, book.lp.A.multiply(book.x0, 1), WEIGHT)
    assert loop.run(13, 1)[0] + loop.run(17, 1)[0] == len(accepted) < 30
    book.assert_equal(loop.current(), x, y)
    book.assert_equal(loop.average(), np.average(xs, 0, steps), np.average(ys, 0, steps))


def test_ruiz_equilibrates():
    A = np.abs(scaled_matrix(Scaler(*laid_out()).ruiz(30).scaled()))
    assert_allclose(np.r_[A.max(axis=0), A.max(axis=1)], 1, rtol=1e-5)


def test_geometric_scaling_centres_the_columns():
    A = np.abs(scaled_matrix(Scaler(*laid_out()).geometric(2).scaled()))
    largest, smallest = A.max(axis=0), A.min(axis=0, where=A > 0, initial=np.inf)
    assert_allclose(largest * np.maximum(smallest, 0.01 * largest), 1, rtol=1e-5)


def test_pock_chambolle_bounds_the_norm_that_power_iteration_finds():
    lp, runtime = laid_out()
    lp = Scaler(lp, runtime).pock_chambolle().scaled()
    norm = np.linalg.norm(scaled_matrix(lp), 2)
    assert norm <= 1 + 1e-6
    assert 0.98 * norm <= spectral_norm(lp, runtime, 40) <= norm + 1e-9


@pytest.mark.parametrize("seed", range(3))
def test_any_rescaling_is_stable(seed):
    lp, runtime = laid_out()
    q, p = (np.random.default_rng(seed).lognormal(0, 4, size) for size in PROBLEM.A.shape)
    assert 0.9 < np.linalg.norm(scaled_matrix(with_steps_for(lp, p, q, runtime)), 2) <= 1 + 1e-6
