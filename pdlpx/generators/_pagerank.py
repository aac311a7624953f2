"""PageRank as a feasibility LP, as in Applegate et al. (2021)."""

import math

import numpy as np
from scipy import sparse

from pdlpx.generators._arguments import fraction, require_indexable, whole_number
from pdlpx.generators._attachment import preferential_attachment
from pdlpx.generators._matrices import Matrix
from pdlpx.problem import Problem


def pagerank(nodes: int, *, links: int = 3, damping: float = 0.99, seed: int = 0) -> Problem:
    """PageRank on a random scale-free graph.

    Each new node of the undirected graph brings `links` edges. With n nodes and d = `damping`,
    the one x >= 0 that satisfies

        d sum(x[j] / degree[j] for each neighbour j of i) - x[i] <= -(1 - d) / n    for each i
        sqrt(n) sum(x) = sqrt(n)

    is the PageRank vector. There is no objective.
    """
    links = whole_number("links", links, 1)
    nodes = whole_number("nodes", nodes, links + 1)
    damping = fraction("damping", damping)
    seed = whole_number("seed", seed, 0)
    require_indexable("nodes", nodes + 1, nodes)

    root = math.sqrt(nodes)
    return Problem(
        np.zeros(nodes),
        _matrix(_signs(nodes, links, seed), damping),
        row_lower=np.append(np.full(nodes, -np.inf), root),
        row_upper=np.append(np.full(nodes, -(1 - damping) / nodes), root),
        name=f"pagerank-{nodes}",
    )


def _signs(nodes: int, links: int, seed: int) -> "sparse.csr_array[np.int8]":
    """The adjacency matrix minus the identity, above a row of ones: one byte for each entry."""
    state = int(np.random.SeedSequence(seed).generate_state(1, np.uint64)[0])
    targets = np.sort(preferential_attachment(nodes, links, state)).ravel()
    sources = np.arange(links, nodes, dtype=np.int32).repeat(links)
    edges = sparse.csr_array((np.ones(targets.size, np.int8), (sources, targets)), (nodes, nodes))
    identity = sparse.eye_array(nodes, dtype=np.int8, format="csr")
    ones = sparse.csr_array(np.ones((1, nodes), np.int8))
    return sparse.vstack([edges + edges.T - identity, ones], format="csr")


def _matrix(signs: "sparse.csr_array[np.int8]", damping: float) -> Matrix:
    nodes = signs.shape[1]
    degree = np.diff(signs.indptr)[:nodes] - 1
    values = (damping / degree)[signs.indices]
    values[signs.data < 0] = -1.0
    values[-nodes:] = math.sqrt(nodes)
    return sparse.csr_array((values, signs.indices, signs.indptr), shape=signs.shape)
