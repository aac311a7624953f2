"""Panels: many rows whose entries are stored by column, because their gathers would miss the cache.

A panel walks along the vector once, and adds each term to its row's sum. The sums stay in the
second-level cache. Beyond STAGED_COLUMNS a panel's entries are too far apart for that. One walk
then serves a group of panels: it copies each entry's operand to a buffer, which the panels read in
order. This is propagation blocking (Beamer, Asanovic and Patterson, 2017).
"""

from libc.stdint cimport UINT64_MAX, int32_t, int64_t, uint16_t, uint32_t, uint64_t
from libc.string cimport memcpy, memset

from pdlpx._kernels.arrays cimport allocate
from pdlpx._kernels.csr cimport Csr
from pdlpx._kernels.formats cimport narrowest_type, store_values
from pdlpx._kernels.paths cimport (
    BAND_COLUMNS,
    CODES,
    LANES,
    VALUE_CODED,
    VALUE_I8,
    VALUE_SHARED,
    Tile,
)
from pdlpx._kernels.sliced cimport Sliced

cdef enum:
    PANEL_ROWS = 1 << 15  # their sums take 256 kB
    PANEL_ENTRIES = 1 << 19
    PANELS_PER_THREAD = 4  # so that shares come out even
    CACHED_COLUMNS = 1 << 18  # a vector up to 2 MB is gathered from fast enough
    STAGED_COLUMNS = 1 << 21  # at 3 million staging measured level, and at 10 four times as fast
    COLUMNS_PER_ENTRY = 16  # a sparser panel skips most cache lines; at 38, slices measured faster
    BUCKET_COLUMNS = 16  # entries are sorted to within two cache lines of the vector
    LINE_COLUMNS = 8
    TRIAL_ENTRIES = 1 << 14
    TRIAL_CACHE_BITS = 12

ctypedef struct Rows:
    # Rows of the source, and where its columns go: to a negative position if they are dropped.
    const int32_t* order
    Py_ssize_t count
    const int32_t* position
    Py_ssize_t cols

ctypedef struct Sorter:
    double* value  # PANEL_ENTRIES of them
    int32_t* next_place  # one for each bucket, and one more


cdef inline Py_ssize_t bands(Py_ssize_t cols) noexcept nogil:
    return (cols + BAND_COLUMNS - 1) // BAND_COLUMNS


cdef inline Py_ssize_t buckets(Py_ssize_t cols) noexcept nogil:
    return bands(cols) * (BAND_COLUMNS // BUCKET_COLUMNS)


cdef inline int64_t staged_entries(Py_ssize_t cols) noexcept nogil:
    """Those of a group. Its walk along the vector then adds a tenth to their memory traffic."""
    return 2 * <int64_t>max(cols, <Py_ssize_t>STAGED_COLUMNS)


cdef inline place_staging(Sliced matrix):
    """The panels take turns at one buffer. Those that lie in it side by side form a group."""
    cdef int64_t used = 0, room = staged_entries(matrix.cols)
    cdef double* buffer = <double*>allocate(matrix.memory, room * sizeof(double))
    cdef Tile* panel
    cdef Py_ssize_t p
    for p in range(matrix.panels.count):
        panel = &matrix.panels.tile[p]
        if used + panel.index_base > room:
            used = 0
        panel.staged, used = buffer + used, used + panel.index_base


cdef inline bint suits_panel(Csr source, Rows rows, int64_t entries) noexcept nogil:
    """Whether most of the rows' first gathers miss a simulated cache, which is direct-mapped."""
    cdef bint is_too_sparse = entries * COLUMNS_PER_ENTRY < rows.cols <= STAGED_COLUMNS
    if entries < TRIAL_ENTRIES or is_too_sparse:
        return False
    cdef int32_t cached_line[1 << TRIAL_CACHE_BITS]
    cdef int32_t col, line
    cdef uint32_t place
    cdef int64_t k, gathers = 0, misses = 0
    cdef Py_ssize_t i = 0
    memset(cached_line, -1, sizeof(cached_line))
    while gathers < TRIAL_ENTRIES:
        for k in range(source.start[rows.order[i]], source.start[rows.order[i] + 1]):
            col = rows.position[source.index[k]]
            if col >= 0:
                line = col // LINE_COLUMNS
                # Knuth's multiplicative hash, so that a regular stride uses the whole cache.
                place = <uint32_t>(<uint32_t>line * 2654435761U) >> (32 - TRIAL_CACHE_BITS)
                gathers += 1
                misses += cached_line[place] != line
                cached_line[place] = line
        i += 1
    return 2 * misses > gathers


cdef inline char* fill_panel(
    Csr source, Rows rows, Sorter sorter, Tile* panel, char* space
) noexcept nogil:
    """Stores the entries by a counting sort; returns the end of what it used."""
    cdef int32_t entries = count_by_bucket(source, rows, sorter.next_place)
    cdef Py_ssize_t i, band_count = bands(rows.cols), step = BAND_COLUMNS // BUCKET_COLUMNS
    panel.widths = <int32_t*>space
    for i in range(band_count + 1):
        panel.widths[i] = sorter.next_place[i * step]
    panel.widths[band_count + 1] = -1
    space += 8 * ((band_count + 3) // 2)

    cdef uint16_t* index = <uint16_t*>space
    cdef int32_t col, place
    cdef int64_t k, slots = (entries + LANES - 1) // LANES * LANES
    for i in range(rows.count):
        for k in range(source.start[rows.order[i]], source.start[rows.order[i] + 1]):
            col = rows.position[source.index[k]]
            if col >= 0:
                place = sorter.next_place[col // BUCKET_COLUMNS]
                sorter.next_place[col // BUCKET_COLUMNS] = place + 1
                index[place], index[slots + place] = i, col % BAND_COLUMNS
                sorter.value[place] = source.value[k]
    for k in range(entries, slots):
        sorter.value[k] = sorter.value[k - 1]
    panel.indices, panel.index_base, panel.values = index, slots, space + 4 * slots
    panel.value_type = narrowest_type(sorter.value, slots)
    return <char*>panel.values + (
        store_coded(sorter.value, slots, panel) or store_values(sorter.value, slots, panel)
    )


cdef inline int64_t store_coded(const double* value, int64_t slots, Tile* panel) noexcept nogil:
    """Stores the values as places in a hash table of them; returns 0 where that saves no space."""
    cdef uint64_t* table = <uint64_t*>panel.values
    cdef float* floats = <float*>(table + CODES)
    cdef uint16_t* codes = <uint16_t*>(floats + CODES)
    cdef int64_t k, distinct = 0, size = 12 * CODES + 2 * slots
    cdef uint64_t bits, place
    if panel.value_type in (VALUE_SHARED, VALUE_I8) or size >= 4 * slots:
        return 0
    memset(table, 0xFF, 8 * CODES)  # a NaN, which no entry is, marks a free place
    for k in range(slots):
        memcpy(&bits, &value[k], 8)
        place = ((bits ^ bits >> 32) * 0x9E3779B97F4A7C15ULL >> 48) % CODES  # Fibonacci hashing
        while table[place] != bits and table[place] != UINT64_MAX:
            place = (place + 1) % CODES
        if table[place] != bits:
            table[place], floats[place], distinct = bits, <float>value[k], distinct + 1
            if 2 * distinct > CODES:
                return 0
        codes[k] = place
    panel.value_type = VALUE_CODED
    return size


cdef inline int32_t count_by_bucket(Csr source, Rows rows, int32_t* first_place) noexcept nogil:
    """Finds where each bucket's entries begin; returns the number of all entries."""
    cdef Py_ssize_t i, count = buckets(rows.cols)
    cdef int32_t col
    cdef int64_t k
    memset(first_place, 0, (count + 1) * sizeof(int32_t))
    for i in range(rows.count):
        for k in range(source.start[rows.order[i]], source.start[rows.order[i] + 1]):
            col = rows.position[source.index[k]]
            if col >= 0:
                first_place[col // BUCKET_COLUMNS + 1] += 1
    for i in range(count):
        first_place[i + 1] += first_place[i]
    return first_place[count]
