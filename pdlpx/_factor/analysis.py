"""What a factorization of K = [Q + diag(p) A'; A -diag(q)] will cost, found from its pattern alone.

The nodes of K are A's columns and then its rows. Times are forecasts from counts, in nanoseconds of
one core. They were fitted on 110 LPs, nine in ten of which came within about 40% of them;
`python -m bench factorization` compares them with the clock.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pdlpx._factor.minimum_degree import elimination_order
from pdlpx._factor.symbolic import Pattern, Tree, graph_of
from pdlpx._kernels.csr import Csr
from pdlpx._types import Mask, Poll

LEAST_ALLOWANCE = 2**30  # bytes
ALLOWANCE_PER_LP_BYTE = 10

FLOP_TIME = 0.036  # in a wide block, so no factorization is faster
VISIT_TIME = 3.5  # of a neighbour, in the search for an order
USUAL_VISITS = 40  # for each node, even where the factor is very sparse; less is not worth a start


class Limits(NamedTuple):
    bytes: float
    flops: float = math.inf  # of one factorization
    search_time: float = math.inf


class Refusal(NamedTuple):
    """The factor would pass a limit."""

    least_flops: float  # a lower bound, for this order of elimination
    search_time: float
    is_final: bool  # it is memory that lacks, so more patience would not help


@dataclass(frozen=True)
class Analysis:
    A: Csr
    Q: Csr | None
    pattern: Pattern
    entries: int  # of L, below its diagonal
    flops: float  # the sum of the squared heights of L's columns
    search_time: float

    @property
    def bytes(self) -> int:
        """Of the pattern and of one `Factor`."""
        L = self.pattern
        return _bytes(self.A, self.Q, L.values) + 32 * L.blocks + 4 * L.indices + 8 * L.updates

    @property
    def factorization_time(self) -> float:
        L = self.pattern
        overhead = 1e3 + 7 * (L.size + L.updates) + 3.8 * L.values
        return overhead + L.thin_flops + FLOP_TIME * L.wide_flops

    @property
    def solve_time(self) -> float:
        L = self.pattern
        return 2e3 + 6 * L.size + 1.5 * L.indices + 0.4 * L.values


def allowed_bytes(A: Csr, Q: Csr | None = None) -> int:
    """What a factor may take. Free memory plays no part, so that results can be repeated."""
    own = 12 * (A.entries + (Q.entries if Q else 0)) + 24 * (A.rows + A.cols)
    return max(LEAST_ALLOWANCE, ALLOWANCE_PER_LP_BYTE * own)


def analyse(
    A: Csr, At: Csr, Q: Csr | None, limits: Limits, poll: Poll, is_weak: Mask | None = None
) -> Analysis | Refusal:
    """Refuses as soon as a limit is sure to be passed, or if memory runs out.

    A *weak* node has only a tiny diagonal. It waits for a neighbour, unless that costs much fill.
    """
    size, edges = A.rows + A.cols, _edges(A, Q)
    least_flops = edges**2 / max(size, 1)  # if all columns of L had one height
    most_entries = (limits.bytes - _bytes(A, Q, 0)) / 8
    graph_time, pattern_time = 2e4 + 60 * size + 5 * edges, 3e4 + 70 * size + 11 * edges
    most_visits = (limits.search_time - graph_time - pattern_time) / VISIT_TIME
    is_too_large = edges > most_entries or size >= 2**31 - 1
    if is_too_large or least_flops > limits.flops or most_visits < USUAL_VISITS * size:
        return Refusal(least_flops, 0.0, is_too_large)
    time = graph_time
    try:
        is_weak = np.zeros(size, bool) if is_weak is None else is_weak
        order, flops, visits = elimination_order(
            *graph_of(A, At, Q), is_weak, most_entries, limits.flops, most_visits, poll
        )
        least_flops, time = max(least_flops, flops), time + VISIT_TIME * visits
        if order is None:
            return Refusal(least_flops, time, flops <= limits.flops and visits <= most_visits)
        tree, time = Tree(*graph_of(A, At, Q), order, poll), time + pattern_time
        if tree.entries > most_entries or tree.flops > limits.flops:
            return Refusal(tree.flops, time, tree.entries > most_entries)
        analysis = Analysis(A, Q, Pattern(tree), tree.entries, tree.flops, time)
    except MemoryError:
        return Refusal(least_flops, time, True)
    return analysis if analysis.bytes <= limits.bytes else Refusal(tree.flops, time, True)


def _edges(A: Csr, Q: Csr | None) -> int:
    """How many entries K has below its diagonal; too few by half of the zeros on Q's diagonal."""
    return A.entries + (max(Q.entries - Q.rows, 0) // 2 if Q else 0)


def _bytes(A: Csr, Q: Csr | None, values: int) -> int:
    return 52 * (A.rows + A.cols) + 12 * _edges(A, Q) + 8 * values
