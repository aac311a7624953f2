"""The binary format: a header, then raw arrays with checksums. See docs/reference/binary.md."""

import itertools
import struct
import zlib
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from pdlpx._input.validation import MAX_DIMENSION
from pdlpx._types import Poll
from pdlpx.errors import InputError
from pdlpx.io._checked import problem_sharing
from pdlpx.io._limits import in_mib, max_bytes, memory_bytes
from pdlpx.io._log import FileLog
from pdlpx.io._streams.chunks import ChunkReader
from pdlpx.problem import Problem

# The high bit and the line end show a file that was copied as text.
MAGIC = b"\x89PDLPX\r\n"
# Version 2 adds Q. An LP is written as version 1, which every release reads.
LP_VERSION, VERSION = 1, 2
# MAGIC, then the fields of Header. With its checksum and padding, either takes HEADER_BYTES.
HEADERS = {LP_VERSION: struct.Struct("<8sIIQQQdQQQ"), VERSION: struct.Struct("<8sIIQQQdQQQQ")}
HEADER_BYTES = 128
MAXIMIZE, HAS_ROW_NAMES, HAS_COL_NAMES = 1, 2, 4
ALIGNMENT = 64
PIECE_BYTES = 1 << 20  # each has its own checksum, so that a part of an array can be verified alone
STARTS_RULE = "{} must rise from 0 to the number of entries"
A_SECTIONS = "row_starts", "columns", "values"
Q_SECTIONS = "q_starts", "q_columns", "q_values"


class Header(NamedTuple):
    version: int
    flags: int
    rows: int
    cols: int
    entries: int
    offset: float
    name_bytes: int
    row_name_bytes: int
    col_name_bytes: int
    q_entries: int = 0

    def packed(self) -> bytes:
        fields = self[:-1] if self.version == LP_VERSION else self
        return HEADERS[self.version].pack(MAGIC, *fields)

    def sections(self) -> dict[str, tuple[str, int]]:
        """The type and length of each array, in the order of the file."""
        return {
            "c": ("<f8", self.cols),
            "col_lower": ("<f8", self.cols),
            "col_upper": ("<f8", self.cols),
            "row_lower": ("<f8", self.rows),
            "row_upper": ("<f8", self.rows),
            **_csr_sections(A_SECTIONS, self.rows, self.entries),
            "name": ("u1", self.name_bytes),
            "row_names": ("u1", self.row_name_bytes),
            "col_names": ("u1", self.col_name_bytes),
            **(_csr_sections(Q_SECTIONS, self.cols, self.q_entries) if self.q_entries else {}),
        }

    def require_short_names(self, log: FileLog) -> None:
        limit = max_bytes(self.rows + self.cols)
        if self.name_bytes + self.row_name_bytes + self.col_name_bytes > limit:
            raise log.file_error(
                f"the names take more than {in_mib(limit)}, the limit for its size"
            )


def _csr_sections(names: Sequence[str], rows: int, entries: int) -> dict[str, tuple[str, int]]:
    return dict(zip(names, [("<i8", rows + 1), ("<i4", entries), ("<f8", entries)], strict=True))


def is_binary(start: bytes) -> bool:
    """True also of a file that is cut short, or whose first byte was recoded as text."""
    return start.startswith((b"\x89P", "\x89PDLPX".encode(), "\ufffdPDLPX".encode()))


# Writing


def binary_blocks(problem: Problem, log: FileLog) -> Iterator[bytes | memoryview]:
    """Every refusal is raised before this returns."""
    texts = {
        "name": _packed([problem.name], "name", log),
        "row_names": _packed(problem.row_names, "row_names", log),
        "col_names": _packed(problem.col_names, "col_names", log),
    }
    flags = MAXIMIZE * (problem.sense == "max")
    flags += HAS_ROW_NAMES * (problem.row_names is not None)
    flags += HAS_COL_NAMES * (problem.col_names is not None)
    A = problem.A
    header = Header(LP_VERSION, flags, *A.shape, A.nnz, problem.offset, *map(len, texts.values()))
    header.require_short_names(log)
    arrays = vars(problem) | texts
    arrays.update(zip(A_SECTIONS, (A.indptr, A.indices, A.data), strict=True))
    if (Q := problem.Q) is not None:
        header = header._replace(version=VERSION, q_entries=Q.nnz)
        arrays.update(zip(Q_SECTIONS, (Q.indptr, Q.indices, Q.data), strict=True))
    return itertools.chain(
        _section(np.frombuffer(header.packed(), np.uint8), "u1"),
        *(_section(arrays[name][:size], kind) for name, (kind, size) in header.sections().items()),
    )


def _packed(names: list[str] | None, what: str, log: FileLog) -> NDArray[np.uint8]:
    text = "\0".join([*names, ""]).encode("utf-8", "surrogatepass") if names else b""
    if names and text.count(0) > len(names):
        raise log.file_error(f"{what} holds the character NUL, which this format cannot")
    return np.frombuffer(text, np.uint8)


def _section(array: NDArray[Any], kind: str) -> Iterator[bytes | memoryview]:
    width = np.dtype(kind).itemsize
    checksums = b""
    for start in range(0, array.size, PIECE_BYTES // width):
        piece = np.ascontiguousarray(array[start : start + PIECE_BYTES // width], kind)
        yield piece.view(np.uint8).data
        checksums += checksum(piece.data)
    yield _ending(array.size * width, checksums)


def checksum(piece: memoryview) -> bytes:
    return zlib.crc32(piece).to_bytes(4, "little")


def _ending(size: int, checksums: bytes) -> bytes:
    return checksums + bytes(-(size + len(checksums)) % ALIGNMENT)


# Reading


def read_binary(chunks: Iterator[bytes], log: FileLog, poll: Poll) -> Problem:
    file = ChunkReader(chunks)
    header = read_header(file, log)
    needed = sum(size * np.dtype(kind).itemsize for kind, size in header.sections().values())
    if needed > memory_bytes():
        raise log.file_error(f"its arrays take {in_mib(needed)}, and do not fit in memory")
    header.require_short_names(log)
    arrays = {
        name: _read_section(file, name, kind, size, log, poll)
        for name, (kind, size) in header.sections().items()
    }
    if file.read(1):
        raise log.file_error("the file is corrupt: it goes on after its last section")
    try:
        return _problem(header, arrays)
    except (InputError, UnicodeError) as error:
        raise log.file_error(f"the file holds no valid problem: {error}") from None


def read_header(file: ChunkReader, log: FileLog) -> Header:
    raw = file.read(HEADER_BYTES)
    if not MAGIC.startswith(raw[: len(MAGIC)]):
        damaged = "the file is corrupt: it was copied or opened as text"
        raise log.file_error(damaged if is_binary(raw) else "this is not a pdlpx binary file")
    # The version comes before any other check, since a later header may differ in all the rest.
    version = int.from_bytes(raw[len(MAGIC) : len(MAGIC) + 4], "little")
    if version > VERSION:
        raise log.file_error(
            f"the file has format version {version}, and this release reads up to {VERSION}; "
            "upgrade pdlpx"
        )
    if len(raw) < HEADER_BYTES:
        raise log.file_error("the file is truncated: it ends in its header")
    layout = HEADERS[max(version, LP_VERSION)]
    if raw[layout.size :] != _ending(layout.size, checksum(memoryview(raw)[: layout.size])):
        raise log.file_error("the file is corrupt: its header fails the checksum")
    header = Header(*layout.unpack_from(raw)[1:])
    if (
        header.version == 0
        or header.flags > MAXIMIZE | HAS_ROW_NAMES | HAS_COL_NAMES
        or max(header.rows, header.cols) > MAX_DIMENSION
        or header.entries > header.rows * header.cols
        or header.q_entries > header.cols**2
    ):
        raise log.file_error(f"the file holds no valid problem: its header is {header}")
    return header


def _read_section(
    file: ChunkReader, name: str, kind: str, size: int, log: FileLog, poll: Poll
) -> NDArray[Any]:
    try:
        array = np.empty(size, kind)
    except (MemoryError, ValueError):
        raise log.file_error(f"the {size} items of section {name} do not fit in memory") from None
    truncated = log.file_error(f"the file is truncated: it ends in section {name}")
    raw = array.view(np.uint8).data
    checksums = b""
    for start in range(0, len(raw), PIECE_BYTES):
        poll()
        piece = raw[start : start + PIECE_BYTES]
        if file.readinto(piece) < len(piece):
            raise truncated
        checksums += checksum(piece)
    expected = _ending(len(raw), checksums)
    found = file.read(len(expected))
    if len(found) < len(expected):
        raise truncated
    if found != expected:
        raise log.file_error(f"the file is corrupt: section {name} fails its checksum")
    return array.astype(array.dtype.newbyteorder("="), copy=False)


def _problem(header: Header, arrays: dict[str, NDArray[Any]]) -> Problem:
    has_row_names, has_col_names = header.flags & HAS_ROW_NAMES, header.flags & HAS_COL_NAMES
    return problem_sharing(
        _matrix(arrays, A_SECTIONS, header.cols),
        arrays["c"],
        _matrix(arrays, Q_SECTIONS, header.cols) if header.q_entries else None,
        row_lower=arrays["row_lower"],
        row_upper=arrays["row_upper"],
        col_lower=arrays["col_lower"],
        col_upper=arrays["col_upper"],
        offset=header.offset,
        sense="max" if header.flags & MAXIMIZE else "min",
        name=_unpacked(arrays, "name", 1)[0],
        row_names=_unpacked(arrays, "row_names", header.rows) if has_row_names else None,
        col_names=_unpacked(arrays, "col_names", header.cols) if has_col_names else None,
    )


def _matrix(
    arrays: dict[str, NDArray[Any]], sections: Sequence[str], cols: int
) -> "sparse.csr_array[np.float64]":
    starts, columns, values = map(arrays.__getitem__, sections)
    if starts[0] != 0 or starts[-1] != values.size or (starts[1:] < starts[:-1]).any():
        raise InputError(STARTS_RULE.format(sections[0]))
    if values.size <= np.iinfo(np.int32).max:
        starts = starts.astype(np.int32)  # or SciPy would widen the column indices to match
    return sparse.csr_array((values, columns, starts), (starts.size - 1, cols))


def _unpacked(arrays: dict[str, NDArray[Any]], section: str, count: int) -> list[str]:
    """The names are counted first, since each takes far more memory as a string."""
    text = arrays[section]
    if text.size and text[-1]:
        raise InputError("a name lacks its final zero byte")
    found = text.size - np.count_nonzero(text)
    if found != count and section == "name":
        raise InputError(f"the problem has {found} names")
    if found != count:
        raise InputError(f"{section} has {found} entries; expected {count}")
    return str(text.data, "utf-8", "surrogatepass").split("\0")[:-1]
