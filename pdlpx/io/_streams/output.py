"""Output files, written whole or not at all. A failure is an InputError that names the file."""

import os
import secrets
import tempfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from pdlpx.errors import InputError, printable


def require_writable(path: Path, model: Path | None = None) -> None:
    """Finds a bad output path before the work begins, so that no work is lost to it."""
    with naming_failures(path):
        if path.is_dir():
            raise cannot_write(path, "it is a folder")
        if model is not None and path.exists() and model.exists() and path.samefile(model):
            raise cannot_write(path, "it is the model")
        if path.exists() and not os.access(path, os.W_OK):
            raise cannot_write(path, "it is read-only")
        if not _is_stream(path):
            tempfile.TemporaryFile(dir=path.resolve().parent).close()


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` only once it is complete."""
    if "\0" in str(path):
        raise cannot_write(path, "a path cannot hold the character NUL")
    with naming_failures(path), path.open("wb") if _is_stream(path) else _draft(path) as file:
        yield file


@contextmanager
def _draft(path: Path) -> Iterator[BinaryIO]:
    target = path.resolve()
    draft = target.with_name(f"{_draft_prefix(target)}{secrets.token_hex(8)}.tmp")
    try:
        with draft.open("xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            draft.chmod(target.stat().st_mode)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def remove_drafts(path: Path) -> None:
    """Removes what writers of this path have left behind when they were killed."""
    with suppress(OSError):
        target = path.resolve()
        for draft in target.parent.glob(f"{_draft_prefix(target)}*.tmp"):
            draft.unlink()


def _draft_prefix(target: Path) -> str:
    """Not the name itself, which may be as long as a name can be."""
    return f".pdlpx-{zlib.crc32(os.fsencode(target.name)):08x}-"


def _is_stream(path: Path) -> bool:
    """A pipe or a device, which must be written to and not replaced."""
    return path.exists() and not path.is_file()


@contextmanager
def naming_failures(path: Path | str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise cannot_write(path, error.strerror or error) from None


def cannot_write(path: Path | str, cause: object) -> InputError:
    return InputError(printable(f"cannot write {path}: {cause}"))
