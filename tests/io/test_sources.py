"""`read` finds the same problem whatever it is read from, and however it was saved."""

import bz2
import gzip
import io
import lzma
import os
import sys

import pytest
from model_files import FORMATS, TEXT_FORMATS, assert_same, small_problem, written

import pdlpx
from pdlpx import InputError, InputWarning

PROBLEM = small_problem(row_names=["a", "b", "größe"], col_names=["x€", "y"])


class Trickle:
    """Has nothing but `read`, which gives one byte or character at a time."""

    def __init__(self, data):
        self.rest = data

    def read(self, size):
        first, self.rest = self.rest[:1], self.rest[1:]
        return first


def text(format):
    return written(PROBLEM, format).decode()


@pytest.mark.parametrize("format", FORMATS)
@pytest.mark.parametrize("compress", [bytes, gzip.compress, bz2.compress, lzma.compress])
def test_the_content_tells_format_and_compression(format, compress, tmp_path):
    data = compress(written(PROBLEM, format))
    (tmp_path / "model.dat").write_bytes(data)
    for source in tmp_path / "model.dat", io.BytesIO(data), Trickle(data):
        assert_same(pdlpx.read(source), PROBLEM)


@pytest.mark.parametrize("format", TEXT_FORMATS)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(format, encoding, line_end):
    data = f"\n \n{text(format)}".replace("\n", line_end).encode(encoding)
    assert_same(pdlpx.read(Trickle(data)), PROBLEM)


@pytest.mark.parametrize("format", TEXT_FORMATS)
def test_a_legacy_code_page(format):
    data = text(format).encode("cp1252")
    with pytest.warns(InputWarning, match="Windows-1252"):
        assert_same(pdlpx.read(io.BytesIO(data)), PROBLEM)
    assert_same(pdlpx.read(io.TextIOWrapper(io.BytesIO(data), "cp1252")), PROBLEM)
    with pytest.raises(InputError, match="open it in binary mode"):
        pdlpx.read(io.TextIOWrapper(io.BytesIO(data), "utf-8"))


@pytest.mark.parametrize("format", TEXT_FORMATS)
def test_a_text_file_is_read_from_where_it_stands_and_stays_open(format):
    file = io.StringIO(f"a heading\n\ufeff{text(format)}")
    file.readline()
    assert_same(pdlpx.read(file), PROBLEM)
    assert not file.closed


@pytest.mark.parametrize("format", FORMATS)
def test_standard_input_from_a_pipe(format, monkeypatch):
    outlet, inlet = os.pipe()
    os.write(inlet, gzip.compress(written(PROBLEM, format)))
    os.close(inlet)
    with open(outlet) as pipe:
        monkeypatch.setattr(sys, "stdin", pipe)
        assert_same(pdlpx.read("-"), PROBLEM)
        with pytest.raises(InputError, match=r"standard input: .*empty"):
            pdlpx.read("-")


def test_the_argument_outranks_the_extension_which_outranks_the_content(tmp_path):
    path = tmp_path / "MODEL.MPS.GZ"
    path.write_bytes(gzip.compress(written(PROBLEM, "pdlpx")))
    assert_same(pdlpx.read(path, format="pdlpx"), PROBLEM)
    with gzip.open(path) as file:
        for source in path, file:
            with pytest.raises(InputError, match=r"MPS\.GZ: this is a pdlpx binary file, not MPS"):
                pdlpx.read(source)


def test_bad_sources(tmp_path):
    closed = io.BytesIO()
    closed.close()
    with (tmp_path / "model.mps").open("wb") as write_only:
        for arguments, cause in [
            ((closed,), "<BytesIO>: cannot read the file: .*closed"),
            ((write_only,), "model.mps: cannot read the file: it is not open for reading"),
            ((Trickle(b"\x1f\x8b\x08"),), "truncated or corrupt"),
            ((b"NAME\n",), "an open file, not bytes"),
            ((io.BytesIO(), "sav"), "format must be one of"),
        ]:
            with pytest.raises(InputError, match=cause):
                pdlpx.read(*arguments)


def test_an_endless_line_is_refused():
    class Endless:
        def read(self, size):
            return b"x" * size

    with pytest.raises(InputError, match="line 1: the line is longer than"):
        pdlpx.read(Endless())
