"""The model formats, and how a file's name or content tells them apart."""

import os
import re
from pathlib import PurePath
from typing import IO, Any, Literal, TypeAlias

from pdlpx._input import validation
from pdlpx.errors import InputError

PathOrFile: TypeAlias = str | os.PathLike[str] | IO[Any]
Format: TypeAlias = Literal["mps", "lp", "pdlpx"]

FORMATS: tuple[Format, ...] = ("mps", "lp", "pdlpx")
EXTENSIONS: dict[str, Format] = {".mps": "mps", ".qps": "mps", ".lp": "lp", ".pdlpx": "pdlpx"}
COMPRESSIONS = (".gz", ".bz2", ".xz")

TELLING_BYTES = 1 << 16  # of text, in which to look for its first word

# A comment, the sense or the heading of the constraints. MPS starts with none of them.
LP_START = re.compile(
    rb"\s*(?:\\|/[*/]|(?:(?:min|max)(?:imi[sz]e|imum)?|subject|such|s\.?t)\b)", re.IGNORECASE
)


def file_name(path_or_file: PathOrFile, action: Literal["read", "write"]) -> str:
    """What messages call the path or file."""
    if path_or_file == "-":
        return "standard input" if action == "read" else "standard output"
    if isinstance(path_or_file, str | os.PathLike):
        return os.fsdecode(path_or_file)
    if not callable(getattr(path_or_file, action, None)):
        kind = type(path_or_file).__name__
        raise InputError(f"the path must be a string, a Path or an open file, not {kind}")
    name = getattr(path_or_file, "name", None)
    if name and isinstance(name, str | bytes | os.PathLike):
        return os.fsdecode(name)
    return f"<{type(path_or_file).__name__}>"


def stated_format(format: str | None, name: str) -> Format | None:
    """The format that the caller asks for, or else the one that the extension names."""
    if format is not None:
        return validation.choice(
            "format", format.lower() if isinstance(format, str) else format, FORMATS
        )
    stem = name.lower().removesuffix(stated_compression(name))
    return next((known for ending, known in EXTENSIONS.items() if stem.endswith(ending)), None)


def stated_compression(name: str) -> str:
    """One of COMPRESSIONS, or the empty string."""
    suffix = PurePath(name).suffix.lower()
    return suffix if suffix in COMPRESSIONS else ""


def text_format(start: bytes) -> Format:
    return "lp" if LP_START.match(start) else "mps"
