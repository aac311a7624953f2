"""Reads stretches of an uncompressed binary file's arrays, and checks only what it reads."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any, overload

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from pdlpx._input import validation
from pdlpx.errors import InputError
from pdlpx.io._formats import stated_format
from pdlpx.io._log import FileLog
from pdlpx.io._streams.chunks import ChunkReader
from pdlpx.io.binary import _problem
from pdlpx.io.binary._problem import A_SECTIONS, MAGIC, PIECE_BYTES, Q_SECTIONS

CHECKSUM_BYTES = 4


def is_seekable_binary(path: object) -> bool:
    if isinstance(path, str | os.PathLike) and path != "-" and os.path.isfile(path):
        with suppress(OSError), open(path, "rb") as file:
            is_text = stated_format(None, os.fsdecode(path)) in ("mps", "lp")
            return file.read(len(MAGIC)) == MAGIC and not is_text
    return False


class BinaryFile:
    """`file[name]` is one of the sections of its header."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self._path, self.log = os.path.abspath(path), FileLog(os.fsdecode(path))
        start = _problem.HEADER_BYTES
        self.header = _problem.read_header(ChunkReader(iter([self.read(0, start)])), self.log)
        self.sense = "max" if self.header.flags & _problem.MAXIMIZE else "min"
        self._sections = {}
        for name, (kind, size) in self.header.sections().items():
            self._sections[name] = Section(self, name, np.dtype(kind), size, start)
            start += _stored_bytes(size * np.dtype(kind).itemsize)
            if start > os.path.getsize(self._path):
                raise self.log.file_error(f"the file is truncated: it ends in section {name}")
        if self.read(start, 1):
            raise self.log.file_error("the file is corrupt: it goes on after its last section")

    def __getitem__(self, name: str) -> "Section":
        return self._sections[name]

    def read(self, start: int, size: int) -> bytes:
        try:
            with open(self._path, "rb") as file:
                file.seek(start)
                return file.read(size)
        except OSError as error:
            raise self.log.file_error(f"cannot read the file: {error.strerror}") from None

    def check_row_starts(self, rows: range, sections: Sequence[str] = A_SECTIONS) -> None:
        starts, entries = self[sections[0]], len(self[sections[1]])
        some = np.r_[0, starts[rows.start : rows.stop + 1], entries]
        if starts[0] or starts[len(starts) - 1] != entries or (some[1:] < some[:-1]).any():
            with self.refusing():
                raise InputError(_problem.STARTS_RULE.format(sections[0]))

    def rows_of_q(self, rows: range) -> "sparse.csr_array[np.float64] | None":
        """They cannot show whether Q is symmetric."""
        if not self.header.q_entries:
            return None
        self.check_row_starts(rows, Q_SECTIONS)
        starts = self["q_starts"][rows.start : rows.stop + 1]
        columns, values = (self[name][starts[0] : starts[-1]] for name in Q_SECTIONS[1:])
        Q = sparse.csr_array((values, columns, starts - starts[0]), (len(rows), self.header.cols))
        with self.refusing(f"counting from row {rows.start}, " if rows.start else ""):
            return validation.matrix("Q", Q, self.header.cols, copy=False)

    def name_of(self, kind: str, number: int) -> str | None:
        """The name of one "row" or "column", found without holding the others."""
        text, start = self["row_names" if kind == "row" else "col_names"], 0
        for first in range(0, len(text), PIECE_BYTES):
            ends = first + np.flatnonzero(text[first : first + PIECE_BYTES] == 0)
            if number < ends.size:
                start = ends[number - 1] + 1 if number else start
                return text[start : ends[number]].tobytes().decode(errors="replace")
            number, start = number - ends.size, ends[-1] + 1 if ends.size else start
        return None

    @contextmanager
    def refusing(self, context: str = "") -> Iterator[None]:
        """Blames the file for an InputError that does not name it yet."""
        try:
            yield
        except InputError as error:
            if str(error).startswith(str(self.log.file_error(""))):
                raise
            raise self.log.file_error(
                f"the file holds no valid problem: {context}{error}"
            ) from None


class Section:
    """An array in the file. It keeps the last piece that it has read."""

    def __init__(
        self, file: BinaryFile, name: str, kind: np.dtype[Any], size: int, start: int
    ) -> None:
        self._file, self._name, self._kind, self._size, self._start = file, name, kind, size, start
        self._last_read = -1, np.empty(0, kind)

    def __len__(self) -> int:
        return self._size

    @overload
    def __getitem__(self, where: int) -> int: ...
    @overload
    def __getitem__(self, where: slice) -> NDArray[Any]: ...
    def __getitem__(self, where: int | slice) -> int | NDArray[Any]:
        if not isinstance(where, slice):
            return int(self[where : where + 1][0])
        (first, last, _), items = where.indices(self._size), PIECE_BYTES // self._kind.itemsize
        stretch = np.empty(max(last - first, 0), self._kind.newbyteorder("="))
        for start in range(first - first % items, last if stretch.size else 0, items):
            part = self._piece(start // items)[max(first - start, 0) : last - start]
            stretch[max(start - first, 0) :][: part.size] = part
        return stretch

    def _piece(self, number: int) -> NDArray[Any]:
        if self._last_read[0] != number:
            size, skipped = self._size * self._kind.itemsize, number * PIECE_BYTES
            piece = self._file.read(self._start + skipped, min(PIECE_BYTES, size - skipped))
            stored = self._file.read(self._start + size + number * CHECKSUM_BYTES, CHECKSUM_BYTES)
            if _problem.checksum(memoryview(piece)) != stored:
                cause = f"section {self._name} fails its checksum"
                raise self._file.log.file_error(f"the file is corrupt: {cause}")
            self._last_read = number, np.frombuffer(piece, self._kind)
        return self._last_read[1]


def _stored_bytes(size: int) -> int:
    """Of an array of this many bytes, with its checksums and its padding."""
    size += CHECKSUM_BYTES * -(-size // PIECE_BYTES)
    return size + -size % _problem.ALIGNMENT
