"""Hashes of numbers, and the size of a table for them."""

from libc.stdint cimport int64_t, uint64_t


cdef inline uint64_t scrambled(uint64_t bits) noexcept nogil:
    bits *= 0x9E3779B97F4A7C15ULL  # 2^64 over the golden ratio
    bits = (bits ^ (bits >> 32)) * 0x9E3779B97F4A7C15ULL
    return bits ^ (bits >> 32)


cdef inline uint64_t entry_hash(uint64_t bits, uint64_t key) noexcept nogil:
    """Of a value and a scrambled key. A product spreads bits only upwards, hence the shifts."""
    bits = (bits ^ (bits >> 32) ^ key) * 0x9E3779B97F4A7C15ULL
    return bits ^ (bits >> 29)


cdef inline int64_t table_size(int64_t items) noexcept nogil:
    """A power of two, of which the items fill at most half."""
    cdef int64_t slots = 2
    while slots < 2 * items:
        slots *= 2
    return slots
