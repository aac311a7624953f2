"""Turns a file, however compressed and encoded, into blocks of whole lines."""

import codecs
import io
import itertools
import os
import zlib
from collections.abc import Iterator

from pdlpx.io._log import Log

BLOCK_BYTES = 1 << 18  # stays in cache, and takes even bzip2 only hundredths of a second
MAX_LINE_BYTES = 1 << 16


def open_file(path: str | os.PathLike[str], log: Log) -> io.BufferedReader:
    try:
        return open(path, "rb")
    except (OSError, ValueError) as error:
        reason = "it is a directory" if os.path.isdir(path) else _reason(error)
        raise log.file_error(f"cannot open the file: {reason}") from None


def line_blocks(file: io.BufferedReader, log: Log) -> Iterator[bytes]:
    """Blocks that end with a line feed, the only line end, in an encoding that extends ASCII.

    A line beyond MAX_LINE_BYTES may be cut short, but stays too long, for the parser to refuse.
    """
    rest = b""
    for chunk in _transcoded(_decompressed(file, log), log):
        text = rest + chunk
        # A final carriage return waits for the line feed that may follow it.
        end = max(text.rfind(b"\n"), text.rfind(b"\r", 0, -1)) + 1
        if end:
            yield _with_line_feeds(text[:end])
        rest = text[end:]
        if len(rest) > MAX_LINE_BYTES + 1:
            break
    if rest:
        yield _with_line_feeds(rest + b"\n")


def _with_line_feeds(text: bytes) -> bytes:
    return text.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in text else text


def _decompressed(file: io.BufferedReader, log: Log) -> Iterator[bytes]:
    stream: io.BufferedIOBase = file
    faults: tuple[type[Exception], ...] = (OSError, EOFError, ImportError, zlib.error)
    try:
        magic = file.peek(6)
        # Imported on use, since Python can be built without bz2 and lzma.
        if magic.startswith(b"\x1f\x8b"):
            import gzip

            stream = gzip.GzipFile(fileobj=file)
        elif magic.startswith(b"BZh"):
            import bz2

            stream = bz2.BZ2File(file)
        elif magic.startswith(b"\xfd7zXZ\0"):
            import lzma

            stream = lzma.LZMAFile(file)  # noqa: SIM115 (closed below)
            faults += (lzma.LZMAError,)
        elif magic.startswith((b"PK\3\4", b"\x28\xb5\x2f\xfd")):
            raise log.file_error("zip and zstd files are not read; unpack this one first")
        with stream:
            while chunk := stream.read(BLOCK_BYTES):
                yield chunk
    except faults as error:
        damaged = stream is not file
        cause = "the compressed file is truncated or corrupt" if damaged else "cannot read the file"
        raise log.file_error(f"{cause}: {_reason(error)}") from None


def _transcoded(chunks: Iterator[bytes], log: Log) -> Iterator[bytes]:
    """Drops a byte-order mark, and turns UTF-16 and UTF-32 into UTF-8."""
    first = next(chunks, b"")
    encoding = _wide_encoding(first)
    if encoding is None:
        yield first.removeprefix(codecs.BOM_UTF8)
        yield from chunks
        return
    try:
        texts = codecs.iterdecode(itertools.chain([first], chunks), encoding)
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
