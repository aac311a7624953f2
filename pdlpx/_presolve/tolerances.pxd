"""How far presolve trusts floating point."""

cdef extern from *:
    """
    #define PDLPX_ROUNDING 2e-15
    #define PDLPX_NOISE 1e-12
    #define PDLPX_MAX_CONSTANT 1e7
    """
    # The error of a short sum, relative to its terms: nine units in the last place.
    const double ROUNDING "PDLPX_ROUNDING"
    # What many such sums can pile up. A smaller conflict proves nothing.
    const double NOISE "PDLPX_NOISE"
    # The largest number that may cancel when a value of x is restored: it leaves an error of 1e-9.
    const double MAX_CONSTANT "PDLPX_MAX_CONSTANT"
