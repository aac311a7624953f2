"""The solvers that can be compared, and the notation NAME:OPTION=VALUE,... that configures them."""

import ast
import importlib.metadata
import itertools
import os
import shutil
import subprocess
import sys
from collections.abc import Iterable
from dataclasses import dataclass, replace
from enum import Enum, auto
from typing import Any

from bench.adapters import Settings, asks_for_highs

PRINT_VERSION = "import importlib.metadata, sys; print(importlib.metadata.version(sys.argv[1]))"


class Role(Enum):
    SUBJECT = auto()
    PEER = auto()  # a first-order solver: passes and seconds are set against the best of these
    INTERIOR = auto()  # an interior-point solver: a peer in seconds only
    EXTRA = auto()  # one that uses simplex, shown for scale

    @property
    def counts_passes(self) -> bool:
        return self in (Role.SUBJECT, Role.PEER)


# name: role, adapter, the package that it needs, options
CATALOGUE: dict[str, tuple[Role, str, str, dict[str, Any]]] = {
    "pdlpx": (Role.SUBJECT, "pdlpx", "pdlpx", {}),
    "ortools": (Role.PEER, "ortools", "ortools", {}),
    "ortools-presolve": (Role.PEER, "ortools", "ortools", {"presolve": True}),
    "highs-pdlp": (Role.PEER, "highs", "highspy", {"solver": "pdlp"}),
    "highs-hipdlp": (Role.PEER, "highs", "highspy", {"solver": "hipdlp"}),
    "scs": (Role.PEER, "scs", "scs", {}),
    "scs-indirect": (Role.PEER, "scs", "scs", {"linear_solver": "cpu_indirect"}),
    "osqp": (Role.PEER, "osqp", "osqp", {}),
    "piqp": (Role.INTERIOR, "piqp", "piqp", {}),
    "clarabel": (Role.INTERIOR, "clarabel", "clarabel", {}),
    "highs-hipo": (Role.INTERIOR, "highs", "highspy-extras", {"solver": "hipo"}),
    "highs-ipm": (Role.INTERIOR, "highs", "highspy", {"solver": "ipm"}),
    "highs-simplex": (Role.EXTRA, "highs", "highspy", {"solver": "simplex"}),
    "portfolio": (Role.EXTRA, "pdlpx", "highspy", {"method": "portfolio"}),
}
# Each also in the variant that can beat its defaults.
QP_PEERS = [
    *("piqp", "clarabel"),
    *("scs", "scs:linear_solver=qdldl", "scs-indirect"),
    *("osqp", "osqp:polishing=True"),
]


@dataclass(frozen=True)
class Solver:
    label: str
    role: Role
    adapter: str  # a module's name, since the module must not be imported here
    package: str
    settings: Settings
    options: dict[str, Any]
    python: str | None = None  # the interpreter of another environment, to solve in

    def version(self) -> str | None:
        """That of the package, where it will run; None if it is not installed there."""
        if self.python:
            command = [self.python, "-I", "-c", PRINT_VERSION, self.package]
            return subprocess.run(command, capture_output=True, text=True).stdout.strip() or None
        if self.package == "pdlpx":  # a checkout is not installed
            return importlib.import_module("pdlpx").__version__
        try:
            return importlib.metadata.version(self.package)
        except importlib.metadata.PackageNotFoundError:
            return None


def configure(label: str, settings: Settings) -> Solver:
    """The solver that a label such as "pdlpx:method=pdlp,presolve=False" describes."""
    name, given = parse_label(label)
    if name not in CATALOGUE:
        raise ValueError(f"unknown solver {name!r}; choose from {', '.join(CATALOGUE)}")
    role, adapter, package, defaults = CATALOGUE[name]
    options = defaults | given
    if asks_for_highs(options):
        role = Role.EXTRA
    own = {key: options.pop(key) for key in ("threads", "criterion") if key in options}
    if shared := options.keys() & vars(settings).keys():
        raise ValueError(f"{label}: {shared.pop()} must be the same for all solvers")
    module = f"bench.adapters.{adapter}"
    python = _interpreter(str(options.pop("python"))) if "python" in options else None
    return Solver(label, role, module, package, replace(settings, **own), options, python)


def _interpreter(name: str) -> str:
    if sys.platform == "win32":
        raise ValueError("python= needs exec, which Windows lacks")
    if path := shutil.which(os.path.expanduser(name)):
        return path
    raise ValueError(f"python={name} is not a program")


def default_labels(threads: int) -> list[str]:
    """pdlpx and its peers on LPs, also in the variants that can beat their defaults."""
    labels = ["pdlpx", "ortools", "ortools-presolve", "highs-pdlp", "highs-hipdlp", "scs"]
    labels += ["piqp", "clarabel"]
    # In HiGHS 1.16, hipdlp diverges on Netlib's e226 and recipe once they are presolved. In SCS
    # 3.4, QDLDL is up to three times as fast on small LPs as the default, MKL.
    labels += ["highs-hipdlp:presolve=off", "scs:linear_solver=qdldl"]
    if threads > 1:
        # More threads slow OR-Tools down on all but large LPs.
        labels += ["ortools:threads=1", "ortools-presolve:threads=1"]
    return labels


def expanded(labels: Iterable[str]) -> list[str]:
    """The labels, each once, with QP_PEERS in the place of "qp-peers"."""
    lists = (QP_PEERS if label == "qp-peers" else [label] for label in labels)
    return list(dict.fromkeys(itertools.chain.from_iterable(lists)))


def parse_label(label: str) -> tuple[str, dict[str, Any]]:
    name, _, assignments = label.partition(":")
    return name, dict(map(_parse_option, filter(None, assignments.split(","))))


def _parse_option(assignment: str) -> tuple[str, Any]:
    key, equals, text = assignment.partition("=")
    if not equals:
        raise ValueError(f"expected OPTION=VALUE, not {assignment!r}")
    try:
        return key, ast.literal_eval(text)
    except (ValueError, SyntaxError):
        return key, text
