"""Stores a tile's indices and values in the narrowest types of csrc/tile.h that lose nothing."""

from libc.math cimport fabs
from libc.stdint cimport INT32_MAX, UINT16_MAX, int8_t, int32_t, int64_t, uint16_t, uint32_t
from libc.string cimport memcpy

from pdlpx._kernels.paths cimport (
    INDEX_RUN,
    INDEX_U16,
    INDEX_U32,
    LANES,
    VALUE_CODED,
    VALUE_F32,
    VALUE_F64,
    VALUE_I8,
    VALUE_SHARED,
    Tile,
)


cdef inline char* compress(
    const int32_t* index,
    const double* value,
    const double* lasting_value,
    int64_t slots,
    Tile* tile,
    char* space,
) noexcept nogil:
    """Stores a tile's slots, where padding has the index -1; returns the end of what it used.

    `lasting_value` is NULL, or the same values in memory that outlives the tile.
    """
    tile.indices = space
    space += store_indices(index, slots, tile)
    tile.value_type = narrowest_type(value, slots)
    if tile.value_type == VALUE_F64 and lasting_value != NULL:
        tile.values = <void*>lasting_value
        return space
    tile.values = space
    return space + store_values(value, slots, tile)


cdef inline int slot_bytes(const Tile* tile) noexcept nogil:
    """A run's index, and a shared value, take eight bytes for eight slots."""
    cdef int index = 4 if tile.index_type == INDEX_U32 else 2 if tile.index_type == INDEX_U16 else 1
    cdef int value = 8 if tile.value_type == VALUE_F64 else 4 if tile.value_type == VALUE_F32 else 1
    return index + (2 if tile.value_type == VALUE_CODED else value)


cdef inline int64_t store_indices(const int32_t* index, int64_t slots, Tile* tile) noexcept nogil:
    cdef int64_t k = 0
    while k < slots and index[k] >= 0 and index[k] - k % LANES == index[k - k % LANES]:
        k += 1
    if k == slots:
        tile.index_type, tile.index_base = INDEX_RUN, index[0] if slots else 0
        for k in range(slots // LANES):
            (<int64_t*>tile.indices)[k] = index[k * LANES] - tile.index_base
        return slots

    cdef uint32_t lowest = INT32_MAX  # unsigned, so that padding counts as large
    cdef int32_t base, highest = 0
    for k in range(slots):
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
    cdef int64_t k
    if tile.value_type == VALUE_SHARED:
        for k in range(slots // LANES):
            (<double*>tile.values)[k] = value[k * LANES]
        return slots
    if tile.value_type == VALUE_I8:
        for k in range(slots):
            (<int8_t*>tile.values)[k] = <int8_t>value[k]
        return slots
    if tile.value_type == VALUE_F32:
        for k in range(slots):
            (<float*>tile.values)[k] = <float>value[k]
        return 4 * slots
    memcpy(tile.values, value, 8 * slots)
    return 8 * slots


cdef inline int narrowest_type(const double* value, int64_t count) noexcept nogil:
    cdef int64_t k = 0
    while k < count and value[k] == value[k - k % LANES]:
        k += 1
    if k == count:
        return VALUE_SHARED
    k = 0
    while k < count and fabs(value[k]) <= 127 and <int32_t>value[k] == value[k]:
        k += 1
    if k == count:
        return VALUE_I8
    while k < count and fabs(value[k]) < 1e38 and <float>value[k] == value[k]:
        k += 1
    return VALUE_F32 if k == count else VALUE_F64
