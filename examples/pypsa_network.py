"""Plans one day of a two-bus power system with PyPSA, and solves it with pdlpx.

Needs `pip install -e ".[pypsa]"`.
"""

import numpy as np
import pypsa

from pdlpx.interfaces.pypsa import optimize


def build_network() -> pypsa.Network:
    """Wind on the coast, and a city with sun, gas and a battery. Capital costs are per day."""
    hours = np.arange(24)
    sun = np.sin(np.pi * (hours - 6) / 12).clip(min=0)
    wind = 0.45 + 0.3 * np.cos(2 * np.pi * (hours - 3) / 24)
    demand = 100 + 40 * np.exp(-(((hours - 19) / 3) ** 2))

    network = pypsa.Network()
    network.set_snapshots(hours)
    network.add("Carrier", "AC")
    network.add("Bus", ["coast", "city"])
    network.add("Line", "cable", bus0="coast", bus1="city", s_nom=80, r=0.01, x=0.1)
    network.add("Load", "homes", bus="city", p_set=demand)
    for name, bus, available, capital_cost, marginal_cost in [
        ("wind", "coast", wind, 300, 0),
        ("solar", "city", sun, 140, 0),
        ("gas", "city", 1.0, 120, 70),
    ]:
        network.add(
            "Generator",
            name,
            bus=bus,
            p_nom_extendable=True,
            p_max_pu=available,
            capital_cost=capital_cost,
            marginal_cost=marginal_cost,
        )
    network.add(
        "StorageUnit",
        "battery",
        bus="city",
        p_nom_extendable=True,
        max_hours=4,
        efficiency_store=0.9,
        cyclic_state_of_charge=True,
        capital_cost=200,
    )
    return network


if __name__ == "__main__":
    network = build_network()
    _, condition = optimize(network, include_objective_constant=False, time_limit=60)
    if condition != "optimal":
        raise SystemExit(f"the solve ended with {condition}")
    print(f"cost per day: {network.objective:,.0f}")
    for name, capacity in [
        *network.generators.p_nom_opt.items(),
        *network.storage_units.p_nom_opt.items(),
    ]:
        print(f"{name}: {capacity:.1f} MW")
    print(f"mean price in the city: {network.buses_t.marginal_price['city'].mean():.2f} per MWh")
