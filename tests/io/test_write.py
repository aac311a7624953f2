"""What `write` writes, in any format, pdlpx and HiGHS read back."""

import bz2
import gzip
import io
import lzma
import tempfile
import tracemalloc

import numpy as np
import pytest
from model_files import (
    FORMATS,
    assert_same,
    random_problem,
    round_trip,
    small_problem,
    written,
)
from scipy import sparse

import pdlpx
from pdlpx import InputError, InputWarning
from pdlpx.io._text import slabs as _slabs
from pdlpx.io.binary import _problem as _binary
from pdlpx.io.mps import _writer as _mps_writer


@pytest.mark.parametrize("format", FORMATS)
@pytest.mark.parametrize("seed", range(60))
@pytest.mark.parametrize("is_quadratic", [False, True])
def test_reading_gives_back_every_bit(is_quadratic, seed, format, monkeypatch):
    monkeypatch.setattr(_mps_writer, "LINES_PER_BLOCK", 5)
    monkeypatch.setattr(_slabs, "SLAB_ENTRIES", 9)
    monkeypatch.setattr(_binary, "PIECE_BYTES", _binary.HEADER_BYTES)
    problem = random_problem(seed, (-323, 308) if seed % 2 else (-1, 1), is_quadratic)
    assert_same(round_trip(problem, format), problem)


@pytest.mark.parametrize("format", FORMATS)
@pytest.mark.parametrize("shape", [(0, 0), (0, 2), (2, 0), (2, 2)])
def test_problems_without_entries(shape, format):
    problem = pdlpx.Problem(np.zeros(shape[1]), np.zeros(shape), -1, 1, offset=3)
    assert_same(round_trip(problem, format), problem)


@pytest.mark.parametrize("format", FORMATS)
def test_any_range_is_exact(format):
    rng = np.random.default_rng(0)
    near_powers = rng.choice([-2, -1, 1, 2], (2, 2000)) * (
        1 + rng.integers(-3, 4, (2, 2000)) / 2**53
    )
    bounds = np.sort(np.hstack([rng.standard_cauchy((2, 2000)), near_powers]), axis=0)
    problem = pdlpx.Problem([1], np.ones((4000, 1)), *bounds)
    assert_same(round_trip(problem, format), problem)


@pytest.mark.parametrize("format", FORMATS)
@pytest.mark.parametrize("index_type", [np.int32, np.int64])
def test_long_rows_of_values_that_recur(format, index_type):
    rng = np.random.default_rng(0)
    A = sparse.csr_array(rng.choice(rng.normal(size=3000), (2, 40_000)))
    problem = pdlpx.Problem(rng.choice(A.data, 40_000), A, 0, 1, -1 / 3, 1 / 3)
    problem.A.indices, problem.A.indptr = A.indices.astype(index_type), A.indptr.astype(index_type)
    assert_same(round_trip(problem, format), problem)


def test_numbers_are_as_short_as_pythons():
    rng = np.random.default_rng(0)
    decimals = rng.integers(1, 10 ** rng.integers(1, 17, 5000)) / 10.0 ** rng.integers(0, 9, 5000)
    values = np.concatenate([decimals, -decimals, np.nextafter(decimals, 0), [1e-4, 1e9, 9e-5]])
    lines = written(pdlpx.Problem(values, [], [], []), "mps").decode().splitlines()
    spelled = [line.split()[2] for line in lines if line.startswith(" C")]
    assert spelled == [repr(value).removesuffix(".0") for value in values.tolist()]


@pytest.mark.parametrize("format", FORMATS)
def test_crossed_column_bounds_stay_crossed(format):
    problem = pdlpx.Problem([1, 1], [[1, 1]], 0, 1, [0, 3], [-1, 2])
    assert_same(round_trip(problem, format), problem)


@pytest.mark.parametrize("format", FORMATS)
def test_memory_stays_below_a_copy_of_the_matrix(format, tmp_path, monkeypatch):
    monkeypatch.setattr(_mps_writer, "LINES_PER_BLOCK", 1000)
    monkeypatch.setattr(_mps_writer, "SLAB_ENTRIES", 1000)
    monkeypatch.setattr(_slabs, "SLAB_ENTRIES", 1000)
    problem = pdlpx.Problem(np.ones(1000), np.ones((1000, 1000)), 0, 1)
    tracemalloc.start()
    try:
        pdlpx.write(problem, tmp_path / f"model.{format}")
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 6 * problem.A.nnz  # the matrix takes 12 bytes per entry


# Where it goes


@pytest.mark.parametrize("format", FORMATS)
@pytest.mark.parametrize(("ending", "module"), [("gz", gzip), ("bz2", bz2), ("XZ", lzma)])
def test_the_extension_sets_format_and_compression(format, ending, module, tmp_path):
    path = tmp_path / f"model.v2.{format.upper()}.{ending}"
    pdlpx.write(small_problem(), str(path))
    assert module.decompress(path.read_bytes()) == written(small_problem(), format)
    assert_same(pdlpx.read(path), small_problem())


def test_a_gz_file_holds_no_date(tmp_path):
    pdlpx.write(small_problem(), tmp_path / "model.mps.gz")
    assert (tmp_path / "model.mps.gz").read_bytes()[4:8] == bytes(4)


def test_the_format_argument_outranks_the_extension(tmp_path):
    pdlpx.write(small_problem(), tmp_path / "model.mps", format="LP")
    assert (tmp_path / "model.mps").read_text().startswith("Maximize")


def test_open_files_get_the_format_of_their_name_and_stay_open(tmp_path):
    with gzip.open(tmp_path / "model.lp.gz", "wt") as file:
        pdlpx.write(small_problem(), file)
        assert not file.closed
    text = gzip.decompress((tmp_path / "model.lp.gz").read_bytes())
    assert text == written(small_problem(), "lp")


def test_text_files_of_any_class_get_text():
    problem = small_problem(col_names=["x€", "y"])
    with tempfile.SpooledTemporaryFile(mode="w+", encoding="utf-16") as spooled:
        for file in io.StringIO(), spooled:
            pdlpx.write(problem, file)
            file.seek(0)
            assert file.read().encode() == written(problem, "mps")


@pytest.mark.parametrize("format", FORMATS)
def test_an_unbuffered_file_that_takes_little_at_a_time(format):
    taken = bytearray()

    class Trickle(io.RawIOBase):
        def write(self, data):
            taken.extend(data[:3])
            return len(data[:3])

    pdlpx.write(small_problem(), Trickle(), format)
    assert taken == written(small_problem(), format)


def test_standard_output(capsysbinary):
    pdlpx.write(small_problem(), "-", "pdlpx")
    assert capsysbinary.readouterr().out == written(small_problem(), "pdlpx")


# What is refused


def test_bad_arguments_write_nothing(tmp_path):
    changed, closed = small_problem(), io.BytesIO()
    changed.c[1] = np.nan
    closed.close()
    path = tmp_path / "model.mps"
    for arguments, cause in [
        ((path, small_problem()), "problem must be a pdlpx.Problem"),
        ((changed, path), r"c\[1\] is nan"),
        ((small_problem(), tmp_path / "model.gz"), "the format is unknown"),
        ((small_problem(), path, "sav"), "format must be one of"),
        ((small_problem(), tmp_path / "absent" / "model.lp"), "cannot write .*model.lp"),
        ((small_problem(), tmp_path, "lp"), "cannot write"),
        ((small_problem(), "a\0.lp"), "cannot write"),
        ((small_problem(), 1), "must be a string, a Path or an open file"),
        ((small_problem(), io.StringIO(), "pdlpx"), "binary mode"),
        ((small_problem(), closed), "closed file"),
    ]:
        with pytest.raises(InputError, match=cause):
            pdlpx.write(*arguments)
    assert list(tmp_path.iterdir()) == []


def test_an_interrupt_leaves_the_old_file(tmp_path, monkeypatch):
    def interrupted(*_):
        raise KeyboardInterrupt
        yield

    monkeypatch.setattr(_mps_writer, "_bounds", interrupted)
    path = tmp_path / "model.mps.gz"
    path.write_text("old")
    with pytest.raises(KeyboardInterrupt):
        pdlpx.write(small_problem(), path)
    assert (path.read_text(), list(tmp_path.iterdir())) == ("old", [path])


def test_a_warning_made_an_error_writes_nothing(tmp_path):
    with pytest.raises(InputWarning):
        pdlpx.write(small_problem(col_names=["x", "x"]), tmp_path / "model.mps")
    assert list(tmp_path.iterdir()) == []


# Marks


@pytest.mark.parametrize(
    ("old", "new", "columns"),
    [
        ("\n", " \r\n", ["e1"]),
        ("Constant = 1", "Constant = 2", ["e1", "Constant"]),
        ("+ 2 _e1", "+ 2 _e1 + Constant", ["e1", "Constant"]),
        ("+ 0 Slack", "+ 1 Slack", ["e1", "Slack"]),
        ("Slack >= 0", "Slack = 0", ["e1", "Slack"]),
        ("+ 2 _e1", "+ 2 _e1 + e1", ["_e1", "e1"]),
    ],
)
def test_a_mark_yields_to_an_edit(old, new, columns):
    problem = pdlpx.Problem([1], [[2]], -np.inf, np.inf, offset=7, col_names=["e1"])
    text = written(problem, "lp").decode()
    assert old in text
    read = pdlpx.read(io.StringIO(text.replace(old, new)))
    assert read.col_names == columns
    assert read.offset == (0 if "Constant" in columns else 7)
    assert read.row_lower.tolist() == [0 if "Slack" in columns else -np.inf]
