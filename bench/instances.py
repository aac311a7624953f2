"""The LPs of a benchmark: files, and generated ones such as pagerank:nodes=1e5."""

import inspect
import sys
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pdlpx
from bench import files
from bench.lp import LinearProgram
from bench.solvers import parse_label


@dataclass(frozen=True)
class File:
    path: Path

    @property
    def name(self) -> str:
        return files.name(self.path)

    def build(self) -> LinearProgram:
        return files.read(self.path)


@dataclass(frozen=True)
class Generated:
    name: str

    def __post_init__(self) -> None:
        generator, keywords = self._call()
        try:
            inspect.signature(generator).bind(**keywords)
        except TypeError as error:
            raise ValueError(f"{self.name}: {error}") from None

    def build(self) -> LinearProgram:
        generator, keywords = self._call()
        return LinearProgram.of(generator(**keywords))

    def _call(self) -> tuple[Any, dict[str, Any]]:
        model, keywords = parse_label(self.name)
        return getattr(pdlpx.generators, model), keywords


Instance = File | Generated


def find(paths: Iterable[Path]) -> list[Instance]:
    """The LPs that a command line names, each once. A path that exists is never a generator."""
    found: list[Instance] = []
    for path in paths:
        if str(path).partition(":")[0] in pdlpx.generators.__all__ and not path.exists():
            found.append(Generated(str(path)))
        else:
            found += map(File, files.find([path]))
    return list(dict.fromkeys(found))


def load(instance: Instance) -> LinearProgram | None:
    """The LP, or None and a remark: one bad file should not end a long run."""
    try:
        return instance.build()
    except pdlpx.InputError as error:
        print(f"left out {instance.name}: {error}", file=sys.stderr)
        return None
