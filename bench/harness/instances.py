"""An LP or a QP is named in one of these ways:

  afiro.mps.gz, netlib/          a file, or the MPS, QPS and LP files in a folder
  pagerank:nodes=1e5,seed=1      a generator of pdlpx.generators, with its arguments
  models.py:size=2,seeds=3       each family in your Python file, at seeds 0, 1 and 2
  models.py:family=grid,seed=7   one of them, at seed 7. The defaults: size=1,seed=0,seeds=1
  models.py:list=QPS             the families of another list than LPS

The Python file is run, and lists its families in LPS. Each is a function of a NumPy random
generator and a size. It returns a pdlpx.Problem, or any object with the same arrays as attributes.
"""

import inspect
import re
import runpy
import sys
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

import pdlpx
from bench.harness import files
from bench.harness.solvers import parse_label
from bench.lp import LinearProgram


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


@dataclass(frozen=True)
class Scripted:
    script: Path
    listed_in: str
    family: str
    size: float
    seed: int

    @property
    def name(self) -> str:
        return f"{self.family}:size={self.size:g},seed={self.seed}"

    def build(self) -> LinearProgram:
        family = _families(self.script, self.listed_in)[self.family]
        model = family(np.random.default_rng(self.seed), self.size)
        return LinearProgram.of(pdlpx.Problem(**LinearProgram.of(model).keywords()))


Instance = File | Generated | Scripted


def find(texts: Iterable[str]) -> list[Instance]:
    """The LPs that a command line names, each once. A path that exists is never a generator."""
    found: list[Instance] = []
    for text in texts:
        if match := re.fullmatch(r"(.+?\.py)(:.*)?", text):
            found += _scripted(Path(match[1]), *_selection(match[2] or "").values())
        elif text.partition(":")[0] in pdlpx.generators.__all__ and not Path(text).exists():
            found.append(Generated(text))
        else:
            found += map(File, files.find([Path(text)]))
    return list(dict.fromkeys(found))


def _selection(assignments: str) -> dict[str, Any]:
    selection, given = (
        {"list": "LPS", "family": None, "size": 1, "seed": 0, "seeds": 1},
        parse_label(assignments)[1],
    )
    if unknown := given.keys() - selection.keys():
        raise ValueError(f"unknown key {min(unknown)!r}; choose from {', '.join(selection)}")
    return selection | given


def _scripted(
    script: Path, listed_in: str, family: str | None, size: Any, seed: Any, seeds: Any
) -> list[Scripted]:
    if not (isinstance(size, int | float) and size > 0):
        raise ValueError(f"size must be a positive number, not {size!r}")
    if not (isinstance(seed, int) and isinstance(seeds, int) and seed >= 0 and seeds > 0):
        raise ValueError("seed must be a whole number from 0, and seeds one from 1")
    families = _families(script, listed_in)
    if family is not None and family not in families:
        raise ValueError(f"{script} has no family {family!r}; choose from {', '.join(families)}")
    chosen = families if family is None else [family]
    return [
        Scripted(script, listed_in, name, size, seed + k) for name in chosen for k in range(seeds)
    ]


@cache
def _families(
    script: Path, listed_in: str
) -> dict[str, Callable[[np.random.Generator, float], Any]]:
    if not script.is_file():
        raise ValueError(f"{script} is not a file")
    if not (functions := runpy.run_path(str(script)).get(listed_in)):
        raise ValueError(f"{script} has no list {listed_in} of functions")
    return {function.__name__: function for function in functions}


def load(instance: Instance) -> LinearProgram | None:
    """The LP, or None and a remark: one bad file should not end a long run."""
    try:
        return instance.build()
    except pdlpx.InputError as error:
        print(f"left out {instance.name}: {error}", file=sys.stderr)
        return None
