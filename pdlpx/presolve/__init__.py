"""Presolve: a smaller, better conditioned LP, and the maps between it and the original."""

from pdlpx.presolve.presolved import Presolved
from pdlpx.presolve.schedule import presolve

__all__ = ["Presolved", "presolve"]
