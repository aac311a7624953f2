"""Presolve: a smaller, better conditioned LP, and the maps between it and the original."""

from pdlpx._presolve.presolved import Presolved
from pdlpx._presolve.schedule import presolve

__all__ = ["Presolved", "presolve"]
