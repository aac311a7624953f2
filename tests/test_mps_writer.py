"""The MPS writer: what it writes, pdlpx and HiGHS read back."""

import gzip

import numpy as np
import pytest
from scipy import sparse

import pdlpx
from pdlpx.io import _mps_writer

VECTORS = ("c", "row_lower", "row_upper", "col_lower", "col_upper")


def random_problem(seed, decades):
    """Every kind of row and column, empty ones too, with magnitudes between the powers of ten."""
    rng = np.random.default_rng(seed)
    rows, cols = rng.integers(0, 12, 2)

    def numbers(*shape):
        values = rng.choice([-1, 1], shape) * 10 ** rng.uniform(*decades, shape)
        return np.where(rng.random(shape) < 0.5, values, rng.integers(-1, 2, shape))

    def bounds(size):
        lower, upper = np.sort(numbers(2, size).clip(-1e19, 1e19), axis=0)
        upper = np.where(rng.random(size) < 0.2, lower, upper)
        lower[rng.random(size) < 0.4], upper[rng.random(size) < 0.4] = -np.inf, np.inf
        return lower, upper

    row_lower, row_upper = bounds(rows)
    ranged = np.isfinite(row_upper - row_lower) & (row_lower < row_upper)
    row_lower[ranged], row_upper[ranged] = (
        np.sort(rng.integers(-999, 999, (2, ranged.sum())), 0) / 8
    )
    A = numbers(rows, cols) * (rng.random((rows, cols)) < 0.3)
    offset, sense = numbers(1)[0], rng.choice(["min", "max"])
    return pdlpx.Problem(numbers(cols), A, row_lower, row_upper, *bounds(cols), offset, sense)


def written_and_read(problem, path):
    pdlpx.write(problem, path)
    return pdlpx.read(path)


def assert_same(read, problem):
    for name in VECTORS:
        np.testing.assert_array_equal(getattr(read, name), getattr(problem, name), name)
    np.testing.assert_array_equal(read.A.toarray(), problem.A.toarray())
    assert (read.offset, read.sense) == (problem.offset, problem.sense)


@pytest.mark.parametrize("seed", range(100))
def test_reading_gives_back_every_bit(seed, tmp_path, monkeypatch):
    monkeypatch.setattr(_mps_writer, "LINES_PER_BLOCK", 5)
    problem = random_problem(seed, decades=(-323, 308) if seed % 2 else (-3, 3))
    assert_same(written_and_read(problem, tmp_path / "model.mps"), problem)


@pytest.mark.parametrize("seed", range(30))
def test_highs_reads_the_same_lp(seed, tmp_path):
    highspy = pytest.importorskip("highspy")
    problem = random_problem(seed, decades=(-8, 14))  # HiGHS keeps entries in [1e-9, 1e15]
    pdlpx.write(problem, tmp_path / "model.mps")
    highs = highspy.Highs()
    highs.silent()
    assert highs.readModel(str(tmp_path / "model.mps")) == highspy.HighsStatus.kOk
    lp = highs.getLp()
    entries = lp.a_matrix_.value_, lp.a_matrix_.index_, lp.a_matrix_.start_
    A = sparse.csc_array(entries, shape=(lp.num_row_, lp.num_col_))
    bounds = lp.row_lower_, lp.row_upper_, lp.col_lower_, lp.col_upper_
    sense = "max" if lp.sense_ == highspy.ObjSense.kMaximize else "min"
    assert_same(pdlpx.Problem(lp.col_cost_, A, *bounds, lp.offset_, sense), problem)


def test_many_values_that_recur_keep_their_own_spelling(tmp_path):
    rng = np.random.default_rng(0)
    problem = pdlpx.Problem(np.ones(200), rng.choice(rng.normal(size=3000), (100, 200)), 0, 1)
    assert_same(written_and_read(problem, tmp_path / "model.mps"), problem)


def test_any_range_keeps_one_bound_and_the_other_to_its_last_bit(tmp_path):
    bounds = np.sort(np.random.default_rng(0).standard_cauchy((2, 1000)), axis=0)
    read = written_and_read(pdlpx.Problem([1], np.ones((1000, 1)), *bounds), tmp_path / "model.mps")
    errors = np.abs([read.row_lower, read.row_upper] - bounds)
    assert not errors.min(axis=0).any()
    assert (errors <= np.spacing(np.abs(bounds))).all()


def test_crossed_column_bounds_stay_crossed(tmp_path):
    problem = pdlpx.Problem([1, 1], [[1, 1]], 0, 1, [0, 3], [-1, 2])
    assert_same(written_and_read(problem, tmp_path / "model.mps"), problem)


def test_a_gz_file_is_the_same_text_compressed_without_a_date(tmp_path):
    problem = pdlpx.Problem([1], [[1]], 0, 1, name="two\nlines")
    pdlpx.write(problem, tmp_path / "model.mps")
    assert written_and_read(problem, tmp_path / "model.mps.gz").name == "two lines"
    compressed = (tmp_path / "model.mps.gz").read_bytes()
    assert gzip.decompress(compressed) == (tmp_path / "model.mps").read_bytes()
    assert compressed[4:8] == bytes(4)


@pytest.mark.parametrize("bounds", [(2, 1), (-9e19, 9e19)], ids=["crossed", "too wide"])
def test_a_row_that_mps_cannot_state_leaves_the_old_file(bounds, tmp_path):
    path = tmp_path / "model.mps"
    path.write_text("old")
    with pytest.raises(pdlpx.InputError, match=r"cannot state the bounds .* of row 0"):
        pdlpx.write(pdlpx.Problem([1], [[1]], *bounds), path)
    assert path.read_text() == "old"
    assert list(tmp_path.iterdir()) == [path]
