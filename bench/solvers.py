"""The solvers that can be compared, and the notation NAME:OPTION=VALUE,... that configures them."""

import ast
import importlib.util
from dataclasses import dataclass, replace
from enum import Enum, auto
from typing import Any

from bench.adapters import Settings


class Role(Enum):
    SUBJECT = auto()
    PEER = auto()  # a first-order solver: ratios are taken against the best of these
    EXTRA = auto()  # another kind of solver, shown for scale


# name: role, adapter, the package that it needs, options
CATALOGUE: dict[str, tuple[Role, str, str, dict[str, Any]]] = {
    "pdlpx": (Role.SUBJECT, "pdlpx", "pdlpx", {}),
    "ortools": (Role.PEER, "ortools", "ortools", {}),
    "ortools-presolve": (Role.PEER, "ortools", "ortools", {"presolve": True}),
    "highs-pdlp": (Role.PEER, "highs", "highspy", {"solver": "pdlp"}),
    "highs-hipdlp": (Role.PEER, "highs", "highspy", {"solver": "hipdlp"}),
    "scs": (Role.PEER, "scs", "scs", {}),
    "highs-simplex": (Role.EXTRA, "highs", "highspy", {"solver": "simplex"}),
    "highs-ipm": (Role.EXTRA, "highs", "highspy", {"solver": "ipm"}),
    "portfolio": (Role.EXTRA, "pdlpx", "highspy", {"method": "portfolio"}),
}


@dataclass(frozen=True)
class Solver:
    label: str
    role: Role
    adapter: str  # a module's name, since the module must not be imported here
    package: str
    settings: Settings
    options: dict[str, Any]

    @property
    def is_installed(self) -> bool:
        return importlib.util.find_spec(self.package) is not None


def configure(label: str, settings: Settings) -> Solver:
    """The solver that a label such as "pdlpx:method=pdlp,presolve=False" describes."""
    name, given = parse_label(label)
    if name not in CATALOGUE:
        raise ValueError(f"unknown solver {name!r}; choose from {', '.join(CATALOGUE)}")
    role, adapter, package, defaults = CATALOGUE[name]
    options = defaults | given
    if options.get("method") == "portfolio" or options.get("vertex"):
        role = Role.EXTRA  # HiGHS does some of the work
    own = {key: options.pop(key) for key in ("threads", "criterion") if key in options}
    if shared := options.keys() & vars(settings).keys():
        raise ValueError(f"{label}: {shared.pop()} must be the same for all solvers")
    module = f"bench.adapters.{adapter}"
    return Solver(label, role, module, package, replace(settings, **own), options)


def default_labels(threads: int) -> list[str]:
    """pdlpx and its peers, also in the variants that can beat their defaults."""
    labels = [name for name, (role, *_) in CATALOGUE.items() if role is not Role.EXTRA]
    # In HiGHS 1.16, hipdlp diverges on Netlib's e226 and recipe once they are presolved. In SCS
    # 3.4, QDLDL is up to three times as fast on small LPs as the default, MKL.
    labels += ["highs-hipdlp:presolve=off", "scs:linear_solver=qdldl"]
    if threads > 1:
        # More threads slow OR-Tools down on all but large LPs.
        labels += ["ortools:threads=1", "ortools-presolve:threads=1"]
    return labels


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
