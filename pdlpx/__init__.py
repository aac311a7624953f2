"""A first-order solver for large sparse linear and convex quadratic programs on multicore CPUs."""


def _require_build() -> None:
    """Says what to run if this is a checkout with a Cython module that is not compiled."""
    from importlib.machinery import EXTENSION_SUFFIXES
    from pathlib import Path

    package = Path(__file__).parent
    for source in package.rglob("*.pyx"):
        if not any(source.with_suffix(suffix).exists() for suffix in EXTENSION_SUFFIXES):
            raise ImportError(
                f"pdlpx was imported from the checkout {package.parent}, which is not built for "
                "this Python. Run `pip install -e .` there or, to use an installed pdlpx, start "
                "Python in another folder."
            ) from None


try:
    from pdlpx import generators
    from pdlpx._analysis.check import check
    from pdlpx._analysis.info import info
    from pdlpx._analysis.ranges import ranges
    from pdlpx._explain.explain import explain
    from pdlpx._explain.explanation import Explanation
    from pdlpx.errors import InputError, InputWarning
    from pdlpx.interfaces.scipy import linprog
    from pdlpx.io import read, write
    from pdlpx.problem import Problem
    from pdlpx.result import Progress, Result, SolveInterrupted, Status
    from pdlpx.solve import solve
    from pdlpx.solver import Solver
except ImportError:
    _require_build()
    raise

__version__ = "0.1.0"

__all__ = [
    "Explanation",
    "InputError",
    "InputWarning",
    "Problem",
    "Progress",
    "Result",
    "SolveInterrupted",
    "Solver",
    "Status",
    "check",
    "explain",
    "generators",
    "info",
    "linprog",
    "ranges",
    "read",
    "solve",
    "write",
]
