"""A checkpoint's container: JSON that refers to raw arrays. docs/checkpoints.md has the layout."""

import json
import os
import struct
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from pdlpx.errors import InputError
from pdlpx.io._streams.output import replacing

MAGIC = b"\x89PDLPXCK"
VERSION = 1
HEADER = struct.Struct("<8sIQQ")  # MAGIC, VERSION, the bytes of the JSON, the bytes of the arrays
CHECKSUM = struct.Struct("<I")
ALIGNMENT = 8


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


def read_archive(path: Path) -> dict[str, Any]:
    try:
        with path.open("rb") as file:
            text, data = _verified(file)
        return dict(json.loads(text, object_hook=lambda fields: _resolved(fields, data)))
    except OSError as error:
        raise refusal(path, error.strerror or str(error)) from None
    except (ValueError, TypeError, KeyError, RecursionError) as error:
        raise refusal(path, str(error)) from None


def refusal(path: Path, cause: str) -> InputError:
    return InputError(f"cannot resume from {path}: {cause}; the file is left as it is")


def _verified(file: BinaryIO) -> tuple[bytes, NDArray[np.uint8]]:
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
    text, data = file.read(text_bytes), np.fromfile(file, np.uint8, array_bytes)
    if file.read() != CHECKSUM.pack(zlib.crc32(data.data, zlib.crc32(header + text))):
        raise ValueError("it is damaged (its checksum does not match)")
    return text, data


def _resolved(fields: dict[str, Any], data: NDArray[np.uint8]) -> Any:
    if fields.keys() != {"array", "shape", "start"}:
        return fields
    kind = np.dtype(fields["array"])
    if kind.kind not in "biuf":
        raise ValueError(f"it holds an array of type {kind}")
    stored = np.ndarray(fields["shape"], kind, data.data, fields["start"])
    return stored.astype(kind.newbyteorder("="))
