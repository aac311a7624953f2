"""Barabasi-Albert graphs, whose every node depends on all those before it."""

import numpy as np

from libc.stdint cimport int32_t, int64_t, uint64_t

from pdlpx._kernels.arrays cimport writing_indices


def preferential_attachment(int32_t nodes, int32_t links, uint64_t state):
    """Row i lists the distinct, earlier nodes to which node `links + i` links.

    The first `links` nodes start with no edge, and the next links to them all. Every later node
    draws its targets in proportion to their degree. `state` starts the random numbers.
    """
    if not 0 < links < nodes:
        raise ValueError("links must lie strictly between 0 and nodes")
    table = np.empty((nodes - links, links), np.int32)
    table[0] = np.arange(links)
    cdef int32_t* targets = writing_indices(table, table.size)
    cdef int64_t older_edges, edge
    cdef int32_t node
    with nogil:
        for node in range(links + 1, nodes):
            edge = older_edges = <int64_t>(node - links) * links
            while edge < older_edges + links:
                targets[edge] = random_endpoint(targets, older_edges, links, &state)
                if not repeats_earlier(&targets[older_edges], edge - older_edges):
                    edge += 1
    return table


cdef inline int32_t random_endpoint(
    const int32_t* targets, int64_t edges, int32_t links, uint64_t* state
) noexcept nogil:
    """Either end of a random edge: a node is drawn as often as it has edges."""
    cdef int64_t end = splitmix64(state) % <uint64_t>(2 * edges)
    cdef int64_t edge = end // 2
    return targets[edge] if end % 2 else <int32_t>(links + edge // links)


cdef inline bint repeats_earlier(const int32_t* chosen, int64_t last) noexcept nogil:
    cdef int64_t earlier
    for earlier in range(last):
        if chosen[earlier] == chosen[last]:
            return True
    return False


cdef inline uint64_t splitmix64(uint64_t* state) noexcept nogil:
    """The SplitMix64 generator of Steele, Lea and Flood."""
    state[0] += 0x9E3779B97F4A7C15ULL
    cdef uint64_t bits = state[0]
    bits = (bits ^ (bits >> 30)) * 0xBF58476D1CE4E5B9ULL
    bits = (bits ^ (bits >> 27)) * 0x94D049BB133111EBULL
    return bits ^ (bits >> 31)
