"""Every reader refuses past its limits, and shows a file's text without obeying it."""

import gzip
import io
import itertools
import struct
import sys
import zlib

import pytest
from model_files import TEXT_FORMATS, assert_same, round_trip, small_problem, written

import pdlpx
from pdlpx import InputError, InputWarning
from pdlpx.io import _limits
from pdlpx.io._streams import source
from pdlpx.io.binary import _archive, _problem

MPS, LP = b"ROWS\n N c\nCOLUMNS\n x c 1\n", b"min\n x"
HIGHS = b"Model status\nOptimal\n"
FORGERY = "a\x1b[2J\nstatus optimal\u202e"


class Endless:
    """A start, and then one piece for ever."""

    def __init__(self, start, piece):
        self.chunks = itertools.chain([start] if start else [], itertools.repeat(piece * 10_000))

    def read(self, size):
        return next(self.chunks)


@pytest.fixture
def small_limits(monkeypatch):
    """2 MiB in place of 128, so that the tests are quick."""
    monkeypatch.setattr(_limits, "MAX_LINE_BYTES", _limits.MIB)
    monkeypatch.setattr(source, "MAX_BLANK_BYTES", _limits.MIB)
    monkeypatch.setattr(source, "MAX_IDLE_INPUT_BYTES", _limits.MIB)


@pytest.mark.usefixtures("small_limits")
@pytest.mark.parametrize(
    ("start", "piece", "cause"),
    [
        (b"", b"\n", "1 MiB of blank lines"),
        (LP, b" \r\n", "1 MiB of blank lines"),
        (MPS, b"* comment\n", "longer than 2 MiB, the limit for the 2 rows, columns and entries"),
        (MPS, b" x c 1\n", "longer than 2 MiB"),
        (MPS + b"ENDATA\n", b"x\n", "longer than 2 MiB"),
        (LP, b"\\ comment\n", "longer than 2 MiB"),
        (LP, b" + x\n", "longer than 2 MiB"),
        (LP + b"\nend\n", b"x\n", "longer than 2 MiB"),
        (gzip.compress(LP, mtime=0), b"\0", "1 MiB with next to no content"),
    ],
)
def test_an_endless_model_is_refused(start, piece, cause):
    with pytest.raises(InputError, match=cause):
        pdlpx.read(Endless(start, piece))


@pytest.mark.usefixtures("small_limits")
@pytest.mark.parametrize("format", [*TEXT_FORMATS, "pdlpx"])
def test_the_limits_grow_with_the_model(format, tmp_path):
    names = [f"x{j:0250}" for j in range(12_000)]
    problem = pdlpx.Problem([1] * len(names), [[1] * len(names)], 0, 1, -1, 1, col_names=names)
    assert_same(round_trip(problem, format), problem)
    result = pdlpx.Result(status=pdlpx.Status.OPTIMAL, message="", x=problem.c)
    result.write(tmp_path / "plan.csv", problem)
    assert problem.read_start(tmp_path / "plan.csv")["x0"].sum() == len(names)


@pytest.mark.parametrize(
    ("start", "piece", "cause"),
    [
        (b"", b"\0", "not a solution file"),
        (b"", b"\n", "not a solution file"),
        (b"name,value\n", b"\n", "over 4,194,624 lines and values, the limit for a model of 5"),
        (b"name,value\n", b"x,1\n", "lines and values"),
        (b'{"x": [', b"[],", "lines and values"),
        (b'{"x": "', b"x" * 20, "longer than 128 MiB"),
        (HIGHS, b"\r", "lines and values"),
        (HIGHS, b" " * 20, "64 MiB of blank lines"),
    ],
)
def test_an_endless_solution_is_refused(start, piece, cause, monkeypatch):
    monkeypatch.setattr(sys, "stdin", Endless(start, piece))
    with pytest.raises(InputError, match=cause):
        small_problem().read_start("-")


@pytest.mark.parametrize(
    ("sizes", "cause"),
    [
        ((2**31 - 16, 2**31 - 16, 2**60, 0.0, 1), "not fit in memory"),
        ((1, 1, 0, 0.0, 2**28), "names"),
    ],
)
def test_a_binary_file_is_refused_by_its_header(sizes, cause):
    header = _problem.HEADERS[1].pack(_problem.MAGIC, 1, 0, *sizes, 0, 0)
    with pytest.raises(InputError, match=cause):
        pdlpx.read(Endless((header + _problem.checksum(header)).ljust(128, b"\0"), b"\0"))


@pytest.mark.parametrize(
    ("text", "arrays", "cause"),
    [(2**23, 0, "JSON is longer than 4 MiB"), (0, 2**28, "arrays take more than 128 MiB")],
)
def test_a_checkpoint_is_refused_by_its_header(text, arrays, cause, tmp_path):
    with (tmp_path / "run").open("wb") as file:
        file.write(_archive.HEADER.pack(_archive.MAGIC, 1, text, arrays))
        file.truncate(_archive.HEADER.size + text + arrays + _archive.CHECKSUM.size)
    with pytest.raises(InputError, match=cause):
        pdlpx.solve(small_problem(), checkpoint=tmp_path / "run")


def test_a_checkpoint_cannot_multiply_its_arrays(tmp_path):
    text = b"[%b]" % b",".join([b'{"array": "<f8", "shape": [100], "start": 0}'] * 40)
    body = _archive.HEADER.pack(_archive.MAGIC, 1, len(text), 800) + text + bytes(800)
    (tmp_path / "run").write_bytes(body + struct.pack("<I", zlib.crc32(body)))
    with pytest.raises(InputError, match="refers to more arrays than it holds"):
        pdlpx.solve(small_problem(), checkpoint=tmp_path / "run")


def test_no_name_reaches_the_terminal(tmp_path):
    problem, path = small_problem(col_names=[FORGERY, "y"]), tmp_path / FORGERY
    (tmp_path / "start.csv").write_text(f'name,value\n"{FORGERY}",1\n"{FORGERY}",2\n', "utf-8")
    messages = []
    for action in [
        lambda: pdlpx.read(path),
        lambda: pdlpx.read(io.StringIO("ROWS\n N c\nCOLUMNS\n x a\x9b\u202e 1\n")),
        lambda: pdlpx.write(problem, path),
        lambda: pdlpx.write(small_problem(), path / "model.lp"),
        lambda: written(problem, "lp"),
        lambda: problem.read_start(tmp_path / "start.csv"),
        lambda: pdlpx.solve(problem, checkpoint=path / "run"),
        lambda: pdlpx.solve(problem).write(tmp_path / f"{FORGERY}.doc", problem),
    ]:
        with pytest.raises((InputError, InputWarning)) as caught:
            action()
        messages.append(str(caught.value))
    assert all(message.isprintable() and "\\u202e" in message for message in messages)
