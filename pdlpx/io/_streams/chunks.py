"""Looking ahead in, and reading exact sizes from, a stream of bytes that cannot seek."""

import io
import itertools
from collections.abc import Iterator
from typing import Any


def peek(chunks: Iterator[bytes], size: int) -> tuple[bytes, Iterator[bytes]]:
    """At least the first `size` bytes, if there are so many, and the stream from its start."""
    start = bytearray()
    while len(start) < size and (chunk := next(chunks, None)) is not None:
        start += chunk
    first = bytes(start)
    return first, itertools.chain([first] if first else [], chunks)


class ChunkReader(io.RawIOBase):
    """A file over the chunks, whose reads fall short only at its end."""

    def __init__(self, chunks: Iterator[bytes]) -> None:
        self._chunks = chunks
        self._rest = memoryview(b"")

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        target, filled = memoryview(buffer), 0
        while filled < len(target):
            if not self._rest:
                if (chunk := next(self._chunks, None)) is None:
                    break
                self._rest = memoryview(chunk)
            size = min(len(self._rest), len(target) - filled)
            target[filled : filled + size] = self._rest[:size]
            self._rest, filled = self._rest[size:], filled + size
        return filled
