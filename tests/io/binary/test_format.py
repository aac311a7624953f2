"""The binary format: its documented layout, and its refusal of every kind of damage."""

import io
import struct
import zlib

import numpy as np
import pytest
from model_files import assert_same, round_trip, small_problem, written

import pdlpx
from pdlpx import InputError
from pdlpx.io import read_problem

PROBLEM = small_problem(name="tiny", row_names=["a", "b", "größe"], col_names=["x", "y"])
QP = pdlpx.Problem([1, 0], [], [], [], Q=[[2, -1], [-1, 4]])

# Every release must open these bytes. Never regenerate them.
VERSION_1 = bytes.fromhex("""
    8950444c50580d0a 0100000007000000 0300000000000000 0200000000000000
    0400000000000000 0000000000001c40 0500000000000000 0c00000000000000
    0400000000000000 197b751400000000 0000000000000000 0000000000000000
    0000000000000000 0000000000000000 0000000000000000 0000000000000000
    000000000000f03f 0000000000000000 cfc87f0d00000000 0000000000000000
    0000000000000000 0000000000000000 0000000000000000 0000000000000000
    0000000000000000 000000000000f0ff 654505d500000000 0000000000000000
    0000000000000000 0000000000000000 0000000000000000 0000000000000000
    0000000000002240 0000000000002240 0f9cefa800000000 0000000000000000
    0000000000000000 0000000000000000 0000000000000000 0000000000000000
    000000000000f03f 000000000000f0ff 0000000000000040 f9e16d1400000000
    0000000000000000 0000000000000000 0000000000000000 0000000000000000
    0000000000001040 0000000000000000 0000000000000040 5cb2f8a600000000
    0000000000000000 0000000000000000 0000000000000000 0000000000000000
    0000000000000000 0200000000000000 0300000000000000 0400000000000000
    aa23b36d00000000 0000000000000000 0000000000000000 0000000000000000
    0000000001000000 0100000000000000 a407b4bb00000000 0000000000000000
    0000000000000000 0000000000000000 0000000000000000 0000000000000000
    000000000000f03f 0000000000000040 000000000000e0bf 0000000000000840
    bcbb8ce300000000 0000000000000000 0000000000000000 0000000000000000
    74696e79000e2dea 3000000000000000 0000000000000000 0000000000000000
    0000000000000000 0000000000000000 0000000000000000 0000000000000000
    610062006772c3b6 c39f65008cea2f3e 0000000000000000 0000000000000000
    0000000000000000 0000000000000000 0000000000000000 0000000000000000
    78007900d0953271 0000000000000000 0000000000000000 0000000000000000
    0000000000000000 0000000000000000 0000000000000000 0000000000000000
""")
VERSION_2 = bytes.fromhex("""
    8950444c50580d0a 0200000000000000 0000000000000000 0200000000000000
    0000000000000000 0000000000000000 0100000000000000 0000000000000000
    0000000000000000 0400000000000000 22099a5000000000 0000000000000000
    0000000000000000 0000000000000000 0000000000000000 0000000000000000
    000000000000f03f 0000000000000000 cfc87f0d00000000 0000000000000000
    0000000000000000 0000000000000000 0000000000000000 0000000000000000
    0000000000000000 0000000000000000 554bbbec00000000 0000000000000000
    0000000000000000 0000000000000000 0000000000000000 0000000000000000
    000000000000f07f 000000000000f07f d846eb0700000000 0000000000000000
    0000000000000000 0000000000000000 0000000000000000 0000000000000000
    0000000000000000 69df226500000000 0000000000000000 0000000000000000
    0000000000000000 0000000000000000 0000000000000000 0000000000000000
    008def02d2000000 0000000000000000 0000000000000000 0000000000000000
    0000000000000000 0000000000000000 0000000000000000 0000000000000000
    0000000000000000 0200000000000000 0400000000000000 b9e12ba000000000
    0000000000000000 0000000000000000 0000000000000000 0000000000000000
    0000000001000000 0000000001000000 5f60a2cf00000000 0000000000000000
    0000000000000000 0000000000000000 0000000000000000 0000000000000000
    0000000000000040 000000000000f0bf 000000000000f0bf 0000000000001040
    333f573b00000000 0000000000000000 0000000000000000 0000000000000000
""")


def read(data, format="pdlpx"):
    return pdlpx.read(io.BytesIO(data), format)


def section_places(data):
    """The first byte and the size of each section, found as docs/reference/binary.md describes."""
    rows, cols, entries, _, *text_sizes = struct.unpack_from("<QQQdQQQ", data, 16)
    is_qp = data[8] == 2
    (q_entries,) = struct.unpack_from("<Q", data, 72)
    q_sizes = [8 * (cols + 1), 4 * q_entries, 8 * q_entries] if is_qp else []
    sizes = [8 * cols] * 3 + [8 * rows] * 2 + [8 * (rows + 1), 4 * entries, 8 * entries]
    places, start = [], 0
    for size in [72 + 8 * is_qp, *sizes, *text_sizes, *q_sizes]:
        places.append((start, size))
        start += size + 4 * -(-size // 2**20)
        start += -start % 64
    assert start == len(data)
    return places


def forged(section, place, replacement, original=VERSION_1):
    """A file with other bytes in a section, and a checksum to match."""
    data = bytearray(original)
    start, size = section_places(data)[section]
    data[start + place : start + place + len(replacement)] = replacement
    struct.pack_into("<I", data, start + size, zlib.crc32(data[start : start + size]))
    return bytes(data)


def test_every_version_opens():
    assert_same(read(VERSION_1, format=None), PROBLEM)
    assert_same(read(VERSION_2, format=None), QP)


def test_the_earliest_version_that_holds_the_problem_is_written():
    assert written(PROBLEM, "pdlpx") == VERSION_1
    assert written(QP, "pdlpx") == VERSION_2


def test_absent_names_and_negative_zero_are_kept():
    problem = round_trip(pdlpx.Problem([-0.0], [[1]], 2, 1, col_names=["x"]), "pdlpx")
    assert (problem.row_names, problem.col_names) == (None, ["x"])
    assert np.signbit(problem.c[0])


def test_the_problem_read_can_be_changed_and_solved():
    problem = read(VERSION_1)
    problem.A.data[-1] = 2  # now 2 x = 2
    assert pdlpx.solve(problem).objective == pytest.approx(8, abs=1e-4)


def test_a_block_of_rows_can_be_found_and_verified_alone():
    dense = np.random.default_rng(0).normal(size=(300, 500))
    data = written(pdlpx.Problem(np.ones(500), dense, 0, 1), "pdlpx")
    (starts_at, _), (columns_at, _), (values_at, size) = section_places(data)[6:9]
    first, end = map(int, np.frombuffer(data, "<i8", 11, starts_at + 8 * 280)[[0, -1]])
    columns = np.frombuffer(data, "<i4", end - first, columns_at + 4 * first)
    values = np.frombuffer(data, "<f8", end - first, values_at + 8 * first)
    assert np.array_equal(columns, np.tile(np.arange(500), 10))
    assert np.array_equal(values, dense[280:290].ravel())
    assert 8 * first // 2**20 == 1
    second_piece = data[values_at + 2**20 : values_at + size]
    assert struct.unpack_from("<I", data, values_at + size + 4) == (zlib.crc32(second_piece),)


@pytest.mark.parametrize("original", [VERSION_1, VERSION_2], ids=["1", "2"])
def test_every_truncation_is_refused(original):
    for size in range(len(original)):
        with pytest.raises(InputError, match="truncated"):
            read(original[:size])


@pytest.mark.parametrize("original", [VERSION_1, VERSION_2], ids=["1", "2"])
def test_a_change_to_any_byte_is_refused(original):
    for place in range(len(original)):
        data = bytearray(original)
        data[place] ^= 1 << place % 8
        with pytest.raises(InputError, match="corrupt" if place >= 12 else None):
            read(data)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (VERSION_1 + VERSION_1, "goes on after its last section"),
        (VERSION_1.replace(b"\r\n", b"\n"), "copied or opened as text"),
        (VERSION_1.decode("latin-1").encode(), "copied or opened as text"),
        (VERSION_1.replace(b"tiny", b"tinY"), "section name fails its checksum"),
        (VERSION_1[:8] + b"\3\0\0\0", "format version 3, .* upgrade pdlpx"),
        (b"NAME\nROWS\n", "not a pdlpx binary file"),
        (forged(0, 12, b"\x10"), "its header is"),
        (forged(0, 16, struct.pack("<Q", 2**40)), "its header is"),
        (forged(0, 48, struct.pack("<Q", 2**63)), "do not fit in memory"),
        (forged(1, 0, struct.pack("<d", np.nan)), r"no valid problem: c\[0\] is nan"),
        (forged(6, 8, struct.pack("<q", 2**32 + 2)), "row_starts must rise"),
        (forged(7, 0, struct.pack("<i", 2)), "A is not a valid sparse matrix"),
        (forged(7, 0, struct.pack("<i", -1)), "A is not a valid sparse matrix"),
        (forged(9, 1, b"\0"), "has 2 names"),
        (forged(10, 0, b"\xff"), "no valid problem: 'utf-8'"),
        (forged(11, 1, b"-"), "col_names has 1 entries"),
        (forged(11, 3, b"-"), "lacks its final zero"),
        (forged(0, 72, struct.pack("<Q", 5), VERSION_2), "its header is"),
        (forged(12, 8, struct.pack("<q", 5), VERSION_2), "q_starts must rise"),
        (forged(13, 0, struct.pack("<i", 2), VERSION_2), "Q is not a valid sparse matrix"),
        (forged(14, 8, struct.pack("<d", 3), VERSION_2), "Q is not symmetric"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_the_cause_is_named(data, cause):
    with pytest.raises(InputError, match=cause):
        read(data)


def test_reading_can_be_stopped():
    def stop():
        raise TimeoutError

    with pytest.raises(TimeoutError):
        read_problem(io.BytesIO(VERSION_1), stop)
