"""The generators, against power iteration and against formulations written out row by row."""

import itertools
import math

import numpy as np
import pytest
from scipy import optimize, sparse

import pdlpx
from pdlpx.cli import main
from pdlpx.generators import inventory, marketing, matching, pagerank


def highs(problem, kept_rows=slice(None)):
    """The optimal objective and point, or None if the LP is infeasible."""
    sign = -1 if problem.sense == "max" else 1
    rows = problem.A[kept_rows], problem.row_lower[kept_rows], problem.row_upper[kept_rows]
    bounds = problem.col_lower, problem.col_upper
    result = optimize.milp(sign * problem.c, constraints=rows, bounds=bounds)
    assert result.status in (0, 2), result.message
    return (sign * result.fun, result.x) if result.success else None


def are_equal(one, other):
    vectors = ("c", "row_lower", "row_upper", "col_lower", "col_upper")
    return (
        all(np.array_equal(getattr(one, name), getattr(other, name)) for name in vectors)
        and (one.A != other.A).nnz == 0
        and one.sense == other.sense
    )


def adjacency(problem):
    return (problem.A[:-1] > 0).astype(float)


@pytest.mark.parametrize("nodes", [4, 5, 100, 20_000])
def test_pagerank_has_a_simple_undirected_graph_of_the_published_size(nodes):
    problem = pagerank(nodes)
    graph = adjacency(problem)
    assert problem.A.shape == (nodes + 1, nodes)
    assert problem.A.nnz == 8 * nodes - 18
    assert (graph != graph.T).nnz == 0
    assert (sparse.tril(graph).sum(axis=1)[3:] == 3).all()
    assert not problem.c.any()
    assert problem.row_lower[-1] == problem.row_upper[-1] == math.sqrt(nodes)


def test_pagerank_degrees_follow_the_law_of_preferential_attachment():
    degrees = adjacency(pagerank(100_000)).sum(axis=1)
    for d in (4, 10, 30):
        assert np.mean(degrees >= d) == pytest.approx(3 * 4 / (d * (d + 1)), rel=0.08)


@pytest.mark.parametrize(("keywords", "d"), [({}, 0.99), ({"links": 1, "damping": 0.85}, 0.85)])
def test_pagerank_agrees_with_power_iteration(keywords, d):
    problem = pagerank(200, **keywords)
    graph = adjacency(problem).toarray()
    google = d * graph / graph.sum(axis=0) + (1 - d) / 200
    ranks = np.linalg.matrix_power(google, 4096) @ np.full(200, 1 / 200)
    assert highs(problem)[1] == pytest.approx(ranks, rel=1e-6)
    assert pdlpx.solve(problem, tol=1e-10).x == pytest.approx(ranks, rel=1e-4)


def test_a_pagerank_large_enough_for_panels_is_solved():
    result = pdlpx.solve(pagerank(270_000), tol=1e-4, criterion="l2", iteration_limit=200)
    assert result.status == "optimal"


def marketing_families(households, actions, segments):
    pairs = segments * (segments - 1)
    sizes = [segments * actions, segments, pairs * actions, pairs, households]
    return np.split(np.arange(sum(sizes)), np.cumsum(sizes)[:-1])


def test_marketing_agrees_with_the_model_written_out():
    households, actions, segments = 60, 3, 4
    problem = marketing(households, actions=actions, segments=segments)
    A = problem.A.toarray().reshape(-1, households, actions)
    volume, spending, similar, alike, _ = marketing_families(households, actions, segments)
    pairs = list(itertools.permutations(range(segments), 2))

    # The data are read off the LP; how they combine is not.
    member = A[spending].any(axis=2)
    cost = A[spending].sum(axis=0)
    benefit = sum(A[alike[k * (segments - 1)]].clip(min=0) for k in range(segments))
    assert (member.sum(axis=0) == 1).all()
    each_action, each_household = np.eye(actions), np.eye(households)

    def mean(k, weights):
        return member[k][:, None] * weights / member[k].sum()

    def similarity(row, k, other, weights):
        ratio = A[row].clip(max=0).sum() / -mean(other, weights).sum() / member[k].sum()
        return mean(k, weights) - ratio * mean(other, weights)

    two_sided = [np.outer(inside, action) for inside in member for action in each_action]
    two_sided += [inside[:, None] * cost for inside in member]
    cases = zip(similar, itertools.product(pairs, each_action), strict=True)
    at_most_zero = [similarity(row, *pair, action) for row, (pair, action) in cases]
    at_most_zero += [similarity(row, *pairs[p], benefit) for p, row in enumerate(alike)]
    at_most_one = [np.outer(household, np.ones(actions)) for household in each_household]
    limited = np.concatenate([volume, spending])
    constraints = [
        (np.reshape(rows, (len(rows), -1)), lower, upper)
        for rows, lower, upper in [
            (two_sided, problem.row_lower[limited], problem.row_upper[limited]),
            (at_most_zero, -np.inf, 0),
            (at_most_one, -np.inf, 1),
        ]
    ]
    profit = -optimize.milp(-problem.c, constraints=constraints).fun
    assert highs(problem)[0] == pytest.approx(profit, rel=1e-8)
    assert pdlpx.solve(problem, tol=1e-8).objective == pytest.approx(profit, rel=1e-6)


@pytest.mark.parametrize("seed", range(3))
def test_every_family_of_marketing_rows_costs_profit(seed):
    problem = marketing(300, segments=4, seed=seed)
    problem.col_upper[:] = 1  # keeps the LP bounded without the households' rows
    profit, _ = highs(problem)
    for family in marketing_families(300, 5, 4):
        others = np.delete(np.arange(problem.A.shape[0]), family)
        assert highs(problem, others)[0] > profit * (1 + 1e-5)


@pytest.mark.parametrize("sizes", [(1, 1, 1), (7, 2, 7), (50, 1, 3), (50, 4, 1), (3000, 5, 10)])
def test_marketing_has_the_documented_size_and_feasible_plan(sizes):
    households, actions, segments = sizes
    problem = marketing(households, actions=actions, segments=segments)
    assert problem.A.shape == ((actions + 1) * segments**2 + households, households * actions)
    assert problem.A.nnz == households * actions * (4 * segments - 1)
    assert "synthetic" in problem.name
    totals = problem.A @ np.full(households * actions, 0.5 / actions)
    assert (problem.row_lower <= totals).all()
    assert (totals <= problem.row_upper).all()


def inventory_over_all_scenarios(factories, periods, theta):
    """The least worst-case cost, with a copy of the constraints for every extreme demand."""
    season = 1 + 0.5 * np.sin(2 * np.pi * np.arange(periods) / periods)
    unit_cost = np.outer(season, 1 + np.arange(factories) / max(factories - 1, 1))
    rules = [(t, s, e) for t in range(periods) for s in range(t + 1) for e in range(factories)]
    t, s, e = np.transpose(rules)
    constraints = []  # over the rules and, last, the worst cost
    for signs in itertools.product([-1, 1], repeat=periods):
        demand = 1000 * (1 + theta * np.array(signs)) * season * 24 / periods
        made = np.zeros((periods, factories, len(rules) + 1))
        made[t, e, np.arange(len(rules))] = np.append(1, demand)[s]
        excess_cost = np.tensordot(unit_cost, made)
        excess_cost[-1] = -1
        constraints += [
            (made.reshape(periods * factories, -1), 0, 567 * 24 / periods * 3 / factories),
            (made.sum(axis=0), -np.inf, 13600 * 3 / factories),
            (made.sum(axis=1).cumsum(axis=0), demand.cumsum(), 1500 + demand.cumsum()),
            (excess_cost, -np.inf, 0),
        ]
    worst_cost = np.eye(len(rules) + 1)[-1]
    return optimize.milp(worst_cost, constraints=constraints, bounds=(-np.inf, np.inf)).fun


@pytest.mark.parametrize("rescale", [True, False])
@pytest.mark.parametrize("case", [(1, 1, 0.02), (1, 4, 0.05), (3, 6, 0.1), (2, 5, 0.0)])
def test_inventory_agrees_with_the_worst_of_all_scenarios(case, rescale):
    factories, periods, theta = case
    cost, _ = highs(inventory(factories, periods, uncertainty=theta, rescale=rescale))
    assert cost == pytest.approx(inventory_over_all_scenarios(*case), rel=1e-7)


def test_inventory_needs_eleven_periods_at_the_default_uncertainty():
    assert highs(inventory(2, 10)) is None
    assert highs(inventory(2, 11)) is not None


@pytest.mark.parametrize(("E", "T"), [(1, 1), (3, 24), (10, 20)])
def test_inventory_has_the_documented_size_and_scale(E, T):
    problem = inventory(E, T)
    splits = (E + 1) * T * (T + 1) // 2 + E * T
    assert problem.A.shape == (splits + 2 * (E + 1) * T + E, E * T**2 + 2 * splits)
    assert problem.A.nnz == E * T * (T**2 + 33 * T + 56) // 6 + T * (3 * T - 1)
    assert set(np.abs([*problem.c, *problem.row_lower, *problem.row_upper])) == {0, 1, np.inf}


@pytest.mark.parametrize(("users", "items", "choices"), [(1, 1, 1), (50, 4, 4), (200, 30, 5)])
def test_matching_gives_each_user_its_own_choice_of_different_items(users, items, choices):
    problem = matching(users, items=items, choices=choices)
    budgets, one_each = np.vsplit(problem.A.toarray(), [items])
    assert np.array_equal(one_each, np.kron(np.eye(users), np.ones(choices)))
    assert (problem.row_upper[items:] == 1).all()
    assert (np.count_nonzero(budgets, axis=0) == 1).all()
    item = budgets.argmax(axis=0)
    assert (np.diff(item.reshape(users, choices)) > 0).all()


def test_matching_without_spread_has_the_documented_optimum():
    problem = matching(300, items=10, spread=0)
    prices = (problem.A[:10].toarray() / problem.c).max(axis=1)
    assert highs(problem)[0] == pytest.approx((problem.row_upper[:10] / prices).sum())


def test_matching_is_held_back_by_both_families_of_rows():
    problem = matching(300, items=20)
    favourites = problem.c.reshape(300, -1).max(axis=1).sum()
    assert highs(problem, slice(20, None))[0] == pytest.approx(favourites)
    assert 0 < highs(problem)[0] < 0.95 * min(favourites, highs(problem, slice(20))[0])


@pytest.mark.parametrize("generator", [pagerank, marketing, matching])
def test_the_seed_decides_the_problem(generator):
    assert are_equal(generator(50, seed=7), generator(5e1, seed=np.int64(7)))
    assert not are_equal(generator(50, seed=7), generator(50, seed=8))


@pytest.mark.parametrize(
    ("generator", "keywords", "message"),
    [
        (pagerank, {"nodes": 3}, "nodes must be a whole number of at least 4"),
        (pagerank, {"nodes": 10.5}, "nodes must be"),
        (pagerank, {"nodes": "10"}, "nodes must be"),
        (pagerank, {"nodes": math.inf}, "nodes must be"),
        (pagerank, {"nodes": 2**31}, "the limit is"),
        (pagerank, {"nodes": 10, "links": True}, "links must be"),
        (pagerank, {"nodes": 10, "damping": 1}, "damping must be"),
        (pagerank, {"nodes": 10, "seed": -1}, "seed must be"),
        (marketing, {"households": 9}, "households must be a whole number of at least 10"),
        (marketing, {"households": 10, "actions": 0}, "actions must be"),
        (marketing, {"households": 1e9}, "the limit is"),
        (matching, {"users": 0}, "users must be"),
        (matching, {"users": 10, "items": 9}, "items must be a whole number of at least 10"),
        (matching, {"users": 10, "spread": -1}, "spread must be"),
        (matching, {"users": 1e9}, "the limit is"),
        (inventory, {"factories": 0, "periods": 10}, "factories must be"),
        (inventory, {"factories": 1, "periods": 10, "uncertainty": math.nan}, "uncertainty must"),
        (inventory, {"factories": 1, "periods": 10, "rescale": "no"}, "rescale must be"),
        (inventory, {"factories": 1, "periods": 1e5}, "the limit is"),
    ],
)
def test_bad_arguments_are_named(generator, keywords, message):
    with pytest.raises(pdlpx.InputError, match=message):
        generator(**keywords)


@pytest.mark.parametrize(
    ("command", "expected"),
    [
        ("pagerank --nodes 1e2 --damping 0.5 --seed 3", pagerank(100, damping=0.5, seed=3)),
        ("marketing --households 40 --segments 3", marketing(40, segments=3)),
        ("matching --users 30 --items 8 --choices 3", matching(30, items=8, choices=3)),
        ("inventory --factories 2 --periods 12 --no-rescale", inventory(2, 12, rescale=False)),
    ],
)
def test_the_command_writes_the_generated_problem(command, expected, tmp_path):
    path = tmp_path / "model.mps.gz"
    assert main(["generate", *command.split(), "--output", str(path)]) == 0
    assert are_equal(pdlpx.read(path), expected)


@pytest.mark.parametrize(
    ("command", "output", "message"),
    [
        ("pagerank", "model.mps", "--nodes"),
        ("pagerank --nodes many", "model.mps", "invalid number"),
        ("pagerank --nodes 2", "model.mps", "at least 4"),
        ("pagerank --nodes 10", "missing/model.mps", "cannot write"),
    ],
)
def test_the_command_refuses_bad_input(command, output, message, tmp_path, capsys):
    assert main(["generate", *command.split(), "--output", str(tmp_path / output)]) == 2
    assert message in capsys.readouterr().err
    assert not any(tmp_path.iterdir())
