"""Solves LPs that outgrow one machine, over MPI. docs/guides/distributed.md is the manual.

Every function here is collective: all ranks of the communicator call it, and if it fails on one of
them it raises on all.
"""

from pdlpx.errors import how_to_install as _how_to_install

try:
    from mpi4py import MPI as _MPI  # noqa: F401
except (ImportError, RuntimeError) as error:  # the latter where mpi4py finds no MPI library
    raise ImportError(
        f"the distributed solver needs mpi4py and an MPI library: {_how_to_install('mpi')}, "
        f"and on a machine without MPI also mpich ({error})"
    ) from error

from pdlpx.distributed._part import Part
from pdlpx.distributed._solve import solve
from pdlpx.distributed._sources import assemble, marketing, read, scatter

__all__ = ["Part", "assemble", "marketing", "read", "scatter", "solve"]
