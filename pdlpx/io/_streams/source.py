"""Turns a path or an open file, however compressed and encoded, into bytes or whole lines."""

import codecs
import io
import os
import sys
import zlib
from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import IO, Any

from pdlpx._runtime.threads import usable_cores
from pdlpx.io._formats import PathOrFile
from pdlpx.io._limits import MAX_BLANK_BYTES, MAX_IDLE_INPUT_BYTES, MAX_LINE_BYTES, in_mib
from pdlpx.io._log import FileLog
from pdlpx.io._streams.ahead import read_ahead
from pdlpx.io._streams.chunks import ChunkReader, peek

BLOCK_BYTES = 1 << 18  # stays in cache, and takes even bzip2 only hundredths of a second
GZIP, BZIP2, XZ = b"\x1f\x8b", b"BZh", b"\xfd7zXZ\0"  # how their files start


@contextmanager
def content(source: PathOrFile, log: FileLog) -> Iterator[Iterator[bytes]]:
    """The source's bytes, decompressed. A file that the caller opened stays open."""
    if not isinstance(source, str | os.PathLike):
        yield _decompressed(_chunks(source, log), log)
    elif source == "-":
        if sys.stdin is None:
            raise log.file_error("it is closed")
        yield _decompressed(_chunks(getattr(sys.stdin, "buffer", sys.stdin), log), log)
    else:
        with _open(source, log) as file:
            start, chunks = peek(_chunks(file, log), len(XZ))
            chunks = _decompressed(chunks, log)
            if start.startswith((GZIP, BZIP2, XZ)) and file.seekable() and usable_cores() > 1:
                with closing(read_ahead(chunks)) as ahead:
                    yield ahead
            else:
                yield chunks


def line_blocks(chunks: Iterator[bytes], log: FileLog) -> Iterator[bytes]:
    """Blocks that end with a line feed, the only line end, in an encoding that extends ASCII.

    A line beyond MAX_LINE_BYTES may be cut short, but stays too long, for the parser to refuse.
    """
    rest = bytearray()
    for chunk in text_chunks(chunks, log):
        # A final carriage return waits for the line feed that may follow it.
        end = max(chunk.rfind(b"\n"), chunk.rfind(b"\r", 0, -1)) + 1
        if end or (chunk and rest.endswith(b"\r")):
            yield _with_line_feeds(b"".join((rest, memoryview(chunk)[:end])))
            rest.clear()
        rest += chunk[end:]
        if len(rest) > MAX_LINE_BYTES + 1:
            break
    if rest:
        yield _with_line_feeds(bytes(rest) + b"\n")


def _with_line_feeds(text: bytes) -> bytes:
    return text.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in text else text


def _open(path: str | os.PathLike[str], log: FileLog) -> IO[bytes]:
    try:
        return open(path, "rb")
    except (OSError, ValueError) as error:
        reason = "it is a directory" if os.path.isdir(path) else _reason(error)
        raise log.file_error(f"cannot open the file: {reason}") from None


def _chunks(file: IO[Any], log: FileLog) -> Iterator[bytes]:
    """The text of a text file comes as UTF-8."""
    try:
        while chunk := file.read(BLOCK_BYTES):
            yield chunk.encode("utf-8", "surrogateescape") if isinstance(chunk, str) else chunk
    except UnicodeError as error:
        advice = "open it in binary mode, and its encoding and compression will be detected"
        raise log.file_error(f"cannot read the file as text ({error}); {advice}") from None
    except io.UnsupportedOperation:
        raise log.file_error("cannot read the file: it is not open for reading") from None
    except (OSError, ValueError, EOFError, zlib.error) as error:
        raise log.file_error(f"cannot read the file: {_reason(error)}") from None
    if chunk is None:
        raise log.file_error("cannot read the file: it is in non-blocking mode")


def _decompressed(chunks: Iterator[bytes], log: FileLog) -> Iterator[bytes]:
    magic, chunks = peek(chunks, len(XZ))
    idle_bytes = 0  # read since the last output

    def counted(chunk: bytes) -> bytes:
        nonlocal idle_bytes
        if (idle_bytes := idle_bytes + len(chunk)) > MAX_IDLE_INPUT_BYTES:
            limit = in_mib(MAX_IDLE_INPUT_BYTES)
            raise log.file_error(f"the compressed file goes on for {limit} with next to no content")
        return chunk

    file = io.BufferedReader(ChunkReader(map(counted, chunks)))
    stream: io.BufferedIOBase
    faults: tuple[type[Exception], ...] = (OSError, EOFError, zlib.error)
    try:
        # Imported on use, since Python can be built without bz2 and lzma.
        if magic.startswith(GZIP):
            import gzip

            stream = gzip.GzipFile(fileobj=file)
        elif magic.startswith(BZIP2):
            import bz2

            stream = bz2.BZ2File(file)
        elif magic.startswith(XZ):
            import lzma

            stream = lzma.LZMAFile(file)  # noqa: SIM115 (closed below)
            faults += (lzma.LZMAError,)
        elif magic.startswith((b"PK\3\4", b"\x28\xb5\x2f\xfd")):
            raise log.file_error("zip and zstd files are not read; unpack this one first")
        else:
            yield from chunks
            return
        with stream:
            while chunk := stream.read(BLOCK_BYTES):
                idle_bytes = 0
                yield chunk
    except ImportError as error:
        raise log.file_error(f"this Python cannot decompress the file: {error}") from None
    except faults as error:
        cause = f"the compressed file is truncated or corrupt: {_reason(error)}"
        raise log.file_error(cause) from None


def text_chunks(chunks: Iterator[bytes], log: FileLog) -> Iterator[bytes]:
    """The chunks in an encoding that extends ASCII, for as long as they hold more than blanks."""
    blanks = 0
    for chunk in _transcoded(chunks, log):
        if chunk.isspace() and (blanks := blanks + len(chunk)) > MAX_BLANK_BYTES:
            raise log.file_error(f"it has more than {in_mib(MAX_BLANK_BYTES)} of blank lines")
        yield chunk


def _transcoded(chunks: Iterator[bytes], log: FileLog) -> Iterator[bytes]:
    """Drops a byte-order mark, and turns UTF-16 and UTF-32 into UTF-8."""
    first, chunks = peek(chunks, 4)
    encoding = _wide_encoding(first)
    if encoding is None:
        yield next(chunks, b"").removeprefix(codecs.BOM_UTF8)
        yield from chunks
        return
    try:
        texts = codecs.iterdecode(chunks, encoding)
        yield next(texts, "").removeprefix("\ufeff").encode()
        yield from map(str.encode, texts)
    except UnicodeError:
        raise log.file_error(f"the file starts as {encoding} text, but is not") from None


def _wide_encoding(start: bytes) -> str | None:
    """The encoding in which the file starts with a byte-order mark or an ASCII character."""
    for encoding, width in ("UTF-32LE", 4), ("UTF-32BE", 4), ("UTF-16LE", 2), ("UTF-16BE", 2):
        character = start[:width].decode(encoding, "replace")
        if character == "\ufeff" or "\t" <= character <= "~":
            return encoding
    return None


def _reason(error: Exception) -> str:
    return getattr(error, "strerror", None) or str(error)
