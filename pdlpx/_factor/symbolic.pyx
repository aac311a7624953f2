"""The pattern of a factor L, from a graph and an order of elimination.

Columns are stored in blocks, which share a list of rows. A block is one *thin* column, or up to
MOST_WIDTH columns of a *supernode*, whose diagonal block is full, or of a *bundle*: siblings in the
elimination tree, whose diagonal block is empty. Both may hold zeros, where that makes them wider.
"""

import numpy as np

cimport cython
from libc.stdint cimport int32_t, int64_t

from pdlpx._kernels.arrays cimport (
    allocate, reading_indices, reading_offsets, writing_indices, writing_offsets
)
from pdlpx._kernels.csr cimport Csr
from pdlpx._kernels.paths cimport MOST_WIDTH

cdef int64_t VISITS_BETWEEN_POLLS = 1 << 22

# These were tuned on the public LPs.
cdef int32_t LEAST_BUNDLE = 4  # in width and in height
cdef double BUNDLE_DENSITY = 0.4
cdef int32_t LEAST_SUPERNODE_WIDTH = 3
cdef int32_t LEAST_SUPERNODE_ENTRIES = 100
cdef double FREE_ZEROS = 0.05  # a supernode may have this share of zeros,
cdef double NARROW_ZEROS = 2.0  # and this over its width, up to a half

cdef enum:
    NONE = -1


# Columns that are stored together. A group is named by its last column.
ctypedef struct Group:
    int64_t entries  # without the zeros, and with the diagonal
    int32_t name  # of the group that this column has joined, or its own
    int32_t width
    int32_t first  # the first column of the supernode, before any zeros were allowed
    int32_t candidates  # how many of its children might form bundles
    int32_t bundle  # the latest of them
    bint is_bundle


def graph_of(Csr A, Csr At, Csr Q):
    """The graph of [Q A'; A 0] in compressed rows, without loops. Q may be None."""
    cdef int64_t i, k, count = 0, size = A.cols + A.rows
    starts = np.zeros(size + 1, np.int64)
    neighbours = np.empty(2 * A.entries + (0 if Q is None else Q.entries), np.int32)
    cdef int64_t* start = writing_offsets(starts, size + 1)
    cdef int32_t* neighbour = writing_indices(neighbours, len(neighbours))
    with nogil:
        for i in range(A.cols):
            if Q is not None:
                for k in range(Q.start[i], Q.start[i + 1]):
                    neighbour[count] = Q.index[k]
                    count += Q.index[k] != i
            for k in range(At.start[i], At.start[i + 1]):
                neighbour[count] = A.cols + At.index[k]
                count += 1
            start[i + 1] = count
    starts[A.cols:] = count + A.starts
    neighbours[count:count + A.entries] = A.indices
    return starts, neighbours[:count + A.entries]


@cython.final
cdef class Tree:
    """The elimination tree in postorder, and the height of each column of L below its diagonal."""

    cdef readonly int64_t entries
    cdef readonly double flops
    cdef int32_t size
    cdef const int64_t* start
    cdef const int32_t* neighbour
    cdef int32_t* order
    cdef int32_t* place
    cdef int32_t* parent
    cdef int32_t* height
    cdef int64_t visits
    cdef object poll
    cdef list memory

    def __init__(self, starts, neighbours, order, poll):
        cdef int32_t j, size = len(order)
        self.size, self.poll, self.memory = size, poll, [starts, neighbours]
        self.start = reading_offsets(starts, size + 1)
        self.neighbour = reading_indices(neighbours, self.start[size])
        self.order, self.place = indices(self.memory, size), indices(self.memory, size)
        self.parent, self.height = indices(self.memory, size), indices(self.memory, size)
        cdef const int32_t* given = reading_indices(order, size)
        cdef list scratch = []
        cdef int32_t* parent = indices(scratch, size)
        cdef int32_t* moved = indices(scratch, size)
        cdef int32_t* spare = indices(scratch, size)
        with nogil:
            for j in range(size):
                self.place[given[j]], self.height[j] = j, 1
            self.find_parents(given, parent, spare)
            postorder(size, parent, self.height, spare, moved)
            for j in range(size):
                self.order[moved[j]], self.place[given[j]] = given[j], moved[j]
                self.parent[moved[j]] = NONE if parent[j] == NONE else moved[parent[j]]
            self.count_heights(parent, moved, spare)
            for j in range(size):
                self.entries += self.height[j]
                self.flops += <double>self.height[j] * self.height[j]

    cdef inline int visit(self, int32_t node) except -1 nogil:
        self.visits += 1 + self.start[node + 1] - self.start[node]
        if self.visits > VISITS_BETWEEN_POLLS:
            self.visits = 0
            with gil:
                self.poll()
        return 0

    cdef int find_parents(
        self, const int32_t* order, int32_t* parent, int32_t* top
    ) except -1 nogil:
        """Liu's method (1986). `top` is a shortcut towards the root."""
        cdef int32_t i, j, above
        cdef int64_t k
        for i in range(self.size):
            self.visit(order[i])
            parent[i] = top[i] = NONE
            for k in range(self.start[order[i]], self.start[order[i] + 1]):
                j = self.place[self.neighbour[k]]
                while j < i:
                    above, top[j] = top[j], i
                    if above == NONE:
                        parent[j] = above = i
                    j = above
        return 0

    cdef int count_heights(self, int32_t* first, int32_t* last, int32_t* top) except -1 nogil:
        """The method of Gilbert, Ng and Peyton (1994).

        Row i of L is a subtree. It adds 1 at each of its leaves, and -1 where two successive leaves
        meet and above i, so the sum over the descendants of j is 1 if it holds j, and otherwise 0.
        """
        cdef int32_t* height = self.height
        cdef const int32_t* parent = self.parent
        cdef int32_t i, j
        cdef int64_t k
        for j in range(self.size):
            first[j], last[j], top[j], height[j] = j, NONE, j, 0
        for j in range(self.size):  # first[j] is its first descendant; last[i] is row i's latest
            self.visit(self.order[j])
            for k in range(self.start[self.order[j]], self.start[self.order[j] + 1]):
                i = self.place[self.neighbour[k]]
                if i > j:
                    if last[i] < first[j]:
                        height[j] += 1
                        height[i if last[i] == NONE else root(top, last[i])] -= 1
                    last[i] = j
            if parent[j] != NONE:
                top[j], first[parent[j]] = parent[j], min(first[parent[j]], first[j])
                height[parent[j]] += height[j]
        return 0


@cython.final
cdef class Pattern:
    """The blocks of L. `places` holds the column of each node."""

    def __init__(self, Tree tree):
        cdef int32_t size = tree.size
        cdef list scratch = []
        cdef Group* group = <Group*>allocate(scratch, size * sizeof(Group))
        cdef int32_t* moved = indices(scratch, size)
        cdef int32_t* order = indices(scratch, size)
        cdef int32_t* block_of = indices(scratch, size)
        cdef int32_t* above = indices(scratch, size)
        self.size, self.places, self.memory = size, np.empty(size, np.int32), []
        cdef int32_t* place = writing_indices(self.places, size)
        cdef int32_t j
        with nogil:
            find_supernodes(tree, group)
            find_bundles(tree, group)
            relax_supernodes(tree, group)
            gather_groups(tree, group, above, order, block_of, moved)
            for j in range(size):
                order[moved[j]], place[tree.order[j]] = j, moved[j]
        cut_into_blocks(self, tree, group, order, moved, block_of, above)
        list_rows(self, tree, order, place, block_of, above, moved)
        lay_out(self)
        list_updates(self, block_of)


cdef void find_supernodes(Tree tree, Group* group) noexcept nogil:
    """A column joins its parent if it has all of the parent's rows, and no sibling has joined."""
    cdef int32_t j, parent
    for j in range(tree.size):
        group[j] = Group(0, j, 0, j, 0, NONE, False)
    for j in reversed(range(tree.size)):
        parent = tree.parent[j]
        if parent != NONE and tree.height[j] == tree.height[parent] + 1:
            if group[group[parent].name].first == parent:
                group[j].name = group[parent].name
                group[group[j].name].first = j
        group[group[j].name].width += 1
        group[group[j].name].entries += tree.height[j] + 1


cdef inline Group* bundling_parent(Tree tree, Group* group, int32_t j) noexcept nogil:
    """The supernode above a single column, if the column has a good share of its rows."""
    if tree.height[j] < LEAST_BUNDLE or group[j].width != 1:
        return NULL
    cdef Group* parent = &group[group[tree.parent[j]].name]
    return parent if tree.height[j] > BUNDLE_DENSITY * tree.height[parent.first] else NULL


cdef void find_bundles(Tree tree, Group* group) noexcept nogil:
    """A bundle's `first` is that of the supernode above, whose column has all of its rows."""
    cdef Group* parent
    cdef int32_t j
    for j in range(tree.size):
        parent = bundling_parent(tree, group, j)
        if parent:
            parent.candidates += 1
    for j in reversed(range(tree.size)):
        parent = bundling_parent(tree, group, j)
        if not parent or parent.candidates < LEAST_BUNDLE or parent.is_bundle:
            continue
        if parent.bundle == NONE or group[parent.bundle].width == MOST_WIDTH:
            parent.bundle, group[j].is_bundle, group[j].first = j, True, parent.first
        else:
            group[j].name = parent.bundle
            group[parent.bundle].width += 1


cdef void relax_supernodes(Tree tree, Group* group) noexcept nogil:
    """Joins supernodes to their parents at the cost of a few zeros, and dissolves small ones.

    One with bundles stays whole: their parent is its first column, which may precede them.
    """
    cdef Group* own
    cdef Group* parent
    cdef double width, stored
    cdef int32_t j
    for j in range(tree.size):
        own = &group[j]
        if own.name != j or own.is_bundle or tree.parent[j] == NONE:
            continue
        parent = &group[group[tree.parent[j]].name]
        width = own.width + parent.width
        stored = width * (tree.height[parent.name] + (width + 1) / 2)
        if not parent.is_bundle and own.entries + parent.entries >= stored * (
            1 - min(FREE_ZEROS + NARROW_ZEROS / width, 0.5)
        ):
            own.name = parent.name
            parent.width += own.width
            parent.entries += own.entries
            parent.bundle = max(parent.bundle, own.bundle)
    for j in reversed(range(tree.size)):
        group[j].name = group[group[j].name].name
    for j in range(tree.size):
        own = &group[group[j].name]
        if not own.is_bundle and own.bundle == NONE and (
            own.width < LEAST_SUPERNODE_WIDTH or own.entries < LEAST_SUPERNODE_ENTRIES
        ):
            group[j].name, group[j].width = j, 1


cdef inline int32_t column_above(Tree tree, Group* group, int32_t name) noexcept nogil:
    return group[name].first if group[name].is_bundle else tree.parent[name]


cdef void gather_groups(
    Tree tree, Group* group, int32_t* parent, int32_t* width, int32_t* spare, int32_t* moved
) noexcept nogil:
    """Fills `moved` with the place of each column in a postorder of the groups."""
    cdef int32_t j, above
    for j in range(tree.size):
        above = column_above(tree, group, j) if group[j].name == j else NONE
        parent[j] = NONE if above == NONE else group[above].name
        width[j] = group[j].width if group[j].name == j else 0
    postorder(tree.size, parent, width, spare, moved)
    for j in range(tree.size):  # a group's last column is the last to read where the group starts
        if group[j].name != j:
            moved[j] = moved[group[j].name]
            moved[group[j].name] += 1


cdef int cut_into_blocks(
    Pattern pattern,
    Tree tree,
    Group* group,
    const int32_t* order,
    const int32_t* moved,
    int32_t* block_of,
    int32_t* above,
) except -1:
    """Makes room for each block's rows. `above` gets a column of each block's parent."""
    cdef int32_t j, name, left, width, top, first = 0, blocks = 0
    cdef int64_t room = 0
    for j in range(tree.size):
        if group[j].name == j:
            pattern.blocks += (group[j].width + MOST_WIDTH - 1) // MOST_WIDTH
    pattern.extent = <Extent*>allocate(pattern.memory, pattern.blocks * sizeof(Extent))
    while first < tree.size:
        name = group[order[first]].name
        left, top = moved[name] + 1 - first, column_above(tree, group, name)
        width = min(left, MOST_WIDTH)
        pattern.extent[blocks] = Extent(0, room, first, 0, width, 0, 0)
        if group[name].is_bundle:
            room += tree.height[top] + 1
        else:
            room += tree.height[name] + left - width
            pattern.extent[blocks].square = width * width if width > 1 else 0
        above[blocks] = first + width if width < left else NONE if top == NONE else moved[top]
        for j in range(first, first + width):
            block_of[j] = blocks
        first += width
        blocks += 1
    pattern.rows = indices(pattern.memory, room)
    return 0


cdef int list_rows(
    Pattern pattern,
    Tree tree,
    const int32_t* order,
    const int32_t* place,
    const int32_t* block_of,
    const int32_t* above,
    int32_t* last_row,
) except -1 nogil:
    """Row i is in the blocks on the tree's paths from its neighbours up to i."""
    cdef Extent* target
    cdef Extent* source
    cdef int32_t i, j, b, node
    cdef int64_t k
    for b in range(pattern.blocks):
        last_row[b] = NONE
    for i in range(pattern.size):
        node, target = tree.order[order[i]], &pattern.extent[block_of[i]]
        tree.visit(node)
        for k in range(tree.start[node], tree.start[node + 1]):
            j = place[tree.neighbour[k]]
            while j < target.first and last_row[block_of[j]] != i:
                b = block_of[j]
                source = &pattern.extent[b]
                target.updates += last_row[b] < target.first
                pattern.rows[source.rows + source.height] = last_row[b] = i
                source.height += 1
                tree.visits += 1
                j = above[b]
    return 0


cdef void lay_out(Pattern pattern) noexcept nogil:
    cdef Extent* block
    cdef double width, height
    cdef int32_t b
    for b in range(pattern.blocks):
        block = &pattern.extent[b]
        block.values, width, height = pattern.values, block.width, block.height
        pattern.values += block.square + <int64_t>block.width * block.height
        pattern.indices += block.height
        pattern.updates += block.updates
        if block.width == 1:
            pattern.thin_blocks += 1
            pattern.thin_values += block.height
            pattern.thin_flops += height * height
        else:
            pattern.wide_flops += width * height * height + block.square * (height + width / 3)


cdef int list_updates(Pattern pattern, const int32_t* block_of) except -1:
    """A target's sources are in ascending order, which is the kindest to the cache."""
    cdef list scratch = []
    cdef Update** cursor = <Update**>allocate(scratch, pattern.blocks * sizeof(Update*))
    cdef int32_t b, i, target, previous
    pattern.update = <Update*>allocate(pattern.memory, pattern.updates * sizeof(Update))
    with nogil:
        for b in range(pattern.blocks):
            cursor[b] = cursor[b - 1] + pattern.extent[b - 1].updates if b else pattern.update
        for b in range(pattern.blocks):
            previous = NONE
            for i in range(pattern.extent[b].height):
                target = block_of[pattern.rows[pattern.extent[b].rows + i]]
                if target != previous:
                    cursor[target][0], previous = Update(b, i), target
                    cursor[target] += 1
    return 0


cdef void postorder(
    int32_t size, const int32_t* parent, const int32_t* width, int32_t* span, int32_t* start
) noexcept nogil:
    """Where each node starts, if it takes `width` places right after those of its descendants.

    Parents must come after their children.
    """
    cdef int32_t j, end, total = 0
    for j in range(size):
        span[j] = width[j]
        total += width[j]
    for j in range(size):
        if parent[j] != NONE:
            span[parent[j]] += span[j]
    for j in reversed(range(size)):  # from here on, span[j] is where j's next child ends
        if parent[j] == NONE:
            end, total = total, total - span[j]
        else:
            end = span[parent[j]]
            span[parent[j]] -= span[j]
        start[j] = span[j] = end - width[j]


cdef inline int32_t root(int32_t* top, int32_t j) noexcept nogil:
    while top[j] != j:
        top[j] = top[top[j]]
        j = top[j]
    return j


cdef int32_t* indices(list owner, int64_t count) except NULL:
    return <int32_t*>allocate(owner, count * sizeof(int32_t))
