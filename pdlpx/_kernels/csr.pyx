"""A matrix in compressed sparse rows: the form that set-up reads and answers are verified on."""

import numpy as np

from cython.parallel cimport prange
from libc.math cimport fabs
from libc.stdint cimport int32_t, int64_t, uint16_t
from libc.stdlib cimport free, malloc
from libc.string cimport memcpy, memset

from pdlpx._kernels.arrays cimport (
    allocate,
    data_of,
    reading,
    reading_indices,
    reading_offsets,
    writing,
    writing_indices,
    writing_offsets,
)
from pdlpx._kernels.sums cimport counts_to_places
from pdlpx._kernels.team cimport Cut, Part, cut_of, parts_in, share_out, team_size

# A product is cut into chunks of this many entries, wherever rows end and whatever the threads.
cdef int64_t CHUNK_ENTRIES = 1 << 13

# Entries handled between two polls: a few hundredths of a second even if each misses the cache.
cdef int64_t BATCH_ENTRIES = 1 << 21

cdef enum:
    CACHED_ENTRIES = 1 << 18  # a larger matrix is transposed in bands
    BAND_ENTRIES = 1 << 14  # two copies fit the second-level cache
    MOST_BANDS = 512  # but for those that the next limit adds
    WIDEST_BAND = 1 << 16  # no band crosses a multiple of this, so 16 bits tell its columns apart
    SAMPLE_STRIDE = 2039  # a prime, so as not to keep step with a pattern
    RUN_ENTRIES = 128  # that a part of the rows gives to the average band


ctypedef struct Magnitudes:
    const int64_t* start
    const int32_t* index
    const double* value
    const double* asked
    const double* v
    double* total
    double* largest
    int64_t* entries  # by part

ctypedef struct Entries:
    int64_t* start
    int32_t* index
    double* value

ctypedef struct Bands:
    const int64_t* start
    const int32_t* index
    const double* value
    Entries target
    Py_ssize_t count
    const int64_t* edge  # each band's first column
    const uint16_t* band_of  # by column
    int64_t* first_entry  # by band
    int64_t* cursor  # by part of the rows, and then by band
    uint16_t* column  # the low bits, for each entry that has been dealt out
    bint lacks_memory


cdef class Csr:
    """Row i holds values[starts[i]:starts[i + 1]]. The arrays are trusted, and never written."""

    def __init__(self, starts, indices, values, Py_ssize_t cols):
        self.starts = np.require(starts, np.int64, "CA")
        self.indices = np.require(indices, np.int32, "CA")
        self.values = np.require(values, np.float64, "CA")
        self.rows, self.cols = len(self.starts) - 1, cols
        self.start = reading_offsets(self.starts, self.rows + 1)
        self.entries = self.start[self.rows]
        self.index = reading_indices(self.indices, len(self.indices))
        self.value = reading(self.values, len(self.values))

    def multiply(self, vector, int threads):
        """The product with a vector."""
        cdef Py_ssize_t chunk, chunks = self.entries // CHUNK_ENTRIES + 1
        product = np.zeros(self.rows)
        # A chunk owns the rows that start in it. Its first entries may finish an earlier row.
        first_rows = np.searchsorted(
            self.starts[:self.rows], np.arange(chunks + 1) * CHUNK_ENTRIES
        ).astype(np.int64)
        carries = np.empty(chunks)
        cdef const int64_t* first_row = reading_offsets(first_rows, chunks + 1)
        cdef double* carried = writing(carries, chunks)
        cdef const double* v = reading(vector, self.cols)
        cdef double* out = writing(product, self.rows)
        threads = team_size(self.entries, threads)
        for chunk in prange(chunks, nogil=True, schedule="static", num_threads=threads):
            carried[chunk] = self.multiply_chunk(
                chunk, first_row[chunk], first_row[chunk + 1], v, out
            )
        for chunk in range(1, chunks):
            out[first_row[chunk] - 1] += carried[chunk]
        return product

    cdef double multiply_chunk(
        self, int64_t chunk, int64_t first_row, int64_t last_row, const double* v, double* out
    ) noexcept nogil:
        """Writes the chunk's own rows, and returns its part of the row before them."""
        cdef int64_t i, end = (chunk + 1) * CHUNK_ENTRIES
        for i in range(first_row, last_row):
            out[i] = self.partial_sum(self.start[i], min(self.start[i + 1], end), v)
        return self.partial_sum(chunk * CHUNK_ENTRIES, min(self.start[first_row], end), v)

    cdef double partial_sum(self, int64_t first, int64_t last, const double* v) noexcept nogil:
        cdef double total = 0
        cdef int64_t k
        for k in range(first, last):
            total += self.value[k] * v[self.index[k]]
        return total

    def row_magnitudes(self, asked, vector, int threads):
        """sum_j |a_ij v_j| and max_j |a_ij| where `asked` is not 0, and the entries of those rows.

        The other rows get zeros.
        """
        sums, maxima = np.empty(self.rows), np.empty(self.rows)
        cdef Cut cut = cut_of(self.start, self.rows)
        counts = np.empty(parts_in(cut), np.int64)
        cdef Magnitudes job = Magnitudes(
            self.start, self.index, self.value,
            reading(asked, self.rows), reading(vector, self.cols),
            writing(sums, self.rows), writing(maxima, self.rows),
            writing_offsets(counts, len(counts)),
        )
        share_out(find_magnitudes, &job, cut, threads, None)
        return sums, maxima, int(counts.sum())

    def absolute(self):
        """|A|"""
        return Csr(self.starts, self.indices, np.abs(self.values), self.cols)

    def batches(self):
        """Ranges of rows, as (first, last), with about BATCH_ENTRIES entries each."""
        cuts = np.searchsorted(self.starts, np.arange(BATCH_ENTRIES, self.entries, BATCH_ENTRIES))
        edges = [0, *cuts.tolist(), self.rows]
        return list(zip(edges, edges[1:]))

    def transposed(self, poll, int threads=1):
        """The transpose, with sorted indices."""
        starts = np.empty(self.cols + 1, np.int64)
        indices, values = np.empty(self.entries, np.int32), np.empty(self.entries)
        cdef Entries target = Entries(
            writing_offsets(starts, self.cols + 1),
            writing_indices(indices, self.entries),
            writing(values, self.entries),
        )
        target.start[0] = 0
        if self.entries > CACHED_ENTRIES:
            transpose_in_bands(self, target, threads, poll)
        else:
            poll()
            transpose_directly(self, target)
        return Csr(starts, indices, values, self.rows)


cdef void find_magnitudes(void* data, Part rows) noexcept nogil:
    cdef Magnitudes job = (<Magnitudes*>data)[0]
    cdef int64_t i, k, entries = 0
    cdef double total, largest
    for i in range(rows.first, rows.last):
        total = largest = 0
        if job.asked[i] != 0:
            entries += job.start[i + 1] - job.start[i]
            for k in range(job.start[i], job.start[i + 1]):
                total += fabs(job.value[k] * job.v[job.index[k]])
                largest = max(largest, fabs(job.value[k]))
        job.total[i], job.largest[i] = total, largest
    job.entries[rows.number] = entries


# Transposition. While entries are placed, start[j + 1] is where column j's next one goes, and so
# it ends as the start of column j + 1.

cdef void transpose_directly(Csr source, Entries target) noexcept nogil:
    cdef int64_t i, k
    memset(target.start + 1, 0, source.cols * sizeof(int64_t))
    for k in range(source.entries):
        target.start[source.index[k] + 1] += 1
    counts_to_places(target.start + 1, source.cols, 0)
    for i in range(source.rows):
        for k in range(source.start[i], source.start[i + 1]):
            append(target, &target.start[source.index[k] + 1], i, source.value[k])


cdef int transpose_in_bands(Csr source, Entries target, int threads, poll) except -1:
    """A radix sort: the entries are dealt out to bands of columns, and then each band is sorted.

    Neither step writes to more places at a time than the cache holds, and both are stable.
    """
    cdef int64_t share = max(BAND_ENTRIES, source.entries // MOST_BANDS)
    quantiles = np.sort(source.indices[: source.entries : SAMPLE_STRIDE])[:: share // SAMPLE_STRIDE]
    edges = np.union1d(quantiles, np.r_[: source.cols : WIDEST_BAND, source.cols]).astype(np.int64)
    cdef Py_ssize_t b, p, count = len(edges) - 1
    band_of = np.repeat(np.arange(count, dtype=np.uint16), np.diff(edges))
    cdef Cut rows = cut_of(source.start, source.rows)
    rows.size = max(rows.size, RUN_ENTRIES * count)
    cdef Py_ssize_t parts = parts_in(rows)
    cdef list memory = []
    cdef Bands bands = Bands(
        source.start, source.index, source.value, target, count, reading_offsets(edges, count + 1),
        band_of=<uint16_t*>data_of(band_of, source.cols, "H", 2, 0),
        first_entry=<int64_t*>allocate(memory, (count + 1) * sizeof(int64_t)),
        cursor=<int64_t*>allocate(memory, parts * count * sizeof(int64_t)),
        column=<uint16_t*>allocate(memory, source.entries * sizeof(uint16_t)),
        lacks_memory=False,
    )
    share_out(count_by_band, &bands, rows, threads, poll)
    cdef int64_t place = 0
    for b in range(count):
        bands.first_entry[b] = place
        for p in range(parts):
            place = counts_to_places(bands.cursor + p * count + b, 1, place)
    bands.first_entry[count] = place
    share_out(deal_to_bands, &bands, rows, threads, poll)
    share_out(sort_bands, &bands, cut_of(bands.first_entry, count), threads, poll)
    if bands.lacks_memory:
        raise MemoryError("no memory to transpose the matrix")
    return 0


cdef void count_by_band(void* data, Part rows) noexcept nogil:
    cdef Bands bands = (<Bands*>data)[0]
    cdef int64_t* counts = bands.cursor + rows.number * bands.count
    cdef int64_t k
    memset(counts, 0, bands.count * sizeof(int64_t))
    for k in range(bands.start[rows.first], bands.start[rows.last]):
        counts[bands.band_of[bands.index[k]]] += 1


cdef void deal_to_bands(void* data, Part rows) noexcept nogil:
    cdef Bands bands = (<Bands*>data)[0]
    cdef int64_t* cursor = bands.cursor + rows.number * bands.count
    cdef int64_t i, k, j
    for i in range(rows.first, rows.last):
        for k in range(bands.start[i], bands.start[i + 1]):
            j = bands.index[k]
            bands.column[append(bands.target, &cursor[bands.band_of[j]], i, bands.value[k])] = j


cdef void sort_bands(void* data, Part part) noexcept nogil:
    cdef Bands* bands = <Bands*>data
    cdef Py_ssize_t b
    for b in range(part.first, part.last):
        if not sort_band(bands, b):
            bands.lacks_memory = True


cdef bint sort_band(const Bands* bands, Py_ssize_t b) noexcept nogil:
    cdef Entries target = bands.target
    cdef int64_t k, first = bands.first_entry[b], size = bands.first_entry[b + 1] - first
    cdef int64_t left = bands.edge[b], width = bands.edge[b + 1] - left
    cdef const uint16_t* column = bands.column + first
    cdef int64_t* cursor = target.start + 1 + left - left % WIDEST_BAND
    cdef double* value = <double*>malloc((size + 1) * (sizeof(double) + sizeof(int32_t)))
    if value == NULL:
        return False
    cdef int32_t* row = <int32_t*>(value + size)
    memcpy(value, target.value + first, size * sizeof(double))
    memcpy(row, target.index + first, size * sizeof(int32_t))
    memset(target.start + 1 + left, 0, width * sizeof(int64_t))
    for k in range(size):
        cursor[column[k]] += 1
    counts_to_places(target.start + 1 + left, width, first)
    for k in range(size):
        append(target, &cursor[column[k]], row[k], value[k])
    free(value)
    return True


cdef inline int64_t append(Entries to, int64_t* cursor, int32_t row, double value) noexcept nogil:
    """Returns the entry's place."""
    cdef int64_t place = cursor[0]
    to.index[place], to.value[place], cursor[0] = row, value, place + 1
    return place
