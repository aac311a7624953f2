from libc.stdint cimport int32_t, uint8_t


cdef extern from "block.h" nogil:
    enum:
        MOST_WIDTH

    ctypedef struct Block:
        double* square
        double* below
        double* pivots
        const int32_t* rows
        int32_t first, width, height

    ctypedef struct Target:
        double** lines
        double* mass
        int32_t first, width

    ctypedef double (*PivotRule)(void*, int32_t, double, double) noexcept nogil

    ctypedef struct BlockLoops:
        void update(
            const Block*, int32_t, int32_t, int32_t, int32_t, const Target*, double*
        ) noexcept nogil
        void factorize_square(const Block*, const double*, PivotRule, void*, double*) noexcept nogil
        void divide_below(const Block*, int32_t, int32_t, const double*) noexcept nogil
        void forward(const Block*, double*) noexcept nogil
        void backward(const Block*, double*) noexcept nogil


cdef extern from "tile.h" nogil:
    enum:
        LANES
        TILE_ROWS
        BAND_COLUMNS
        CODES
        SPARSE_BAND

    ctypedef enum Shape:
        ACROSS
        ALONG
        JOINED
        COPIED
        PANEL

    enum:
        INDEX_RUN
        INDEX_U16
        INDEX_U32
        INDEX_MIXED

    enum:
        VALUE_SHARED
        VALUE_I8
        VALUE_F32
        VALUE_F64
        VALUE_SPLIT
        VALUE_CODED

    ctypedef enum Reduction:
        SUM
        ABS_SUM
        ABS_MAX
        ABS_MIN

    ctypedef struct Tile:
        void* indices
        void* values
        int32_t* corrections
        void* staged
        int32_t* widths
        int32_t first_row, rows, index_base
        uint8_t shape, index_type, value_type

    ctypedef struct Coordinates:
        const double* cost
        const double* lower
        const double* upper
        const float* metric
        int32_t first, count

    ctypedef struct StepSums:
        double movement, interaction

    ctypedef struct PdhgVectors:
        const double* current
        double* next
        double* sum
        double sum_weight

    ctypedef struct Shifted:
        const float* offset
        const float* lower
        const float* upper
        const float* metric
        int32_t first, count

    ctypedef struct MoveLoops:
        void multiply(const Tile*, const float*, float*) noexcept nogil
        void primal(const Shifted*, float, float, float*, const float*) noexcept nogil
        void dual(const Shifted*, float, float, float*, const float*) noexcept nogil

    ctypedef struct Path:
        const char* name
        void reduce(const Tile*, Reduction, const double*, double*) noexcept nogil
        void halpern_primal(
            const Coordinates*, double, double, const double*, double*, double*
        ) noexcept nogil
        void halpern_dual(
            const Coordinates*, double, double, const double*, double*, double*
        ) noexcept nogil
        StepSums pdhg_primal(const Coordinates*, double, PdhgVectors, const double*) noexcept nogil
        StepSums pdhg_dual(
            const Coordinates*, double, PdhgVectors, const double*, const double*
        ) noexcept nogil
        StepSums step_sums(
            const Coordinates*, const double*, const double*, const double*
        ) noexcept nogil
        const MoveLoops* moves
        BlockLoops blocks


cdef class KernelPath:
    cdef const Path* loops
    cdef readonly str name
