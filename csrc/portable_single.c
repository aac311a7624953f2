/* The reference path's loops in single precision. */
typedef float Real;

#include "portable.h"
#include "products.h"
#include "moves.h"

const MoveLoops pdlpx_portable_moves = MOVE_LOOPS;
