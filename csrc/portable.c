/* The reference path. */
typedef double Real;

#include "portable.h"
#include "products.h"
#include "dense.h"
#include "updates.h"

const Path *pdlpx_portable_path(void)
{
    static const Path path = PATH("portable", &pdlpx_portable_moves);
    return &path;
}
