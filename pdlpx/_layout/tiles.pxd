"""Lists of tiles, and the memory behind them."""

from libc.stdint cimport int32_t, int64_t

from pdlpx._kernels.arrays cimport allocate, data_of
from pdlpx._kernels.paths cimport Shape, Tile
from pdlpx._kernels.sliced cimport Tiles

cdef enum:
    MAPPED_BYTES = 1 << 20
    HUGE_BYTES = 1 << 22  # from here NumPy too asks for huge pages


cdef inline char* reserve(list owner, int64_t size, bint is_swept) except NULL:
    """Room of which most may stay unused, in new pages: the heap's are resident already.

    What each product sweeps through is worth huge ones.
    """
    import contextlib
    import mmap
    if size < (HUGE_BYTES if is_swept else MAPPED_BYTES):
        return <char*>allocate(owner, size)
    try:
        block = mmap.mmap(-1, size, access=mmap.ACCESS_COPY)
    except OSError as error:
        raise MemoryError(f"cannot map {size} bytes: {error}") from None
    if is_swept:
        with contextlib.suppress(AttributeError, OSError):  # where there are no huge pages
            block.madvise(mmap.MADV_HUGEPAGE)
    owner.append(block)
    return <char*>data_of(block, size, "B", 1, 0)


cdef inline Tiles new_tiles(list owner, Py_ssize_t capacity) except *:
    cdef Tiles tiles = Tiles(
        <Tile*>reserve(owner, capacity * sizeof(Tile), False),
        <int64_t*>reserve(owner, (capacity + 1) * sizeof(int64_t), False),
        0,
    )
    tiles.work_before[0] = 0
    return tiles


cdef inline Tile* add_tile(
    Tiles* tiles, Shape shape, int32_t first_row, int32_t* widths
) noexcept nogil:
    cdef Tile* tile = &tiles.tile[tiles.count]
    tile.shape, tile.first_row, tile.rows, tile.widths = shape, first_row, 0, widths
    tile.staged = NULL
    tiles.work_before[tiles.count + 1] = tiles.work_before[tiles.count]
    tiles.count += 1
    return tile


cdef inline int64_t work_in(const Tiles* tiles) noexcept nogil:
    return tiles.work_before[tiles.count] if tiles.count else 0
