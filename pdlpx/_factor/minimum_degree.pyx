"""An order of elimination that keeps a symmetric factor sparse.

This is approximate minimum degree (Amestoy, Davis and Duff, 1996). An eliminated node stays in the
graph as a *clique*, which stands for the fill among its members. Nodes with the same neighbours
merge into one, whose weight is their number.

One thing is added. A node with a long list of neighbours is not updated for each small clique that
it joins, as that takes quadratic time. Its list is then *stale*: it names cliques that others have
absorbed, and each of those points to its heir.
"""

import numpy as np

cimport cython
from libc.math cimport sqrt
from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t
from libc.string cimport memmove

from pdlpx._kernels.arrays cimport (
    allocate,
    reading_mask,
    reading_offsets,
    writing_indices,
)

cdef int64_t VISITS_BETWEEN_POLLS = 1 << 21
cdef double DENSE = 10  # a node with this many times sqrt(nodes) neighbours goes last
# A list is updated once it is at most this much longer than the clique and the node's credit.
cdef int32_t SHORT = 200
cdef int32_t PATIENCE = 8  # a skipped update earns this credit, and the clique's size

cdef enum:
    NONE = -1

cdef enum Role:
    WAITING
    CLIQUE
    ABSORBED  # a clique that lies within its heir
    MERGED  # a node that is eliminated with its heir
    POSTPONED  # a dense node


ctypedef struct Node:
    int32_t* neighbours  # waiting nodes and cliques; a clique's members
    int32_t count
    int32_t weight
    int32_t degree  # an upper bound on the weight of its neighbours; that of a clique's members
    int32_t before, after  # in the list of its degree, or during an update in that of its hash
    int32_t last_pivot  # the latest pivot whose clique has met this node
    int32_t outside  # the weight of a clique's members that this pivot's clique lacks; a hash
    int32_t credit  # for visits, saved while it is stale; a node that is gone has its heir here
    int32_t dense  # a lower bound on how many of its neighbours are postponed
    uint8_t role
    uint8_t is_marked


def elimination_order(
    starts, neighbours, is_weak, double most_entries, double most_flops, double most_visits, poll
):
    """The order, a lower bound on the flops of its factor, and how many neighbours were visited.

    The graph is in compressed rows, without loops. Its neighbours are overwritten. The order is
    None if a limit was passed.
    """
    cdef Graph graph = Graph(starts, neighbours, is_weak)
    cdef double entries = 0, flops = 0, least_flops = 0, height, weight
    cdef int64_t next_poll = 0
    cdef bint fits = True
    cdef Node* pivot
    with nogil:
        while graph.waiting and fits:
            pivot = graph.eliminate()
            height, weight = pivot.degree + pivot.dense, pivot.weight
            entries += weight * (height + (weight - 1) / 2)
            flops += weight * (
                height * (height + weight - 1) + (weight - 1) * (2 * weight - 1) / 6
            )
            # The members of the new clique are bound to cost as much as a full matrix.
            height = pivot.degree
            least_flops = flops + (height - 1) * height * (2 * height - 1) / 6
            fits = (
                entries + height * (height - 1) / 2 <= most_entries
                and least_flops <= most_flops
                and graph.visits <= most_visits
            )
            if graph.visits >= next_poll:
                next_poll = graph.visits + VISITS_BETWEEN_POLLS
                with gil:
                    poll()
    return graph.order() if fits else None, least_flops, graph.visits


@cython.final
cdef class Graph:
    cdef Node* node
    cdef int32_t* first_of_degree
    cdef int32_t* first_of_hash
    cdef int32_t* pivots  # so far, in their order
    cdef int32_t* updated  # the members of the latest clique that are not stale
    cdef int32_t* pool  # of the cliques' members
    cdef int64_t pool_used, pool_size, visits
    cdef int32_t size, steps, waiting, least_degree
    cdef list memory

    def __init__(self, starts, neighbours, is_weak):
        cdef int32_t i, count, size = len(starts) - 1
        cdef const int64_t* start = reading_offsets(starts, size + 1)
        cdef int32_t* given = writing_indices(neighbours, start[size])
        cdef const uint8_t* weak = reading_mask(is_weak, size)
        cdef int64_t k, dense = <int64_t>(DENSE * sqrt(size))
        self.memory, self.size = [neighbours], size
        self.pool_size = start[size] + 2 * <int64_t>size
        self.node = <Node*>allocate(self.memory, size * sizeof(Node))
        self.first_of_degree, self.first_of_hash = self.indices(size + 1), self.indices(size)
        self.pivots, self.updated = self.indices(size), self.indices(size)
        self.pool = self.indices(self.pool_size)
        cdef int32_t* lists = given  # which are packed in place
        for i in range(size + 1):
            self.first_of_degree[i] = NONE
        for i in range(size):
            self.node[i] = Node(NULL, 0, 1, 0, NONE, NONE, NONE, 0, 0, 0, WAITING, False)
            if start[i + 1] - start[i] > dense:
                self.node[i].role, self.node[i].degree = POSTPONED, start[i + 1] - start[i]
        for i in range(size):
            if self.node[i].role == POSTPONED:
                continue
            count = 0
            for k in range(start[i], start[i + 1]):
                lists[count] = given[k]
                count += self.node[lists[count]].role == WAITING
            self.node[i].neighbours, self.node[i].count = lists, count
            self.node[i].dense = start[i + 1] - start[i] - count
            lists += count
            count += self.node[i].dense
            self.waiting += 1
            # The elimination of a neighbour corrects the degree, and so ends this handicap.
            self.enlist(i, min(2 * <int64_t>count + 8, size) if weak[i] else count)

    cdef int32_t* indices(self, int64_t count) except NULL:
        return <int32_t*>allocate(self.memory, (count + 1) * sizeof(int32_t))

    cdef order(self):
        """Each pivot, then the nodes that were merged into it. Dense nodes follow by degree."""
        result, degrees = np.empty(self.size, np.int32), np.empty(self.size, np.int32)
        cdef int32_t* order = writing_indices(result, self.size)
        cdef int32_t* degree = writing_indices(degrees, self.size)
        cdef int32_t i, step, sparse = 0, dense = 0
        cdef Node* pivot
        for step in range(self.steps):
            pivot = &self.node[self.pivots[step]]
            order[sparse], pivot.after = self.pivots[step], sparse + 1
            sparse += pivot.weight
        for i in range(self.size):
            if self.node[i].role == MERGED:
                pivot = &self.node[self.last_heir(i, MERGED)]
                order[pivot.after] = i
                pivot.after += 1
            elif self.node[i].role == POSTPONED:
                order[sparse + dense], degree[dense] = i, self.node[i].degree
                dense += 1
        result[sparse:] = result[sparse:][degrees[:dense].argsort(kind="stable")]
        return result

    cdef Node* eliminate(self) noexcept nogil:
        """Turns a node of least degree into a clique, and returns it."""
        while self.first_of_degree[self.least_degree] == NONE:
            self.least_degree += 1
        cdef int32_t k, i, degree, count = 0, pivot = self.first_of_degree[self.least_degree]
        cdef Node* clique = &self.node[pivot]
        cdef Node* member
        self.delist(pivot)
        self.gather_members(pivot)
        for k in range(clique.count):
            i = clique.neighbours[k]
            member = &self.node[i]
            member.dense = max(member.dense, clique.dense)
            if member.count - member.credit > clique.count + SHORT:
                member.credit += clique.count + PATIENCE
                continue
            self.delist(i)
            if member.credit:
                self.refresh(member)
            self.count_overlaps(member, pivot)
            self.updated[count] = i
            count += 1
        for k in range(count):
            self.prune(self.updated[k], pivot)
        if count > 1:
            self.merge_twins(count)
        self.waiting -= clique.weight
        for k in range(count):
            member = &self.node[self.updated[k]]
            if member.role == WAITING:
                degree = min(<int64_t>member.degree + clique.degree, self.waiting) - member.weight
                self.enlist(self.updated[k], degree + member.dense)
        self.pivots[self.steps] = pivot
        self.steps += 1
        return clique

    cdef void gather_members(self, int32_t pivot) noexcept nogil:
        """They are the pivot's waiting neighbours, and the members of its cliques."""
        cdef Node* own = &self.node[pivot]
        cdef Node* other
        cdef int32_t k, j
        if own.credit:
            self.refresh(own)
        if self.pool_used + self.waiting > self.pool_size:
            self.compact_pool()
        cdef int32_t* neighbours = own.neighbours
        cdef int32_t count = own.count
        own.neighbours, own.count, own.degree = self.pool + self.pool_used, 0, 0
        own.role, own.last_pivot = CLIQUE, pivot
        for k in range(count):
            other = &self.node[neighbours[k]]
            if other.role == CLIQUE:
                other.role, other.credit = ABSORBED, pivot
                self.visits += other.count
                for j in range(other.count):
                    self.admit(other.neighbours[j], own, pivot)
            else:
                self.admit(neighbours[k], own, pivot)
        self.pool_used += own.count
        self.visits += count

    cdef inline void admit(self, int32_t i, Node* clique, int32_t pivot) noexcept nogil:
        cdef Node* member = &self.node[i]
        if member.role == WAITING and member.last_pivot != pivot:
            member.last_pivot, clique.neighbours[clique.count] = pivot, i
            clique.count += 1
            clique.degree += member.weight

    cdef void compact_pool(self) noexcept nogil:
        """The cliques that are left have no more members than the graph had neighbours."""
        cdef Node* clique
        cdef int32_t step
        self.pool_used = 0
        for step in range(self.steps):
            clique = &self.node[self.pivots[step]]
            if clique.role == CLIQUE:
                memmove(
                    self.pool + self.pool_used, clique.neighbours, clique.count * sizeof(int32_t)
                )
                clique.neighbours = self.pool + self.pool_used
                self.pool_used += clique.count

    cdef void refresh(self, Node* own) noexcept nogil:
        """Replaces absorbed cliques by their heirs, each of them once."""
        cdef int32_t k, i, kept = 0
        for k in range(own.count):
            i = self.last_heir(own.neighbours[k], ABSORBED)
            if not self.node[i].is_marked:
                self.node[i].is_marked, own.neighbours[kept] = True, i
                kept += 1
        self.visits += own.count
        own.count, own.credit, own.degree = kept, 0, self.size
        self.mark(own, False)

    cdef inline int32_t last_heir(self, int32_t i, Role role) noexcept nogil:
        cdef int32_t last = i
        while self.node[last].role == role:
            last = self.node[last].credit
        cdef Node* own
        while i != last:
            own = &self.node[i]
            i, own.credit = own.credit, last
        return last

    cdef inline void count_overlaps(self, Node* member, int32_t pivot) noexcept nogil:
        cdef Node* other
        cdef int32_t k
        self.visits += 2 * member.count
        for k in range(member.count):
            other = &self.node[member.neighbours[k]]
            if other.role == CLIQUE:
                if other.last_pivot != pivot:
                    other.last_pivot, other.outside = pivot, other.degree
                other.outside -= member.weight

    cdef inline void prune(self, int32_t i, int32_t pivot) noexcept nogil:
        """Replaces the neighbours that the new clique covers, of which there is at least one.

        The node's degree then leaves that clique out.
        """
        cdef Node* own = &self.node[i]
        cdef Node* other
        cdef int64_t beyond = 0
        cdef uint32_t total = 0
        cdef int32_t k, j, kept = 0
        for k in range(own.count):
            j = own.neighbours[k]
            other = &self.node[j]
            if other.role == WAITING and other.last_pivot != pivot:
                beyond += other.weight
            elif other.role != CLIQUE or j == pivot:
                continue
            elif other.outside:
                beyond += other.outside
            else:
                other.role, other.credit = ABSORBED, pivot
                continue
            own.neighbours[kept] = j
            total += <uint32_t>j
            kept += 1
        own.neighbours[kept], own.count = pivot, kept + 1
        own.degree, own.outside = min(beyond, own.degree), total & 0x7FFFFFFF
        if kept == 0:
            self.node[pivot].degree -= own.weight
            self.merge(i, pivot)

    cdef void merge_twins(self, int32_t count) noexcept nogil:
        """Among the updated nodes, merges those with the same neighbours."""
        cdef int32_t k, i, twin, mask = 1
        cdef int32_t* bucket
        cdef Node* own
        while 2 * mask < count:
            mask = 2 * mask + 1
        for k in range(mask + 1):
            self.first_of_hash[k] = NONE
        for k in range(count):
            i = self.updated[k]
            own = &self.node[i]
            if own.role != WAITING:
                continue
            bucket = &self.first_of_hash[own.outside & mask]
            twin = bucket[0]
            while twin != NONE and not self.are_twins(own, &self.node[twin]):
                twin = self.node[twin].after
            if twin == NONE:
                own.after, bucket[0] = bucket[0], i
            else:
                self.node[twin].degree = min(self.node[twin].degree, own.degree)
                self.merge(i, twin)

    cdef inline bint are_twins(self, Node* a, Node* b) noexcept nogil:
        if a.outside != b.outside or a.count != b.count:
            return False
        cdef int32_t k = 0
        self.mark(a, True)
        while k < b.count and self.node[b.neighbours[k]].is_marked:
            k += 1
        self.mark(a, False)
        self.visits += a.count
        return k == b.count

    cdef inline void mark(self, Node* own, bint is_marked) noexcept nogil:
        cdef int32_t k
        for k in range(own.count):
            self.node[own.neighbours[k]].is_marked = is_marked

    cdef inline void merge(self, int32_t i, int32_t heir) noexcept nogil:
        self.node[i].role, self.node[i].credit = MERGED, heir
        self.node[heir].weight += self.node[i].weight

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
