"""An LP that repeats one block is laid out with the same line of several blocks in each slice."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse

import pdlpx
from pdlpx._layout.ordering import interleaved
from pdlpx._layout.scaled import ScaledLP
from pdlpx._model.checked import CheckedProblem
from pdlpx._runtime.runtime import Runtime
from pdlpx._types import never_stop
from pdlpx.options import Options

SCENARIOS, PLANTS, MARKETS = 2003, 3, 5


def capacity_plan(losses):
    """Plants are built first. Each scenario then ships from them to its own demands."""
    rng = np.random.default_rng(0)
    supply = sparse.kron(sparse.eye_array(PLANTS), np.ones((1, MARKETS)))
    delivery = sparse.kron(np.ones((1, PLANTS)), sparse.eye_array(MARKETS))
    block = sparse.vstack([-supply, delivery.multiply(1 - losses(rng, PLANTS * MARKETS))])
    capacity = sparse.eye_array(PLANTS + MARKETS, PLANTS)
    A = sparse.hstack(
        [
            sparse.kron(np.ones((SCENARIOS, 1)), capacity, "csr"),
            sparse.kron(sparse.eye_array(SCENARIOS), block.tocsr().toarray(), "csr"),
        ],
        "csr",
    )
    A.eliminate_zeros()
    needs = np.c_[np.zeros((SCENARIOS, PLANTS)), rng.uniform(1, 3, (SCENARIOS, MARKETS))]
    shipping = np.tile(rng.uniform(1, 5, PLANTS * MARKETS), SCENARIOS) / SCENARIOS
    return pdlpx.Problem(np.r_[rng.uniform(1, 2, PLANTS), shipping], A, needs.ravel(), np.inf)


def uneven(rng, count):
    return rng.uniform(0, 0.1, count)


def symmetric(rng, count):
    return np.full(count, 0.05)


@pytest.fixture(autouse=True)
def at_any_size(monkeypatch):
    monkeypatch.setattr("pdlpx._layout.interleaving.FEWEST_LINES", 0)


def laid_out(problem):
    lp = CheckedProblem(problem).linear_program(never_stop)
    return ScaledLP.laid_out(lp, Runtime(Options(), 0.0))


@pytest.mark.parametrize("losses", [uneven, symmetric])
def test_a_step_stores_one_index_and_one_value(losses):
    lp = laid_out(capacity_plan(losses))
    assert lp.sequences.is_interleaved
    assert lp.A.stored_bytes < 3 * lp.A.entries


def test_blocks_with_their_own_coefficients_keep_their_order():
    problem = capacity_plan(uneven)
    problem.A.data[:] *= np.random.default_rng(1).uniform(1, 2, problem.A.nnz)
    assert laid_out(problem).sequences.rows is None


@pytest.mark.parametrize("losses", [uneven, symmetric])
def test_the_answer_is_that_of_the_models_own_order(losses, monkeypatch):
    problem = capacity_plan(losses)
    one, two = (pdlpx.solve(problem, method="halpern", threads=threads) for threads in (1, 2))
    assert_array_equal(one.x, two.x)
    monkeypatch.setattr("pdlpx._layout.interleaving.FEWEST_LINES", np.inf)
    plain = pdlpx.solve(problem, method="halpern")
    assert one.status == plain.status == "optimal"
    assert_allclose(one.objective, plain.objective, rtol=1e-5)


@pytest.mark.parametrize("blocks", [0, 1, 7, 9, 300])
def test_any_classes_give_a_permutation(blocks):
    sizes = np.array([1, 7, 8, 9, 63, 256, 263, 600, 900])
    classes = np.random.default_rng(2).permutation(np.repeat(np.arange(9, dtype=np.int32), sizes))
    assert_array_equal(np.sort(interleaved(classes, sizes, blocks)), np.arange(sizes.sum()))


def test_the_lines_that_fill_no_slice_come_last():
    classes = np.tile(np.array([0, 0, 1], np.int32), 9)
    order = interleaved(classes, np.bincount(classes), 9)
    assert_array_equal(order, np.r_[0:24:3, 1:24:3, 2:24:3, 24:27])
