"""pandas input is aligned by its labels, and named by them."""

import numpy as np
import pytest

from pdlpx import InputError, InputWarning, Problem, Solver, solve

pd = pytest.importorskip("pandas")

A = pd.DataFrame({"bread": [6, 2], "cake": [3, 4]}, index=["flour", "oven"])
C, B = pd.Series({"cake": 29, "bread": 18}), pd.Series({"oven": 144, "flour": 270})


def test_labels_in_another_order_are_aligned():
    Q = pd.DataFrame([[-1, 0], [0, -2]], index=C.index, columns=C.index)[A.columns]
    problem = Problem(C, A, -B, B, -C, 2 * C, Q=Q, sense="max")
    assert (problem.row_names, problem.col_names) == (["flour", "oven"], ["bread", "cake"])
    assert [*problem.c, *problem.col_lower, *problem.col_upper] == [18, 29, -18, -29, 36, 58]
    assert [*problem.row_lower, *problem.row_upper] == [-270, -144, 270, 144]
    assert problem.Q.toarray().tolist() == [[-2, 0], [0, -1]]


def test_given_names_rename_or_set_the_order():
    problem = Problem(C, A, None, B, row_names=iter(["oven", "flour"]), col_names=["x", "y"])
    assert problem.A.toarray().tolist() == [[2, 4], [6, 3]]
    assert [*problem.row_upper, *problem.c] == [144, 270, 18, 29]
    assert (problem.row_names, problem.col_names) == (["oven", "flour"], ["x", "y"])


def test_differing_labels_are_taken_by_position_with_a_warning():
    with pytest.warns(InputWarning, match="labels of c .* 'pie' stands for 'bread'") as caught:
        problem = Problem(C.rename({"cake": "pie"}), A, None, B)
    assert caught[0].filename == __file__
    assert problem.c.tolist() == [29, 18]
    with pytest.raises(InputError, match="row_upper has 1 entries; expected 2"):
        Problem(C, A, None, B[:1])


def test_default_labels_are_no_names():
    plain = pd.DataFrame(A.to_numpy())
    problem = Problem(pd.Series([18, 29])[::-1], plain, None, pd.Series([270, 144]))
    assert (problem.c.tolist(), problem.row_names, problem.col_names) == ([18, 29], None, None)
    assert Problem(pd.Series([1, 2]), A, None, B).c.tolist() == [1, 2]
    assert Problem(C, plain, None, 1).col_names == ["cake", "bread"]


def test_names_of_other_labels():
    def names(index):
        return Problem(pd.Series([1, 2], index), A.to_numpy(), 0, 1).col_names

    assert names([2030, 2040]) == ["2030", "2040"]
    assert names(pd.MultiIndex.from_tuples([("north", 3), ("south", 1)])) == ["north,3", "south,1"]
    assert names(["twice", "twice"]) is None


def test_an_attribute_that_is_assigned_later_is_aligned():
    problem = Problem([0, 0], A, None, 0, sense="max")
    problem.c, problem.row_upper, problem.A = C, B, A.iloc[::-1, ::-1]
    assert solve(problem, tol=1e-9).x == pytest.approx([36, 18])


def test_a_start_is_aligned():
    problem = Problem(C, A, None, B, sense="max")
    x0, y0 = pd.Series({"cake": 18, "bread": 36}), pd.Series({"oven": 20 / 3, "flour": 7 / 9})
    assert solve(problem, x0=x0, y0=y0, iteration_limit=0).x.tolist() == [36, 18]
    assert Solver(problem, x0=x0, y0=y0).solve(iteration_limit=0).x.tolist() == [36, 18]


def test_edits_are_aligned():
    solver = Solver(Problem(C, A, None, B))
    solver.update(c=2 * C, row_upper=pd.Series({"oven": 100}))
    solver.add_rows(pd.DataFrame({"cake": [1], "bread": [5]}, ["shelf"]), row_upper=9)
    pie = pd.DataFrame({"pie": {"shelf": 9, "oven": 8, "flour": 7}})
    solver.add_columns(pd.Series({"pie": 3}), pie)
    problem = solver.problem
    assert problem.A.toarray().tolist() == [[6, 3, 7], [2, 4, 8], [5, 1, 9]]
    assert np.r_[problem.c, problem.row_upper].tolist() == [36, 58, 3, 270, 100, 9]
    assert (problem.row_names[-1], problem.col_names[-1]) == ("shelf", "pie")
    solver.delete_rows(pie["pie"] > 7)
    assert solver.problem.row_names == ["flour"]


def test_sorted_data_for_a_problem_without_names_warns():
    costs = pd.Series([2, 1])
    solver = Solver(Problem(costs, [[1, 1]], 1, None))
    with pytest.warns(InputWarning, match="labels of c are out of order") as caught:
        solver.update(c=costs.sort_values())
    assert caught[0].filename == __file__


@pytest.mark.parametrize(("label", "name"), [(2030, "2030"), (("north", 3), "north,3")])
def test_a_label_in_place_of_its_name_gets_a_hint(label, name):
    solver = Solver(Problem(pd.Series({label: 1}), [[1]], 1, None))
    with pytest.raises(InputError, match=f"did you mean the name '{name}'"):
        solver.update(c={label: 2})
