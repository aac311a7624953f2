"""The sets of inner loops in csrc that this processor can run."""

cdef extern from "tile.h":
    const Path* pdlpx_avx2_path()
    const Path* pdlpx_vector_path()
    const Path* pdlpx_portable_path()


cdef class KernelPath:
    """The inner loops for one instruction set."""


def available_paths():
    """The usable paths, fastest first."""
    cdef const Path* compiled[3]
    compiled[:] = [pdlpx_avx2_path(), pdlpx_vector_path(), pdlpx_portable_path()]
    cdef KernelPath path
    paths = []
    for i in range(3):
        if compiled[i] != NULL:
            path = KernelPath()
            path.loops = compiled[i]
            path.name = path.loops.name.decode()
            paths.append(path)
    return paths
