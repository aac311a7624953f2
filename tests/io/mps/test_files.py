"""MPS files as they are saved: compressed, encoded, damaged, large, and by other people."""

import bz2
import gzip
import lzma

import numpy as np
import pytest
from shared_data import needs_data, reference

from pdlpx import InputError, InputWarning
from pdlpx.io import read, read_problem
from pdlpx.io._streams import source as _source
from pdlpx.io._text import names as _names

MODEL = """\
NAME café
ROWS
 N cost
 L größe
COLUMNS
 x€ cost 1.5 größe 3
RHS
 rhs größe 5
BOUNDS
 UP bounds x€ 4
ENDATA
"""

COMPRESSORS = [gzip.compress, bz2.compress, lzma.compress]
WIDE_ENCODINGS = ["utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"]
SAVED_FORMS = {
    **{name: MODEL.encode(name) for name in WIDE_ENCODINGS},
    **{f"{name} marked": f"\ufeff{MODEL}".encode(name) for name in ["utf-8", *WIDE_ENCODINGS]},
    **{compress.__module__: compress(MODEL.encode("utf-16")) for compress in COMPRESSORS},
    "crlf": MODEL.replace("\n", "\r\n").encode(),
    "cr": MODEL.replace("\n", "\r").encode(),
    "tabs": MODEL.replace(" ", "\t").encode(),
    "lower case": MODEL.lower().encode(),
    "indented": MODEL.replace("\n", "\n  ").encode(),
    "not indented": MODEL.replace("\n ", "\n").encode(),
    "comments": MODEL.replace("\n", "\n* one\n\n  * two\n$ three\n").encode(),
    "no final newline": MODEL.rstrip().encode(),
    "end-of-file mark": MODEL.encode() + b"\x1a",
}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "model.mps"


def assert_is_the_model(problem):
    assert (problem.name, problem.row_names, problem.col_names) == ("café", ["größe"], ["x€"])
    values = problem.c[0], problem.A[0, 0], problem.row_upper[0], problem.col_upper[0]
    assert values == (1.5, 3, 5, 4)


@pytest.mark.parametrize("form", SAVED_FORMS)
@pytest.mark.parametrize("block_bytes", [5, _source.BLOCK_BYTES])
def test_saved_forms(path, monkeypatch, form, block_bytes):
    monkeypatch.setattr(_source, "BLOCK_BYTES", block_bytes)
    path.write_bytes(SAVED_FORMS[form])
    assert_is_the_model(read(str(path)))


def test_legacy_code_page_warns_at_the_caller(path):
    path.write_bytes(MODEL.encode("cp1252"))
    with pytest.warns(InputWarning, match="Windows-1252") as caught:
        assert_is_the_model(read(path))
    assert caught[0].filename == __file__


@pytest.mark.parametrize("block_bytes", range(4, 12))
def test_crlf_counts_once_across_blocks(path, monkeypatch, block_bytes):
    monkeypatch.setattr(_source, "BLOCK_BYTES", block_bytes)
    path.write_bytes(SAVED_FORMS["crlf"].replace(b"UP", b"XX"))
    with pytest.raises(InputError, match="line 10:"):
        read(path)


@pytest.mark.parametrize("compress", COMPRESSORS)
def test_damaged_compressed_file(path, compress):
    data = compress(MODEL.encode())
    for damaged in data[:-3], data[:40], data[:40] + bytes([data[40] ^ 0xFF]) + data[41:]:
        path.write_bytes(damaged)
        with pytest.raises(InputError, match="truncated or corrupt"):
            read(path)


@pytest.mark.parametrize(
    ("data", "cause"),
    [(b"", "empty"), (b"PK\3\4", "zip"), (MODEL.encode("utf-16")[:-1], "UTF-16")],
    ids=["empty", "zip", "half a character"],
)
def test_unreadable_content(path, data, cause):
    path.write_bytes(data)
    with pytest.raises(InputError, match=rf"model\.mps: .*{cause}"):
        read(path)


def test_unreadable_paths(path):
    for bad, cause in (path, "cannot open"), (path.parent, "it is a directory"), (0, "path must"):
        with pytest.raises(InputError, match=cause):
            read(bad)


def test_large_file_is_read_whole_and_can_be_stopped(path, monkeypatch):
    monkeypatch.setattr(_names, "NAMES_PER_POLL", 1000)
    size = 30_000
    rows = "".join(f" E r{i}\n" for i in range(size))
    columns = "".join(f" column_{j} r{j} {j + 1}\n" for j in range(size))
    path.write_text(f"ROWS\n{rows}COLUMNS\n{columns}ENDATA\n")
    problem = read(path)
    assert np.array_equal(problem.A.diagonal(), np.arange(size) + 1)
    assert problem.col_names == [f"column_{j}" for j in range(size)]

    # Without ENDATA, only a poll between blocks can come before the refusal.
    path.write_text(f"ROWS\n{rows}COLUMNS\n{columns}")
    polls = []

    def stop_at_third_poll():
        polls.append(None)
        if len(polls) == 3:
            raise TimeoutError

    with pytest.raises(TimeoutError):
        read_problem(path, stop_at_third_poll)


# The reference drops coefficients up to 1e-9, and takes a column called OBJSENSE for a section.
TRUE_SIZES = {"gas11.mps.gz": (459, 862, 2166), "highs/silly-names.mps": (1, 5, 5)}
# Every other file that is no LP is a QP.
REFUSALS = {
    "coin-sample/conic.mps": "SOS constraints",
    "coin-sample/spec_sections.mps": "SOS constraints",
    "highs/semi-continuous.mps": "semi-continuous bounds",
    "highs/semi-integer.mps": "semi-continuous bounds",
    "highs/warnings.mps": "unknown row 'R11'",
}


@needs_data
@pytest.mark.filterwarnings("ignore::pdlpx.InputWarning")
@pytest.mark.parametrize("collection", ["netlib", "infeasible", "medium", "formats"])
def test_public_files_have_their_reference_sizes(collection):
    for row in reference(collection):
        if ".mps" not in row["file"]:
            continue
        if row["file"] in REFUSALS:
            with pytest.raises(InputError, match=REFUSALS[row["file"]]):
                read(row["path"])
        elif row["status"] == "not_an_lp":
            assert read(row["path"]).Q is not None, row["file"]
        elif row["rows"]:
            A = read(row["path"]).A
            listed = int(row["rows"]), int(row["cols"]), int(row["nonzeros"])
            assert (*A.shape, A.nnz) == TRUE_SIZES.get(row["file"], listed), row["file"]
