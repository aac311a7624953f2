"""LPs with few coupling rows over many small blocks, which every method accepts."""

import numpy as np
from numpy import inf
from scipy import sparse

from pdlpx import Problem


def assignment(users, items, supply=1.2, arbitrage=False, seed=0):
    """Each user is spread over the items, in whose rows it takes up between 1 and 1.5 units.

    The items hold `supply` units for each user, so less than 1 is too little. With `arbitrage`, two
    more columns move room between the first two items, and a round trip earns money.
    """
    rng = np.random.default_rng(seed)
    user, item = np.divmod(np.arange(users * items), items)
    sizes = rng.uniform(1, 1.5, user.size)
    sizes[user % items == item] = 1
    entries = np.r_[sizes, np.ones(user.size)]
    A = sparse.csr_array((entries, (np.r_[item, items + user], np.tile(np.arange(user.size), 2))))
    c = rng.uniform(1, 2, user.size) + item / items
    if arbitrage:
        A = sparse.hstack([A, np.pad([[1, -1], [-1, 1]], ((0, items + users - 2), (0, 0)))])
        c = np.r_[c, 1, -2]
    room = np.full(items, supply * users / items)
    return Problem(c, A, np.r_[np.full(items, -inf), np.ones(users)], np.r_[room, np.ones(users)])


def mixed_blocks(seed, blocks=40, coupling=6):
    """Simplices of every kind and boxes, under rows of every kind, shuffled. It has a solution."""
    rng = np.random.default_rng(seed)
    block = rng.integers(-blocks // 4, blocks, 5 * blocks)  # a negative one is a box
    lower = rng.choice([0, 0, -1.5, 2], block.size)
    upper = lower + rng.choice([0, 0.5, 1, 3], block.size)
    x = rng.uniform(lower, upper)
    sums = (block == np.arange(blocks)[:, None]) * rng.choice([1, 1, -1, 2.5], (blocks, 1))
    shape = coupling, block.size
    shared = rng.normal(size=shape) * (rng.random(shape) < 0.4) * rng.lognormal(0, 2, (coupling, 1))
    A = rng.permutation(np.vstack([sums, shared]))
    below, above = rng.choice([0, 0, 0.3, inf], (2, len(A)))
    return Problem(rng.normal(size=block.size), A, A @ x - below, A @ x + above, lower, upper)


def priced_assignment(sense="min"):
    """min  a + 7b + 2c + 2d - 4e - f + 4g - h + 7      all >= 0,  g <= 2,  h <= 3

    2a     + c      + 3e          <= 3.5      y = -1
         b     + 2d          + 2g >= 3        y = 2
     a + b                         = 1        y = 3
             c +  d                = 1        y = -2
                       e + f      <= 1        y = -1

    At x = (1, 0, 0, 1, 0.5, 0.5, 0.5, 3) the reduced costs are (0, 2, 5, 0, 0, 0, 0, -1) and the
    objective is 6.5.
    """
    A = [
        [2, 0, 1, 0, 3, 0, 0, 0],
        [0, 1, 0, 2, 0, 0, 2, 0],
        [1, 1, 0, 0, 0, 0, 0, 0],
        [0, 0, 1, 1, 0, 0, 0, 0],
        [0, 0, 0, 0, 1, 1, 0, 0],
    ]
    sign = 1 if sense == "min" else -1
    problem = Problem(
        sign * np.array([1, 7, 2, 2, -4, -1, 4, -1]),
        A,
        [-inf, 3, 1, 1, -inf],
        [3.5, inf, 1, 1, 1],
        col_upper=[inf] * 6 + [2, 3],
        offset=sign * 7,
        sense=sense,
    )
    answer = {
        "x": [1, 0, 0, 1, 0.5, 0.5, 0.5, 3],
        "y": sign * np.array([-1, 2, 3, -2, -1]),
        "reduced_costs": sign * np.array([0, 2, 5, 0, 0, 0, 0, -1]),
        "objective": sign * 6.5,
        "dual_objective": sign * 6.5,
    }
    return problem, answer
