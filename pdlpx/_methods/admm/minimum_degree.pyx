"""An order of elimination that keeps a symmetric factor sparse, and that factor's size.

This is approximate minimum degree (Amestoy, Davis and Duff, 1996), without supervariables. An
eliminated node stays in the graph as a *clique*, which stands for the fill among its members.
"""

import numpy as np

cimport cython
from libc.math cimport sqrt
from libc.stdint cimport int32_t, int64_t

from pdlpx._kernels.arrays cimport allocate, reading_offsets, writing_indices

cdef int64_t VISITS_BETWEEN_POLLS = 1 << 21
# A node with this many times sqrt(nodes) neighbours goes last, as its updates take quadratic time.
cdef double DENSE = 10

cdef enum:
    NONE = -1

cdef enum Role:
    WAITING
    CLIQUE
    GONE  # a clique that lies within a later one, or a dense node


ctypedef struct Node:
    Role role
    int32_t* neighbours  # waiting nodes and cliques; a clique's members
    int32_t count
    int32_t degree  # an upper bound
    int32_t before, after  # in the list of the nodes of that degree
    int32_t last_pivot  # the latest pivot whose clique has met this node
    int32_t outside  # how many of a clique's members that pivot's clique lacks


def elimination_order(
    starts, neighbours, int64_t most_entries, double most_flops, double most_visits, poll
):
    """The order, and upper bounds on the factor's entries and on the flops that compute it.

    The graph is in compressed rows, without loops; `neighbours` is overwritten. The result is None
    as soon as a limit is sure to be passed.
    """
    cdef Graph graph = Graph(starts, neighbours, most_entries)
    cdef double flops = graph.dense**3 / 3.0, height
    cdef int64_t entries = graph.dense * graph.dense // 2, next_poll = 0
    cdef int32_t pivot, step
    cdef int32_t* order = writing_indices(graph.order, len(graph.order))
    with nogil:
        for step in range(graph.waiting):
            pivot = order[step] = graph.eliminate()
            height = graph.node[pivot].count + graph.dense
            entries += <int64_t>height
            flops += height * height
            # The members of the new clique are bound to cost as much as a full matrix.
            height = graph.node[pivot].count
            if (
                entries + height * (height - 1) / 2 > most_entries
                or flops + (height - 1) * height * (height - 1) / 3 > most_flops
                or graph.visits > most_visits
            ):
                with gil:
                    return None
            if graph.visits >= next_poll:
                next_poll = graph.visits + VISITS_BETWEEN_POLLS
                with gil:
                    poll()
    return (graph.order, entries, flops) if entries <= most_entries else None


@cython.final
cdef class Graph:
    cdef Node* node
    cdef int32_t* first_of_degree
    cdef int32_t* unused  # room for the members of future cliques
    cdef int32_t waiting, least_degree
    cdef int64_t dense, visits
    cdef object order
    cdef list memory

    def __init__(self, starts, neighbours, int64_t most_entries):
        cdef int32_t i, count, size = len(starts) - 1
        cdef const int64_t* start = reading_offsets(starts, size + 1)
        cdef int32_t* neighbour = writing_indices(neighbours, start[size])
        self.memory, self.order = [neighbours], np.empty(size, np.int32)
        self.node = <Node*>allocate(self.memory, size * sizeof(Node))
        self.first_of_degree = <int32_t*>allocate(self.memory, (size + 1) * sizeof(int32_t))
        most_entries = min(most_entries, <int64_t>size * size)
        self.unused = <int32_t*>allocate(self.memory, (most_entries + size) * sizeof(int32_t))
        cdef int32_t* order = writing_indices(self.order, size)
        for i in range(size + 1):
            self.first_of_degree[i] = NONE
        for i in range(size):
            count = start[i + 1] - start[i]
            self.node[i] = Node(WAITING, neighbour + start[i], count, 0, NONE, NONE, NONE, 0)
            if count > DENSE * sqrt(size):
                self.dense += 1
                self.node[i].role, order[size - self.dense] = GONE, i
            else:
                self.waiting += 1
                self.enlist(i, count)

    cdef int32_t eliminate(self) noexcept nogil:
        """Turns a node of least degree into a clique, and returns it."""
        while self.first_of_degree[self.least_degree] == NONE:
            self.least_degree += 1
        cdef int32_t k, pivot = self.first_of_degree[self.least_degree]
        cdef Node* clique = &self.node[pivot]
        self.delist(pivot)
        self.waiting -= 1
        self.gather_members(pivot)
        for k in range(clique.count):
            self.count_overlaps(clique.neighbours[k], pivot)
        for k in range(clique.count):
            self.update(clique.neighbours[k], pivot)
        clique.role = CLIQUE
        return pivot

    cdef void gather_members(self, int32_t pivot) noexcept nogil:
        """They are the pivot's waiting neighbours, and the members of its cliques."""
        cdef Node* own = &self.node[pivot]
        cdef Node* other
        cdef int32_t* members = self.unused
        cdef int32_t k, j
        own.role, own.last_pivot = GONE, pivot
        for k in range(own.count):
            other = &self.node[own.neighbours[k]]
            if other.role == WAITING:
                self.admit(own.neighbours[k], pivot)
            elif other.role == CLIQUE:
                other.role = GONE
                for j in range(other.count):
                    self.admit(other.neighbours[j], pivot)
        own.neighbours, own.count = members, self.unused - members

    cdef inline void admit(self, int32_t i, int32_t pivot) noexcept nogil:
        if self.node[i].last_pivot != pivot:
            self.node[i].last_pivot, self.unused[0] = pivot, i
            self.unused += 1

    cdef void count_overlaps(self, int32_t member, int32_t pivot) noexcept nogil:
        cdef Node* other
        cdef int32_t k
        self.visits += self.node[member].count
        for k in range(self.node[member].count):
            other = &self.node[self.node[member].neighbours[k]]
            if other.role == CLIQUE:
                if other.last_pivot != pivot:
                    other.last_pivot, other.outside = pivot, other.count
                other.outside -= 1

    cdef void update(self, int32_t member, int32_t pivot) noexcept nogil:
        """Replaces the neighbours that the new clique covers, of which there is at least one."""
        cdef Node* own = &self.node[member]
        cdef Node* other
        cdef int64_t beyond = 0
        cdef int32_t k, kept = 0
        for k in range(own.count):
            other = &self.node[own.neighbours[k]]
            if other.role == CLIQUE and other.outside == 0:
                other.role = GONE
            if other.role == CLIQUE or (other.role == WAITING and other.last_pivot != pivot):
                beyond += other.outside if other.role == CLIQUE else 1
                own.neighbours[kept] = own.neighbours[k]
                kept += 1
        own.neighbours[kept], own.count = pivot, kept + 1
        self.delist(member)
        self.enlist(member, min(min(beyond, own.degree) + self.node[pivot].count, self.waiting) - 1)

    cdef inline void enlist(self, int32_t i, int32_t degree) noexcept nogil:
        cdef int32_t after = self.first_of_degree[degree]
        self.node[i].degree, self.node[i].before, self.node[i].after = degree, NONE, after
        if after != NONE:
            self.node[after].before = i
        self.first_of_degree[degree] = i
        self.least_degree = min(self.least_degree, degree)

    cdef inline void delist(self, int32_t i) noexcept nogil:
        cdef int32_t before = self.node[i].before, after = self.node[i].after
        if after != NONE:
            self.node[after].before = before
        if before != NONE:
            self.node[before].after = after
        else:
            self.first_of_degree[self.node[i].degree] = after
