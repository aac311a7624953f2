/* The loops of vector.c's path in single precision. */
#include "tile.h"

#if defined(__GNUC__) && (defined(__aarch64__) || defined(__x86_64__))

typedef float Real;
#define ITEMS(f, i) f(4 * i), f(4 * i + 1), f(4 * i + 2), f(4 * i + 3)

#include "vector.h"
#include "products.h"
#include "moves.h"

const MoveLoops pdlpx_vector_moves = MOVE_LOOPS;

#endif
