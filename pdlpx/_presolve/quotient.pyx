"""The matrix of a partition into classes, and the proof that the partition is equitable."""

import numpy as np

from libc.math cimport fabs, isfinite
from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.string cimport memset

from pdlpx._kernels.arrays cimport (
    allocate, reading, reading_indices, writing, writing_indices, writing_offsets
)
from pdlpx._kernels.bits cimport bits_of
from pdlpx._kernels.csr cimport Csr
from pdlpx._kernels.hashing cimport entry_hash, scrambled, table_size
from pdlpx._presolve.mutable cimport NONE
from pdlpx._presolve.tolerances cimport ROUNDING


cdef struct Tally:  # of a pair (coefficient, class across); a slot is empty if `across` is NONE
    double value
    int32_t across, count


cdef struct Sum:
    double total, error, noise


def is_equitable(Csr lines, classes, firsts, classes_across, poll):
    """Whether each row has the same pairs (coefficient, class across) as its class's first.

    Nothing is summed, so no rounding can make two rows seem alike.
    """
    cdef const int32_t* class_of = reading_indices(classes, lines.rows)
    cdef const int32_t* first = reading_indices(firsts, len(firsts))
    cdef const int32_t* across = reading_indices(classes_across, lines.cols)
    lengths = np.diff(lines.starts)
    if not np.array_equal(lengths, lengths[firsts][classes]):
        return False
    lengths[firsts] = 0
    cdef list memory = []
    cdef Tally* table = <Tally*>allocate(memory, table_size(lengths.max(initial=0)) * sizeof(Tally))
    cdef Py_ssize_t line, begin, end
    for begin, end in lines.batches():
        poll()
        with nogil:
            for line in range(begin, end):
                if first[class_of[line]] != line:
                    if not are_alike(lines, first[class_of[line]], line, across, table):
                        with gil:
                            return False
    return True


def summed(Csr A, firsts, col_classes, row_factors, col_factors, poll):
    """The given rows, with the entries of each class of columns summed and then scaled.

    The indices are in no order. A sum of which only rounding is left is dropped.
    """
    cdef Py_ssize_t rows = len(firsts), cols = len(col_factors), i, begin, end
    cdef const int32_t* first = reading_indices(firsts, rows)
    cdef const int32_t* class_of = reading_indices(col_classes, A.cols)
    cdef const double* row_factor = reading(row_factors, rows)
    cdef const double* col_factor = reading(col_factors, cols)
    cdef int64_t k, count = 0, room = (A.starts[firsts + 1] - A.starts[firsts]).sum()
    starts, indices, values = np.zeros(rows + 1, np.int64), np.empty(room, np.int32), np.empty(room)
    cdef int64_t* start = writing_offsets(starts, rows + 1)
    cdef int32_t* index = writing_indices(indices, room)
    cdef double* value = writing(values, room)
    cdef list memory = []
    cdef Sum* sums = <Sum*>allocate(memory, cols * sizeof(Sum))
    cdef double total
    cdef int32_t j
    memset(sums, 0, cols * sizeof(Sum))
    for batch in A.batches():
        poll()
        begin, end = np.searchsorted(firsts, batch)
        with nogil:
            for i in range(begin, end):
                for k in range(A.start[first[i]], A.start[first[i] + 1]):
                    add(&sums[class_of[A.index[k]]], A.value[k])
                for k in range(A.start[first[i]], A.start[first[i] + 1]):
                    j = class_of[A.index[k]]
                    total = sums[j].total + sums[j].error
                    if fabs(total) > sums[j].noise or not isfinite(total):
                        index[count], value[count] = j, total * (row_factor[i] * col_factor[j])
                        count += 1
                    sums[j].total = sums[j].error = sums[j].noise = 0
                start[i + 1] = count
    return Csr(starts, indices[:count], values[:count], cols)


cdef inline void add(Sum* to, double term) noexcept nogil:
    """Knuth's two-sum, so that a class of any size gives the error of one rounding."""
    cdef double total = to.total + term
    cdef double part = total - to.total
    to.error += (to.total - (total - part)) + (term - part)
    to.total = total
    to.noise += ROUNDING * fabs(term)


cdef bint are_alike(
    Csr lines, int32_t line, int32_t other, const int32_t* across, Tally* table
) noexcept nogil:
    """For two rows of one length. The entries that agree in place need no table."""
    cdef int64_t p = lines.start[line], q = lines.start[other], end = lines.start[line + 1]
    while (
        p < end
        and lines.value[p] == lines.value[q]
        and across[lines.index[p]] == across[lines.index[q]]
    ):
        p, q = p + 1, q + 1
    if p == end:
        return True
    cdef int64_t k, slots = table_size(end - p)
    cdef Tally* tally
    for k in range(slots):
        table[k].across, table[k].count = NONE, 0
    for k in range(p, end):
        tally = slot_of(table, slots, lines.value[k], across[lines.index[k]])
        tally.value, tally.across = lines.value[k], across[lines.index[k]]
        tally.count += 1
    for k in range(q, q + end - p):
        tally = slot_of(table, slots, lines.value[k], across[lines.index[k]])
        if tally.count == 0:
            return False
        tally.count -= 1
    return True


cdef inline Tally* slot_of(
    Tally* table, int64_t slots, double value, int32_t across
) noexcept nogil:
    """The pair's slot, or the empty one where it belongs."""
    cdef uint64_t slot = entry_hash(bits_of(value), scrambled(across)) & (slots - 1)
    while table[slot].across != NONE:
        if table[slot].across == across and table[slot].value == value:
            break
        slot = (slot + 1) & (slots - 1)
    return &table[slot]
