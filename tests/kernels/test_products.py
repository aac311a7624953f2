"""Every layout and every path against SciPy."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse

from pdlpx._kernels.csr import Csr
from pdlpx._kernels.paths import available_paths
from pdlpx._layout.ordering import Ordering
from pdlpx._layout.slicing import slice_matrix
from pdlpx._types import never_stop

PATHS = available_paths()
each_path = pytest.mark.parametrize("path", PATHS, ids=lambda path: path.name)

VALUES = {
    "bytes": lambda rng, count: rng.choice([-127.0, -1, 1, 2, 127], count),
    "past_bytes": lambda rng, count: rng.choice([-129.0, 1, 128], count),
    "floats": lambda rng, count: rng.integers(1, 1000, count) / 64,
    "past_floats": lambda rng, count: rng.choice([1, 1e-50, 1e50, 2.0**24 + 1], count),
    "shared": lambda rng, count: np.full(count, 0.1),
    "doubles": lambda rng, count: rng.standard_normal(count),
}
# Row lengths and a column count that bring out each shape of tile and each index type.
SHAPES = {
    "no_rows": ([], 5),
    "no_columns": ([0] * 9, 0),
    "short_rows": ([0, 1, 2, 3, 5] * 1001, 300),
    "uneven_rows": ([1] * 20 + [700, 90, 3000] + [2] * 13, 4000),
    "wide": ([3] * 600 + [500], 70_000),
    "very_long_rows": ([2] * 50 + [70_000, 9000, 0, 33_000] + [1] * 5, 70_000),
    "equal_long_rows": ([4096] * 8 + [4097] * 9, 5000),
    "panels": ([0, 1, 30, 200] * 250 + [40_000], 400_000),
}


def matrix(lengths, cols, values, rng):
    rows = [np.sort(rng.choice(cols, length, replace=False)) for length in lengths]
    indices = np.concatenate([[], *rows]).astype(np.int32)
    starts = np.r_[0, np.cumsum(lengths, dtype=int)]
    return sparse.csr_array((values(rng, indices.size), indices, starts), (len(lengths), cols))


def as_csr(A):
    return Csr(A.indptr, A.indices, A.data, A.shape[1])


def sliced(A, path, kept_rows=None, kept_cols=None, threads=1):
    """The sliced matrix, and SciPy's version of the same rows and columns."""
    source = as_csr(A)
    rows = Ordering(source, 2, kept_rows, kept_cols)
    cols = Ordering(source.transposed(never_stop), 2, kept_cols, kept_rows)
    return slice_matrix(source, rows, cols, path, threads, never_stop), A[rows.order][:, cols.order]


def assert_is_product(result, A, v):
    assert (np.abs(result - A @ v) <= 1e-13 * (abs(A) @ np.abs(v))).all()


@each_path
@pytest.mark.parametrize("values", VALUES)
@pytest.mark.parametrize("shape", SHAPES)
def test_sliced_product(path, values, shape):
    rng = np.random.default_rng(0)
    ours, theirs = sliced(matrix(*SHAPES[shape], VALUES[values], rng), path, threads=3)
    v = rng.standard_normal(ours.cols)
    assert_is_product(ours.multiply(v, 1), theirs, v)
    assert_array_equal(ours.multiply(v, 5), ours.multiply(v, 1))


@each_path
@pytest.mark.parametrize("shape", SHAPES)
def test_norms_of_rows(path, shape):
    rng = np.random.default_rng(1)
    ours, theirs = sliced(matrix(*SHAPES[shape], VALUES["doubles"], rng), path)
    scale = rng.uniform(0.5, 2, ours.cols)
    terms = np.abs(theirs.data) * scale[theirs.indices]
    rows = [terms[a:b] for a, b in zip(theirs.indptr, theirs.indptr[1:], strict=False)]
    assert_allclose(ours.abs_sum(scale, 2), [row.sum() for row in rows], rtol=1e-12)
    assert_array_equal(ours.abs_max(scale, 2), [row.max(initial=0) for row in rows])
    assert_array_equal(ours.abs_min(scale, 2), [row.min(initial=np.inf) for row in rows])


@given(st.sampled_from(list(SHAPES)), st.floats(0, 1), st.floats(0, 1), st.integers(0, 99))
def test_product_of_a_sub_matrix(shape, row_share, col_share, seed):
    rng = np.random.default_rng(seed)
    A = matrix(*SHAPES[shape], VALUES["doubles"], rng)
    masks = rng.random(A.shape[0]) <= row_share, rng.random(A.shape[1]) <= col_share
    ours, theirs = sliced(A, PATHS[0], *masks, threads=2)
    assert (ours.rows, ours.cols, ours.entries) == (*map(np.count_nonzero, masks), theirs.nnz)
    v = rng.standard_normal(ours.cols)
    assert_is_product(ours.multiply(v, 2), theirs, v)


@pytest.mark.parametrize("shape", SHAPES)
def test_csr_products(shape):
    rng = np.random.default_rng(2)
    A = matrix(*SHAPES[shape], VALUES["doubles"], rng)
    for ours, theirs in ((as_csr(A), A), (as_csr(A).transposed(never_stop), A.T)):
        v = rng.standard_normal(ours.cols)
        assert_is_product(ours.multiply(v, 1), theirs, v)
        assert_array_equal(ours.multiply(v, 5), ours.multiply(v, 1))


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize(
    ("rows", "cols", "skew"), [(3, 900_000, 1), (200_000, 3, 1), (900, 900, 1), (90_000, 2**17, 30)]
)
def test_large_transposes(rows, cols, skew, threads):
    """A high skew gives dense first columns, and long stretches of empty ones."""
    rng, count = np.random.default_rng(3), 600_000
    places = rng.integers(0, rows, count), (cols * rng.random(count) ** skew).astype(int)
    A = sparse.csr_array((rng.standard_normal(count), places), shape=(rows, cols))
    assert A.nnz > 2**18
    polls, expected = [], A.T.tocsr()
    At = as_csr(A).transposed(lambda: polls.append(None), threads)
    assert_array_equal(At.starts, expected.indptr)
    assert_array_equal(At.indices, expected.indices)
    assert_array_equal(At.values, expected.data)
    assert len(polls) >= 3


@each_path
def test_product_of_a_banded_matrix(path):
    """Its steps gather runs of columns, and share their values."""
    A = sparse.diags_array([0.3, -2.0, 7.1], offsets=[0, 1, 40], shape=(5003, 5043)).tocsr()
    source = as_csr(A)
    in_order = Ordering(as_csr(sparse.eye_array(5043).tocsr()), 1)
    ours = slice_matrix(source, Ordering(source, 1), in_order, path, 1, never_stop)
    v = np.random.default_rng(4).standard_normal(5043)
    assert_is_product(ours.multiply(v, 1), A, v)


@each_path
@pytest.mark.parametrize("order", ["first", "between", "last"])
def test_a_dense_block_needs_few_indices(path, order):
    rng = np.random.default_rng(7)
    X, eye = rng.standard_normal((1003, 61)), sparse.eye_array(1003)
    blocks = {"first": [X, eye, eye], "between": [eye, X, eye], "last": [eye, eye, X]}[order]
    A = sparse.csr_array(sparse.hstack([sparse.csr_array(block) for block in blocks]))
    ours, theirs = sliced(A, path)
    assert ours.stored_bytes < 9 * A.nnz  # gathers would take ten bytes
    v = rng.standard_normal(ours.cols)
    assert_is_product(ours.multiply(v, 1), theirs, v)


@pytest.mark.parametrize("value", [0.1, -1 / 3, 1 - 2**-53, 2**-126 * 1.1, 3.4028235e38, 1e-40])
def test_split_values_are_exact(value):
    A = sparse.csr_array(np.array([[value], [np.pi], [-value]]))
    for path in PATHS:
        ours, theirs = sliced(A, path)
        assert_array_equal(ours.multiply(np.ones(1), 1), theirs.data)


@pytest.mark.parametrize(("rows", "cols"), [(70_000, 300_000), (500_000, 2_200_000)])
def test_panels_give_the_same_bits_however_many_threads_they_are_cut_for(rows, cols):
    """The wider matrix is staged in two groups, but for its crowded first band."""
    rng = np.random.default_rng(5)
    places = rng.integers(rows, size=10 * rows), (cols * rng.random(10 * rows) ** 2).astype(int)
    A = sparse.csr_array((rng.standard_normal(10 * rows), places), (rows, cols))
    (few, theirs), (many, _) = (sliced(A, PATHS[0], threads=threads) for threads in (1, 16))
    # Slices would take twelve bytes for each entry, and more for their padding.
    assert max(few.stored_bytes, many.stored_bytes) < 12.01 * A.nnz
    v = rng.standard_normal(cols)
    assert_is_product(few.multiply(v, 1), theirs, v)
    assert_array_equal(few.multiply(v, 2), many.multiply(v, 3))
    assert few.work == many.work


@pytest.mark.parametrize(("distinct", "entry_bytes"), [(2, 6), (2048, 6), (2049, 12)])
def test_a_panel_keeps_few_distinct_values_in_a_table(distinct, entry_bytes):
    rng = np.random.default_rng(6)
    table = rng.standard_normal(distinct)
    A = matrix([100] * 2000, 300_000, lambda rng, count: rng.choice(table, count), rng)
    ours, theirs = sliced(A, PATHS[0])
    assert entry_bytes <= ours.stored_bytes / A.nnz < entry_bytes + 1.5  # with the tables
    v = rng.standard_normal(ours.cols)
    assert_is_product(ours.multiply(v, 1), theirs, v)


def test_a_matrix_of_several_batches():
    rng = np.random.default_rng(3)
    rows, per_row = 450_000, 10
    indices = np.cumsum(rng.integers(1, 100, (rows, per_row), np.int32), axis=1).ravel()
    starts = per_row * np.arange(rows + 1)
    A = sparse.csr_array((rng.standard_normal(indices.size), indices, starts), (rows, 1000))
    assert len(as_csr(A).batches()) > 1
    ours, theirs = sliced(A, PATHS[0], threads=2)
    v, w = rng.standard_normal(1000), rng.standard_normal(rows)
    assert_is_product(ours.multiply(v, 2), theirs, v)
    assert_is_product(as_csr(A).transposed(never_stop).multiply(w, 2), A.T, w)


def test_a_vector_of_the_wrong_size_is_refused():
    with pytest.raises(ValueError, match="needs 2 items"):
        as_csr(sparse.csr_array(np.eye(2))).multiply(np.ones(3), 1)


def test_a_long_row_that_loses_one_entry_does_not_read_the_source_in_its_place():
    rng = np.random.default_rng(2)
    A = matrix([5000] * 8, 5000, VALUES["doubles"], rng)
    ours, theirs = sliced(A, PATHS[0], np.ones(8, bool), np.arange(5000) != 17)
    v = rng.standard_normal(ours.cols)
    assert_is_product(ours.multiply(v, 1), theirs, v)


@each_path
def test_long_runs_need_few_indices(path):
    """Partial sums, as of a stock over time, each with one entry out of line."""
    A = sparse.csr_array(np.hstack([np.tril(np.ones((400, 4000)), 2000)[::-1] * 3, np.eye(400)]))
    A.data[::2] = 2
    in_order = Ordering(as_csr(sparse.eye_array(4400).tocsr()), 1)
    ours = slice_matrix(as_csr(A), Ordering(as_csr(A), 1), in_order, path, 1, never_stop)
    assert ours.stored_bytes < 2 * A.nnz  # gathers would take three bytes
    v = np.random.default_rng(8).standard_normal(4400)
    assert_is_product(ours.multiply(v, 1), A, v)
