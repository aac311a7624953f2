"""One call optimises a network, as PyPSA's own does with HiGHS."""

import runpy
from pathlib import Path

import pytest

from pdlpx import InputError

pytest.importorskip("pypsa")

from pdlpx.interfaces.pypsa import optimize

# PyPSA announces its next defaults, and calls what pandas has deprecated.
pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning", "ignore::DeprecationWarning")
EXAMPLE = Path(__file__).parents[2] / "examples" / "pypsa_network.py"
build_network = runpy.run_path(str(EXAMPLE))["build_network"]


@pytest.mark.parametrize("periods", [None, [2030, 2040]])
def test_it_takes_the_keywords_of_pypsa(periods):
    seen = []

    def cap_gas(network, snapshots):
        seen.append(list(snapshots))
        gas = network.model["Generator-p"].sel(name="gas")
        network.model.add_constraints(gas.sum() <= 100, name="gas_cap")

    keywords = {"extra_functionality": cap_gas, "multi_investment_periods": bool(periods)}
    ours, theirs = build_network(), build_network()
    if periods:
        ours.investment_periods = theirs.investment_periods = periods
    else:
        keywords["snapshots"] = ours.snapshots[4:20]
    assert optimize(ours, tol=1e-8, **keywords) == ("ok", "optimal")
    theirs.optimize(solver_name="highs", io_api="direct", **keywords)
    assert seen[0] == seen[1]
    assert ours.objective == pytest.approx(theirs.objective, rel=1e-6)
    assert ours.generators_t.p["gas"].sum() <= 100.001


def test_an_infeasible_network_gets_no_solution():
    network = build_network()
    network.generators["p_nom_max"] = 1.0
    assert optimize(network) == ("warning", "infeasible")
    assert network.generators_t.p.empty


def test_bad_input_is_refused():
    with pytest.raises(InputError, match="did you mean 'time_limit'"):
        optimize(build_network(), timelimit=5)
    with pytest.raises(InputError, match=r"must be a pypsa\.Network"):
        optimize("network.nc")


@pytest.mark.parametrize("keyword", ["solver_name", "solver_options"])
def test_the_choice_of_a_solver_is_refused(keyword):
    with pytest.raises(InputError, match=f"leave out {keyword}"):
        optimize(pytest.importorskip("pypsa").Network(), **{keyword: None})
