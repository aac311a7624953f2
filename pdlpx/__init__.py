"""A first-order solver for large sparse linear programs on multicore CPUs."""

from pdlpx import generators
from pdlpx.errors import InputError, InputWarning
from pdlpx.interfaces.scipy import linprog
from pdlpx.io import read, write
from pdlpx.problem import Problem
from pdlpx.result import Progress, Result, SolveInterrupted, Status
from pdlpx.solve import solve
from pdlpx.solver import Solver

__version__ = "0.1.0"

__all__ = [
    "InputError",
    "InputWarning",
    "Problem",
    "Progress",
    "Result",
    "SolveInterrupted",
    "Solver",
    "Status",
    "generators",
    "linprog",
    "read",
    "solve",
    "write",
]
