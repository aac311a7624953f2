"""Stores a tile's indices and values in the narrowest types of csrc/tile.h that lose nothing."""

from libc.float cimport FLT_MAX
from libc.math cimport fabs
from libc.stdint cimport (
    INT32_MAX, UINT16_MAX, int8_t, int32_t, int64_t, uint16_t, uint32_t, uint64_t
)
from libc.string cimport memcpy

from pdlpx._kernels.bits cimport bits_of
from pdlpx._kernels.paths cimport (
    ALONG,
    INDEX_MIXED,
    INDEX_RUN,
    INDEX_U16,
    INDEX_U32,
    LANES,
    VALUE_F32,
    VALUE_F64,
    VALUE_I8,
    VALUE_SHARED,
    VALUE_SPLIT,
    Tile,
)

cdef enum:
    SHARED, RUN  # by how much a step's columns rise from lane to lane
    TESTED_AT_ONCE = 64  # values, in a loop without an exit, which can be vectorised
    MIXING_COST = 2  # of a slice's two further loops, in gathered steps

ctypedef struct Slots:
    # A tile's entries in the widest format. Padding has the index -1 and the value 0.
    int32_t* index
    double* value
    int64_t count
    Py_ssize_t cols  # of the matrix


cdef inline char* compress(Slots slots, Tile* tile, char* space) noexcept nogil:
    """Stores a tile's slots, and may reorder their steps; returns the end of what it used."""
    tile.indices = space
    if is_all_runs(slots):
        space += store_runs(slots, tile)
    elif suits_mixing(slots, tile):
        space += store_mixed(slots, tile)
    else:
        space += store_indices(slots.index, slots.count, slots.cols, tile)
    tile.values, tile.value_type = space, narrowest_type(slots.value, slots.count)
    if tile.value_type == VALUE_F64 and store_split(slots.value, slots.count, tile):
        return space + 8 * slots.count
    return space + store_values(slots.value, slots.count, tile)


cdef inline bint is_all_runs(Slots slots) noexcept nogil:
    cdef int64_t step
    for step in range(slots.count // LANES):
        if not is_progression(slots, step, RUN):
            return False
    return True


cdef inline bint suits_mixing(Slots slots, const Tile* tile) noexcept nogil:
    """Whether that halves the gathers, whose indices may then take twice the bytes."""
    cdef int64_t step, steps = slots.count // LANES
    cdef int64_t spare = steps // 2 - MIXING_COST * slices_of(tile)
    for step in range(steps):
        if spare < 0:
            break
        spare -= not (is_progression(slots, step, SHARED) or is_progression(slots, step, RUN))
    return spare >= 0


cdef inline bint is_progression(Slots slots, int64_t step, int32_t rise) noexcept nogil:
    """Whether a step's columns rise by this much in each lane. Padding fits any but the first."""
    cdef const int32_t* index = slots.index + step * LANES
    cdef int32_t lane
    for lane in range(1, LANES):
        if index[lane] != index[0] + lane * rise and index[lane] >= 0:
            return False
    return 0 <= index[0] < slots.cols - (LANES - 1) * rise


cdef inline int64_t slices_of(const Tile* tile) noexcept nogil:
    return tile.rows if tile.shape == ALONG else (tile.rows + LANES - 1) // LANES


cdef inline int64_t store_runs(Slots slots, Tile* tile) noexcept nogil:
    cdef int64_t step
    tile.index_type, tile.index_base = INDEX_RUN, slots.index[0] if slots.count else 0
    for step in range(slots.count // LANES):
        (<int64_t*>tile.indices)[step] = slots.index[step * LANES] - tile.index_base
    return slots.count


cdef inline int64_t store_mixed(Slots slots, Tile* tile) noexcept nogil:
    """Sorts each slice's steps by their kind."""
    cdef uint32_t* word = <uint32_t*>tile.indices
    cdef int64_t i, k, first, runs, gathers, end = 0, words = 0
    tile.index_type, tile.index_base = INDEX_MIXED, 0
    for i in range(slices_of(tile)):
        first, end = end, end + tile.widths[i]
        runs = move_ahead(slots, first, end, SHARED)
        gathers = move_ahead(slots, runs, end, RUN)
        word[words], word[words + 1], words = runs - first, gathers - runs, words + 2
        for k in range(first, gathers):
            word[words], words = slots.index[k * LANES], words + 1
        for k in range(gathers * LANES, end * LANES):
            word[words], words = max(slots.index[k], 0), words + 1
    return 4 * (words + words % 2)


cdef inline int64_t move_ahead(Slots slots, int64_t first, int64_t end, int rise) noexcept nogil:
    """Moves the steps of one kind to the front of first:end; returns where the others begin."""
    cdef int64_t step, a, b, lane
    for step in range(first, end):
        if is_progression(slots, step, rise):
            for lane in range(LANES if step > first else 0):
                a, b = first * LANES + lane, step * LANES + lane
                slots.index[a], slots.index[b] = slots.index[b], slots.index[a]
                slots.value[a], slots.value[b] = slots.value[b], slots.value[a]
            first += 1
    return first


cdef inline int64_t store_indices(
    const int32_t* index, int64_t slots, Py_ssize_t cols, Tile* tile
) noexcept nogil:
    cdef int64_t k
    cdef uint32_t lowest = INT32_MAX  # unsigned, so that padding counts as large
    cdef int32_t base, highest = 0
    for k in range(slots if cols > UINT16_MAX else 0):  # fewer columns need no base
        lowest = min(lowest, <uint32_t>index[k])
        highest = max(highest, index[k])
    base = tile.index_base = min(<int32_t>lowest, highest)
    if highest - base <= UINT16_MAX:
        tile.index_type = INDEX_U16
        for k in range(slots):
            (<uint16_t*>tile.indices)[k] = max(index[k], base) - base
        return 2 * slots
    tile.index_type = INDEX_U32
    for k in range(slots):
        (<uint32_t*>tile.indices)[k] = max(index[k], base) - base
    return 4 * slots


cdef inline int64_t store_values(const double* value, int64_t slots, Tile* tile) noexcept nogil:
    cdef int8_t* narrow = <int8_t*>tile.values  # read once: a store of a byte might change `tile`
    cdef int64_t k
    if tile.value_type == VALUE_SHARED:
        for k in range(slots // LANES):
            (<double*>tile.values)[k] = value[k * LANES]
        return slots
    if tile.value_type == VALUE_I8:
        for k in range(slots):
            narrow[k] = <int8_t>value[k]
        return slots
    if tile.value_type == VALUE_F32:
        for k in range(slots):
            (<float*>tile.values)[k] = <float>value[k]
        return 4 * slots
    memcpy(tile.values, value, 8 * slots)
    return 8 * slots


cdef inline bint store_split(const double* value, int64_t slots, Tile* tile) noexcept nogil:
    """Fails if a value is beyond the normal floats, where no correction fits in 32 bits."""
    cdef float* rounded = <float*>tile.values
    cdef int32_t* correction = <int32_t*>(rounded + slots)
    cdef uint64_t difference, misfits = 0
    cdef int64_t k
    for k in range(slots):
        rounded[k] = <float>min(max(value[k], -FLT_MAX), FLT_MAX)
    for k in range(slots):
        difference = bits_of(value[k]) - bits_of(rounded[k])
        correction[k] = <int32_t>difference
        misfits |= (difference + (1ULL << 31)) >> 32
    if not misfits:
        tile.value_type, tile.corrections = VALUE_SPLIT, correction
    return not misfits


cdef inline int narrowest_type(const double* value, int64_t count) noexcept nogil:
    cdef int64_t k = 0
    while k < count and value[k] == value[k - k % LANES]:
        k += 1
    if k == count:
        return VALUE_SHARED
    k = 0
    while k < count and are_bytes(value + k, min(count - k, TESTED_AT_ONCE)):
        k += TESTED_AT_ONCE
    if k >= count:
        return VALUE_I8
    while k < count and are_floats(value + k, min(count - k, TESTED_AT_ONCE)):
        k += TESTED_AT_ONCE
    return VALUE_F32 if k >= count else VALUE_F64


cdef inline bint are_bytes(const double* value, int64_t count) noexcept nogil:
    """Adding 2^52 rounds to a whole number, and leaves that in the lowest bits."""
    cdef double shifted, shift = 1LL << 52
    cdef uint64_t errors = 0
    cdef int64_t k
    for k in range(count):
        shifted = fabs(value[k]) + shift
        errors |= bits_of(shifted - shift - fabs(value[k]))
        errors |= (bits_of(shifted) ^ bits_of(shift)) >> 7
    return errors == 0


cdef inline bint are_floats(const double* value, int64_t count) noexcept nogil:
    cdef uint64_t errors = 0
    cdef int64_t k
    for k in range(count):
        errors |= bits_of(value[k] - <float>value[k])
    return errors == 0
