"""Matching users to items under budgets, on synthetic data.

The model and the distributions follow the matching benchmark of LinkedIn's DuaLip, except that
every user has equally many items to choose from, and that an item's cost per unit of value varies
between users. Without that spread, the optimum is just the sum of the budgets over the prices.
"""

import numpy as np
from scipy import sparse

from pdlpx.generators._arguments import fraction, require_indexable, whole_number
from pdlpx.generators._matrices import Integers, group_sums
from pdlpx.problem import Problem

LARGEST_VALUE = 0.5
SMALLEST_LOAD = 1e-8  # so that no budget is zero


def matching(
    users: int, *, items: int = 100, choices: int = 10, spread: float = 0.5, seed: int = 0
) -> Problem:
    """The most valuable matching of users to items within the items' budgets, on synthetic data.

    Column `i * choices + k` is the probability that user i gets the k-th of its items. The first
    `items` rows are the budgets, and the others give each user one item at most. `spread`, in
    [0, 1), is the deviation of the logarithm of an item's cost per unit of value.
    """
    users = whole_number("users", users, 1)
    choices = whole_number("choices", choices, 1)
    items = whole_number("items", items, choices)
    spread = fraction("spread", spread)
    seed = whole_number("seed", seed, 0)
    require_indexable("users, items and choices", items + users, users * choices)

    rng = np.random.default_rng(seed)
    item = _draw_choices(users, items, choices, rng)
    appeal, activity = rng.lognormal(-4.0, 0.75, items), rng.lognormal(0.0, 0.5, (users, 1))
    value = np.minimum(appeal[item] * activity * rng.lognormal(0.0, 0.5, item.shape), LARGEST_VALUE)
    cost = rng.lognormal(0.0, 1.0, items)[item] * value
    cost *= rng.lognormal(0.0, spread, item.shape)
    dearest = np.arange(users), cost.argmax(axis=1)
    load = np.bincount(item[dearest], cost[dearest], items)
    budget = rng.uniform(0.5, 1.0, items) * (load + SMALLEST_LOAD)
    rows = group_sums(item, items, cost), group_sums(np.arange(users).repeat(choices), users)
    return Problem(
        value.ravel(),
        sparse.vstack(rows, format="csr"),
        -np.inf,
        np.concatenate([budget, np.ones(users)]),
        sense="max",
        name=f"synthetic-matching-{users}",
    )


def _draw_choices(users: int, items: int, choices: int, rng: np.random.Generator) -> Integers:
    """Each user's items, in rising order. A repeated draw gives way to the next free item."""
    breadth = rng.lognormal(0.0, 1.0, items)
    drawn = np.sort(rng.choice(items, (users, choices), p=breadth / breadth.sum()))
    rank = np.arange(choices)
    distinct: Integers = (
        np.maximum.accumulate(drawn - rank, axis=1).clip(max=items - choices) + rank
    )
    return distinct
