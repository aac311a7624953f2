"""Builds the sliced layout of csrc/tile.h for any ordered sub-matrix of a CSR matrix."""

cimport cython
from cython.parallel cimport parallel
from libc.stdint cimport int32_t, int64_t
from libc.stdlib cimport qsort

from pdlpx._kernels.arrays cimport allocate, reading_indices
from pdlpx._kernels.csr cimport Csr
from pdlpx._kernels.formats cimport Slots, compress
from pdlpx._layout.panels cimport (
    CACHED_COLUMNS,
    PANEL_ENTRIES,
    PANEL_ROWS,
    PANELS_PER_THREAD,
    STAGED_COLUMNS,
    TRIAL_ENTRIES,
    Rows,
    Sorter,
    bands,
    buckets,
    fill_panel,
    place_staging,
    staged_entries,
    suits_panel,
)
from pdlpx._layout.tiles cimport add_tile, new_tiles, reserve, work_in
from pdlpx._kernels.paths cimport (
    ACROSS,
    ALONG,
    COPIED,
    JOINED,
    LANES,
    PANEL,
    TILE_ROWS,
    KernelPath,
    Shape,
    Tile,
)
from pdlpx._kernels.prefetch cimport ROWS_AHEAD, prefetch_rows
from pdlpx._kernels.sliced cimport Sliced, Tiles
from pdlpx._kernels.team cimport (
    Cut, Member, Part, Team, cut_of, form_team, join_team, share_out, team_size
)

cdef enum:
    # A slot is the place of one entry, or of padding. Costs are in slots.
    TILE_SLOTS = 4096  # a tile, or a piece of a row, ends near here, so that shares come out even
    GROUP_SLOTS = 32768  # LANES rows that need more are cut into pieces
    BATCH_SLOTS = 1 << 22  # filled between two polls
    ALONG_COST = 24  # of ending a loop and adding up the lanes, for each row
    UPDATE_COST = 3  # of the projected step, for each row
    RUN_SPEED = 4  # of slots that need no gather, against the others
    SLOT_BYTES = 12  # in the widest format
    STAGE_SLOTS = GROUP_SLOTS + LANES


ctypedef struct Batch:
    Py_ssize_t first, last  # tiles

ctypedef struct Stretch:
    int32_t first, last, entries
    bint is_panel

ctypedef struct Stage:
    # One tile's entries in the widest format. Padding has the index -1.
    int32_t index[STAGE_SLOTS]
    double value[STAGE_SLOTS]
    Sorter sorter  # for panels
    int64_t stored_bytes


def slice_matrix(
    Csr source, rows, cols, KernelPath path, int threads, poll, bint parts_runs=False
):
    """The sub-matrix of `source` that two Orderings select.

    With `parts_runs`, rows that repeat one pattern get tiles of their own. On a grid, every tile
    would otherwise hold some row of the boundary, and so need an index for each entry.
    """
    cdef Slicer slicer = Slicer(source, rows, cols, path, threads)
    slicer.parts_runs = parts_runs
    return slicer.build(poll)


@cython.final
cdef class Slicer:
    cdef Csr source
    cdef Sliced matrix
    cdef const int32_t* order
    cdef const int32_t* length
    cdef const int32_t* position
    cdef int32_t* next_width
    cdef int64_t* piece_start  # the first source entry of each piece
    cdef Stretch* stretches
    cdef list scratch
    cdef int threads
    cdef bint parts_runs

    def __init__(self, Csr source, rows, cols, KernelPath path, int threads):
        cdef Sliced matrix = Sliced()
        matrix.rows, matrix.cols = len(rows.order), len(cols.order)
        matrix.entries = rows.lengths.sum(dtype="int64")
        matrix.loops = path.loops
        matrix.memory = []
        self.source, self.matrix, self.scratch, self.threads = source, matrix, [], threads
        self.order = reading_indices(rows.order, matrix.rows)
        self.length = reading_indices(rows.lengths, matrix.rows)
        self.position = reading_indices(cols.position, source.cols)

    cdef Sliced build(self, poll):
        cdef Sliced matrix = self.matrix
        cdef Py_ssize_t groups = slices_for(matrix.rows)
        # Each row of a JOINED group may end in a short piece, and such a group has at least
        # GROUP_SLOTS / 2 entries.
        cdef Py_ssize_t pieces = self.source.entries // TILE_SLOTS
        pieces += LANES * (2 * matrix.entries // GROUP_SLOTS)
        matrix.tiles = new_tiles(matrix.memory, groups)
        matrix.pieces = new_tiles(matrix.memory, pieces)
        matrix.piece_results = allocate(matrix.memory, pieces * sizeof(double))
        self.next_width = <int32_t*>reserve(matrix.memory, (matrix.rows + pieces) * 4, False)
        self.piece_start = <int64_t*>allocate(self.scratch, pieces * sizeof(int64_t))
        if matrix.cols > CACHED_COLUMNS:
            matrix.panels = new_tiles(matrix.memory, 2 * matrix.entries // TRIAL_ENTRIES)
            matrix.panel_results = allocate(matrix.memory, matrix.rows * sizeof(double))
        self.plan(poll)
        matrix.work += work_in(&matrix.tiles) + work_in(&matrix.pieces)
        self.fill(&matrix.tiles, poll)
        self.fill(&matrix.pieces, poll)
        self.fill(&matrix.panels, poll)
        sort_by_first_column(&matrix.pieces)
        if matrix.panels.count and matrix.cols > STAGED_COLUMNS:
            place_staging(matrix)
        return matrix

    cdef plan(self, poll):
        cdef Tiles* pieces = &self.matrix.pieces
        cdef Py_ssize_t p
        if self.matrix.cols <= CACHED_COLUMNS:
            with nogil:
                self.plan_slices(0, self.matrix.rows)
        else:
            self.plan_stretches(poll)
        cdef Cut cut = cut_of(NULL, pieces.count)
        cut.line_work = TILE_SLOTS
        share_out(measure_pieces, <void*>self, cut, self.threads, poll)
        for p in range(pieces.count):
            pieces.work_before[p + 1] = pieces.work_before[p] + piece_work(self.next_width[p])

    cdef plan_stretches(self, poll):
        """Plans as many rows at a time as fit a panel, as one if that suits them."""
        cdef Py_ssize_t s, count = 0, first = 0
        cdef Stretch stretch
        self.stretches = <Stretch*>reserve(
            self.scratch, slices_for(self.matrix.rows) * sizeof(Stretch), False
        )
        while first < self.matrix.rows:
            self.stretches[count] = self.stretch_from(first)
            first, count = self.stretches[count].last, count + 1
        cdef Cut cut = cut_of(NULL, count)
        cut.line_work = TRIAL_ENTRIES
        share_out(try_panels, <void*>self, cut, self.threads, poll)
        with nogil:
            for s in range(count):
                stretch = self.stretches[s]
                if stretch.is_panel:
                    self.plan_panels(stretch.first, stretch.last, stretch.entries)
                    self.plan_copies(stretch.first, stretch.last)
                else:
                    self.plan_slices(stretch.first, stretch.last)

    cdef Stretch stretch_from(self, Py_ssize_t first) noexcept nogil:
        cdef Py_ssize_t end, last = first
        cdef int64_t group_entries, entries = 0
        while last < min(first + PANEL_ROWS, self.matrix.rows):
            end = min(last + LANES, self.matrix.rows)
            group_entries = self.entries_in(last, end)
            if group_entries > GROUP_SLOTS or entries + group_entries > PANEL_ENTRIES:
                break
            last, entries = end, entries + group_entries
        last = max(last, min(first + LANES, self.matrix.rows))  # very long rows stand alone
        return Stretch(first, last, entries, False)

    cdef void try_panel(self, Stretch* stretch) noexcept nogil:
        cdef Rows rows = self.rows_from(stretch.first, stretch.last - stretch.first)
        stretch.is_panel = suits_panel(self.source, rows, stretch.entries)

    cdef void plan_panels(self, Py_ssize_t first, Py_ssize_t last, int64_t entries) noexcept nogil:
        """One panel, or several where the threads would otherwise have too few to share.

        The cuts change neither the order of any row's sum nor the matrix's `work`, so results do
        not depend on the threads.
        """
        cdef Tiles* panels = &self.matrix.panels
        cdef int64_t at_once = min(self.matrix.entries, staged_entries(self.matrix.cols))
        cdef int64_t share = at_once // (PANELS_PER_THREAD * self.threads)
        cdef int64_t part, parts = 1 + entries // max(share, <int64_t>TRIAL_ENTRIES)
        cdef Py_ssize_t top, end = first
        self.matrix.work += entries
        for part in range(parts):
            top, end = end, first + (last - first) * (part + 1) // parts
            add_tile(panels, PANEL, top, NULL).rows = end - top
            panels.work_before[panels.count] += (
                piece_work(slices_for(self.entries_in(top, end))) + bands(self.matrix.cols)
            )

    cdef void plan_copies(self, Py_ssize_t first, Py_ssize_t last) noexcept nogil:
        """The tiles that pass the panels' results on to the projected step."""
        cdef Tiles* tiles = &self.matrix.tiles
        cdef Tile* tile
        while first < last:
            tile = add_tile(tiles, COPIED, first, NULL)
            tile.rows = min(last - first, <Py_ssize_t>TILE_ROWS)
            tile.values, tile.index_base = self.matrix.panel_results, first
            tiles.work_before[tiles.count] += tile.rows * UPDATE_COST
            first += tile.rows

    cdef int64_t entries_in(self, Py_ssize_t first, Py_ssize_t last) noexcept nogil:
        cdef int64_t entries = 0
        cdef Py_ssize_t i
        for i in range(first, last):
            entries += self.length[i]
        return entries

    cdef Rows rows_from(self, Py_ssize_t first, Py_ssize_t count) noexcept nogil:
        return Rows(self.order + first, count, self.position, self.matrix.cols)

    cdef void plan_slices(self, Py_ssize_t first, Py_ssize_t last) noexcept nogil:
        """Gives each group of LANES rows its cheapest shape, and gathers groups into tiles."""
        cdef Tiles* tiles = &self.matrix.tiles
        cdef Tile* tile = NULL
        cdef int64_t slots, across, along, tile_slots = 0
        cdef Py_ssize_t count, i
        cdef Shape shape
        cdef bint is_run, was_run = False
        while first < last:
            count = min(<Py_ssize_t>LANES, last - first)
            across = along = 0
            for i in range(first, first + count):
                across = max(across, LANES * <int64_t>self.length[i])
                along += LANES * slices_for(self.length[i])
            shape = ACROSS if across <= along + count * ALONG_COST else ALONG
            slots = across if shape == ACROSS else along
            if slots > GROUP_SLOTS:
                shape, slots = JOINED, 0
            is_run = self.parts_runs and shape == ACROSS and count == LANES and self.is_run(first)
            if (
                tile == NULL
                or tile.shape != shape
                or is_run != was_run
                or tile.rows == TILE_ROWS
                or tile_slots + slots > TILE_SLOTS
            ):
                tile = add_tile(tiles, shape, first, self.next_width)
                tile.values, tile.index_base = self.matrix.piece_results, self.matrix.pieces.count
                tile_slots = 0
            tile.rows += count
            tile_slots += slots
            tiles.work_before[tiles.count] += slots + count * UPDATE_COST
            if shape == ACROSS:
                self.add_width(across // LANES)
            elif shape == ALONG:
                tiles.work_before[tiles.count] += count * ALONG_COST
                for i in range(first, first + count):
                    self.add_width(slices_for(self.length[i]))
            else:
                for i in range(first, first + count):
                    self.add_width(self.plan_pieces(i))
            if is_run:
                self.matrix.work -= slots - slots // RUN_SPEED
            first, was_run = first + count, is_run

    cdef bint is_run(self, Py_ssize_t first) noexcept nogil:
        """Whether each of LANES rows has the entries of the one before, one column further on."""
        cdef const int64_t* start = self.source.start
        cdef const int32_t* index = self.source.index
        cdef int32_t row, col, top = self.order[first]
        cdef int64_t k, lane, size = start[top + 1] - start[top]
        for lane in range(1, LANES):
            row = self.order[first + lane]
            if start[row + 1] - start[row] != size:
                return False
            for k in range(size):
                col = self.position[index[start[top] + k]]
                if self.position[index[start[row] + k]] != (col + lane if col >= 0 else col):
                    return False
        return size > 1

    cdef int32_t plan_pieces(self, Py_ssize_t row) noexcept nogil:
        """Cuts a row after every TILE_SLOTS source entries; returns the number of pieces."""
        cdef Tiles* pieces = &self.matrix.pieces
        cdef Py_ssize_t before = pieces.count
        cdef int64_t k = self.source.start[self.order[row]]
        while k < self.source.start[self.order[row] + 1]:
            self.piece_start[pieces.count] = k
            add_tile(pieces, ALONG, row, NULL).rows = 1
            k += TILE_SLOTS
        return pieces.count - before

    cdef void plan_piece_width(self, Py_ssize_t p) noexcept nogil:
        cdef Tiles* pieces = &self.matrix.pieces
        cdef int64_t k, kept = self.piece_end(p) - self.piece_start[p]
        if self.matrix.cols < self.source.cols:
            for k in range(self.piece_start[p], self.piece_end(p)):
                kept -= self.position[self.source.index[k]] < 0
        pieces.tile[p].widths = self.next_width + p
        self.next_width[p] = slices_for(kept)

    cdef int64_t piece_end(self, Py_ssize_t p) noexcept nogil:
        cdef int32_t row = self.order[self.matrix.pieces.tile[p].first_row]
        return min(self.piece_start[p] + TILE_SLOTS, self.source.start[row + 1])

    cdef void add_width(self, int32_t width) noexcept nogil:
        self.next_width[0] = width
        self.next_width += 1

    cdef fill(self, Tiles* tiles, poll):
        """Writes the entries of the planned tiles, a batch at a time."""
        cdef Team team
        cdef Batch batch = Batch(0, 0)
        cdef int64_t work
        cdef char* space
        cdef Stage* stages
        if tiles.count == 0:
            return
        cdef int threads = team_size(work_in(tiles), self.threads)
        stages = <Stage*>allocate(self.scratch, threads * sizeof(Stage))
        for rank in range(threads):
            stages[rank].stored_bytes = 0
            if tiles == &self.matrix.panels:
                stages[rank].sorter = Sorter(
                    <double*>allocate(self.scratch, PANEL_ENTRIES * sizeof(double)),
                    <int32_t*>allocate(self.scratch, (buckets(self.matrix.cols) + 1) * 4),
                )
        while batch.last < tiles.count:
            poll()
            batch.first, work = batch.last, 0
            while batch.last < tiles.count and work < BATCH_SLOTS:
                batch.last += 1
                work = tiles.work_before[batch.last] - tiles.work_before[batch.first]
            # Work bounds the slots. What narrow formats leave unused is never paged in.
            space = reserve(self.matrix.memory, SLOT_BYTES * (work + LANES), is_swept=True)
            form_team(&team, threads)
            with nogil, parallel(num_threads=threads):
                self.fill_share(join_team(&team), tiles, batch, space, stages)
        for rank in range(threads):
            self.matrix.stored_bytes += stages[rank].stored_bytes

    cdef void fill_share(
        self, Member member, Tiles* tiles, Batch batch, char* space, Stage* stages
    ) noexcept nogil:
        cdef Py_ssize_t t, count = batch.last - batch.first
        cdef Py_ssize_t first = batch.first + count * member.rank // member.size
        cdef Py_ssize_t last = batch.first + count * (member.rank + 1) // member.size
        cdef Stage* stage = &stages[member.rank]
        cdef int64_t skipped = tiles.work_before[first] - tiles.work_before[batch.first]
        cdef Tile* tile
        cdef Rows rows
        space += SLOT_BYTES * LANES * slices_for(skipped)
        cdef char* start = space
        for t in range(first, last):
            tile = &tiles.tile[t]
            if tiles == &self.matrix.pieces:
                space = self.fill_piece(t, stage, space)
            elif tile.shape == PANEL:
                rows = self.rows_from(tile.first_row, tile.rows)
                space = fill_panel(self.source, rows, stage.sorter, tile, space)
            elif tile.shape in (ACROSS, ALONG):
                space = compress(self.slots(stage, self.stage_tile(stage, tile)), tile, space)
        stage.stored_bytes += space - start

    cdef char* fill_piece(self, Py_ssize_t p, Stage* stage, char* space) noexcept nogil:
        cdef Tile* piece = &self.matrix.pieces.tile[p]
        cdef int64_t slots = LANES * piece.widths[0]
        self.stage_entries(stage, self.piece_start[p], self.piece_end(p), 0, slots, 1)
        return compress(self.slots(stage, slots), piece, space)

    cdef inline Slots slots(self, Stage* stage, int64_t count) noexcept nogil:
        return Slots(&stage.index[0], &stage.value[0], count, self.matrix.cols)

    cdef int64_t stage_tile(self, Stage* stage, const Tile* tile) noexcept nogil:
        """Lays a tile's rows out in slices; returns the number of slots."""
        cdef int64_t slot = 0, end, first, last
        cdef Py_ssize_t lanes = LANES if tile.shape == ACROSS else 1
        cdef Py_ssize_t i, lane, row
        for i in range((tile.rows + lanes - 1) // lanes):
            end = slot + LANES * tile.widths[i]
            for lane in range(lanes if end > slot else 0):
                first = last = 0
                if i * lanes + lane < tile.rows:
                    row = self.source_row(tile.first_row + i * lanes + lane)
                    first, last = self.source.start[row], self.source.start[row + 1]
                self.stage_entries(stage, first, last, slot + lane, end, lanes)
            slot = end
        return slot

    cdef inline int32_t source_row(self, Py_ssize_t i) noexcept nogil:
        cdef const int32_t* ahead = self.order + i
        if i + 2 * ROWS_AHEAD < self.matrix.rows:
            prefetch_rows(self.source, ahead[ROWS_AHEAD], ahead[2 * ROWS_AHEAD], True)
        return ahead[0]

    cdef inline void stage_entries(
        self, Stage* stage, int64_t first, int64_t last, int64_t slot, int64_t end, int64_t stride
    ) noexcept nogil:
        """Puts the kept entries among first:last in every stride-th slot, and pads up to `end`."""
        cdef const int32_t* index = self.source.index
        cdef const double* value = self.source.value
        cdef const int32_t* position = self.position
        cdef int32_t col
        cdef int64_t k
        for k in range(first, last):
            # A dropped entry is written too, and then overwritten: a branch would be mispredicted.
            col = position[index[k]]
            stage.index[slot] = col
            stage.value[slot] = value[k]
            slot += stride * (col >= 0)
        while slot < end:
            stage.index[slot] = -1
            stage.value[slot] = 0
            slot += stride


cdef void try_panels(void* slicer, Part stretches) noexcept nogil:
    cdef Py_ssize_t s
    for s in range(stretches.first, stretches.last):
        (<Slicer>slicer).try_panel(&(<Slicer>slicer).stretches[s])


cdef void measure_pieces(void* slicer, Part pieces) noexcept nogil:
    cdef Py_ssize_t p
    for p in range(pieces.first, pieces.last):
        (<Slicer>slicer).plan_piece_width(p)


cdef void sort_by_first_column(Tiles* pieces) noexcept nogil:
    """Brings together the pieces that gather from one stretch of the vector, while it is in cache.

    From here on, a piece's `first_row` is the place of its result.
    """
    cdef Py_ssize_t p
    for p in range(pieces.count):
        pieces.tile[p].first_row = p
    qsort(pieces.tile, pieces.count, sizeof(Tile), compare_first_columns)
    for p in range(pieces.count):
        pieces.work_before[p + 1] = pieces.work_before[p] + piece_work(pieces.tile[p].widths[0])


cdef int compare_first_columns(const void* a, const void* b) noexcept nogil:
    return (<const Tile*>a).index_base - (<const Tile*>b).index_base


cdef inline int64_t piece_work(int64_t width) noexcept nogil:
    return LANES * width + ALONG_COST


cdef inline int64_t slices_for(int64_t count) noexcept nogil:
    return (count + LANES - 1) // LANES
