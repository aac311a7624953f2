"""A checkpoint's container: JSON that refers to raw arrays. See docs/reference/binary.md."""

import json
import math
import os
import re
import struct
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from pdlpx.errors import InputError, printable
from pdlpx.io._limits import MAX_COPIES, MAX_JSON_BYTES, in_mib, max_bytes
from pdlpx.io._streams.output import replacing

MAGIC = b"\x89PDLPXCK"
VERSION = 1
HEADER = struct.Struct("<8sIQQ")  # MAGIC, VERSION, the bytes of the JSON, the bytes of the arrays
CHECKSUM = struct.Struct("<I")
ALIGNMENT = 8
MAX_COUNT = 1 << 62  # compiled loops count on from a saved number, in 64 bits
ARRAY_TYPE = re.compile(r"\|(?:b1|[iu]1)|<[iu][248]|<f[48]")


def write_archive(path: Path, document: dict[str, Any]) -> None:
    checksum = 0
    with replacing(path) as file:
        for block in _blocks(document):
            file.write(block)
            checksum = zlib.crc32(block, checksum)
        file.write(CHECKSUM.pack(checksum))


def _blocks(document: dict[str, Any]) -> Iterator[bytes | memoryview]:
    blocks: list[bytes | memoryview] = []
    references: dict[int, dict[str, Any]] = {}  # an array that appears twice is stored once

    def stand_in(value: NDArray[Any] | np.generic) -> Any:
        if isinstance(value, np.generic):
            return value.item()
        if id(value) not in references:
            flat = np.ravel(value).astype(value.dtype.newbyteorder("<"), copy=False)
            start = sum(map(len, blocks))
            references[id(value)] = {"array": flat.dtype.str, "shape": value.shape, "start": start}
            blocks.extend((flat.view(np.uint8).data, bytes(-flat.nbytes % ALIGNMENT)))
        return references[id(value)]

    text = json.dumps(document, default=stand_in).encode()
    yield HEADER.pack(MAGIC, VERSION, len(text), sum(map(len, blocks)))
    yield text
    yield from blocks


def read_archive(path: Path, items: int = 0) -> dict[str, Any]:
    """`items` counts the rows and columns of the LP, and so limits the size of the file."""
    try:
        with path.open("rb") as file:
            text, data = _verified(file, max_bytes(items))
        document = json.loads(text, object_hook=_Arrays(data).resolved, parse_int=_count)
        if not isinstance(document, dict):
            raise ValueError("it is damaged (it holds no JSON object)")
        return document
    except OSError as error:
        raise refusal(path, error.strerror or str(error)) from None
    except (json.JSONDecodeError, UnicodeError, RecursionError):
        raise refusal(path, "it is damaged (its JSON is not valid)") from None
    except ValueError as error:
        raise refusal(path, str(error)) from None


def refusal(path: Path, cause: str) -> InputError:
    return InputError(printable(f"cannot resume from {path}: {cause}; the file is left as it is"))


def _count(text: str) -> int:
    if len(text) > len(str(-MAX_COUNT)) or abs(int(text)) > MAX_COUNT:
        raise ValueError("it is damaged (a whole number in it is too large)")
    return int(text)


def _verified(file: BinaryIO, max_array_bytes: int) -> tuple[bytes, NDArray[np.uint8]]:
    header = file.read(HEADER.size)
    if not header:
        raise ValueError("it is empty")
    if not header.startswith(MAGIC[: len(header)]):
        raise ValueError("it is not a pdlpx checkpoint")
    if len(header) < HEADER.size:
        raise ValueError("it is truncated")
    _, version, text_bytes, array_bytes = HEADER.unpack(header)
    if version != VERSION:
        raise ValueError(f"it has format version {version}, and this pdlpx reads version {VERSION}")
    size = os.fstat(file.fileno()).st_size
    if size != (expected := HEADER.size + text_bytes + array_bytes + CHECKSUM.size):
        raise ValueError(f"it is truncated or damaged, with {size} bytes in place of {expected}")
    if text_bytes > MAX_JSON_BYTES:
        raise ValueError(f"it is damaged (its JSON is longer than {in_mib(MAX_JSON_BYTES)})")
    if array_bytes > max_array_bytes:
        limit = in_mib(max_array_bytes)
        raise ValueError(f"it belongs to another problem, as its arrays take more than {limit}")
    text, data = file.read(text_bytes), np.fromfile(file, np.uint8, array_bytes)
    if file.read() != CHECKSUM.pack(zlib.crc32(data.data, zlib.crc32(header + text))):
        raise ValueError("it is damaged (its checksum does not match)")
    return text, data


class _Arrays:
    """Puts a copy of its array in the place of each reference."""

    def __init__(self, data: NDArray[np.uint8]) -> None:
        self._data, self._bytes_left = data, MAX_COPIES * data.size

    def resolved(self, fields: dict[str, Any]) -> Any:
        if fields.keys() != {"array", "shape", "start"}:
            return fields
        kind, shape, start = fields["array"], fields["shape"], fields["start"]
        if not (
            isinstance(kind, str)
            and ARRAY_TYPE.fullmatch(kind)
            and isinstance(shape, list)
            and len(shape) <= 2
            and all(type(count) is int and 0 <= count < 1 << 48 for count in (*shape, start))
        ):
            raise ValueError("it is damaged (the reference to an array is not valid)")
        size = math.prod(shape) * np.dtype(kind).itemsize
        self._bytes_left -= size
        if start + size > self._data.size or self._bytes_left < 0:
            raise ValueError("it is damaged (it refers to more arrays than it holds)")
        stored = self._data[start : start + size].view(kind).reshape(shape)
        return stored.astype(stored.dtype.newbyteorder("="))
