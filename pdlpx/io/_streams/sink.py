"""Sends blocks of bytes to a path, compressed as its name says, or to an open file."""

import codecs
import io
import os
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import IO, Any, BinaryIO, TypeAlias

from pdlpx.errors import InputError
from pdlpx.io._formats import stated_compression
from pdlpx.io._streams.output import cannot_write, naming_failures, replacing

Blocks: TypeAlias = Iterable[bytes | memoryview]

FASTEST = 1  # compression takes most of the time even at this level


def write_path(path: Path, blocks: Blocks) -> None:
    with replacing(path) as file:
        compressor = _compressor(file, path)
        if compressor is None:
            file.writelines(blocks)
        else:
            with compressor:
                compressor.writelines(blocks)


def write_file(file: IO[Any], name: str, blocks: Blocks, *, is_text: bool) -> None:
    """Leaves the file open. `is_text` says whether the blocks are UTF-8."""
    try:
        with naming_failures(name):
            if not _takes_text(file):
                for block in blocks:
                    _write_whole(file, block)
            elif is_text:
                for text in codecs.iterdecode(map(bytes, blocks), "utf-8"):
                    file.write(text)
            else:
                raise cannot_write(name, "open it in binary mode for this format")
            if hasattr(file, "flush"):
                file.flush()
    except InputError:
        raise
    except ValueError as error:  # a closed file, or a name that its encoding lacks
        raise cannot_write(name, error) from None


def standard_output() -> IO[Any]:
    if sys.stdout is None:
        raise InputError("cannot write standard output: it is closed")
    sys.stdout.flush()
    return getattr(sys.stdout, "buffer", sys.stdout)


def _takes_text(file: IO[Any]) -> bool:
    """Found by trial, since wrappers such as tempfile's belong to no class of `io`."""
    try:
        file.write(b"")
    except TypeError:
        return True
    return False


def _write_whole(file: IO[bytes], block: bytes | memoryview) -> None:
    if not isinstance(file, io.RawIOBase):
        file.write(block)
        return
    rest = memoryview(block)
    while rest:  # an unbuffered file may take only a part
        written = file.write(rest)
        if not written:
            raise BlockingIOError("it takes no more data")
        rest = rest[written:]


def _compressor(file: BinaryIO, path: Path) -> io.BufferedIOBase | None:
    # Imported on use, since Python can be built without bz2 and lzma.
    try:
        match stated_compression(os.fspath(path)):
            case ".gz":
                import gzip

                # With no name and no time in the header, equal problems give equal files.
                return gzip.GzipFile("", "wb", FASTEST, file, mtime=0)
            case ".bz2":
                import bz2

                return bz2.BZ2File(file, "wb")
            case ".xz":
                import lzma

                return lzma.LZMAFile(file, "wb", preset=FASTEST)
    except ImportError as error:
        raise cannot_write(path, error) from None
    return None
