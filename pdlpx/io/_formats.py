"""The model formats, and what a file's name says about its format and compression."""

from pathlib import PurePath
from typing import Literal, TypeAlias

from pdlpx import validation

Format: TypeAlias = Literal["mps", "lp", "pdlpx"]
FORMATS: tuple[Format, ...] = ("mps", "lp", "pdlpx")  # each is also its extension
COMPRESSIONS = (".gz", ".bz2", ".xz")


def stated_format(format: str | None, file_name: str) -> Format | None:
    """The format that the caller asks for, or else the one that the extension names."""
    if format is not None:
        return validation.choice("format", format, FORMATS)
    stem = file_name.lower().removesuffix(stated_compression(file_name))
    return next((known for known in FORMATS if stem.endswith(f".{known}")), None)


def stated_compression(file_name: str) -> str:
    """One of COMPRESSIONS, or the empty string."""
    suffix = PurePath(file_name).suffix.lower()
    return suffix if suffix in COMPRESSIONS else ""
