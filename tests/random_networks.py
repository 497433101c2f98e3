"""Small PyPSA networks with random numbers and a choice of features, written as a PyPSA user would."""

import numpy as np
import pandas as pd
import pypsa

FEATURES = (
    *("load_flow", "losses", "sectors", "delay", "hydro", "ramps", "co2", "limits", "uneven", "modular"),
    *("periods", "scenarios", "cvar", "custom", "shedding", "relaxed_commitment", "window"),
)
STEPS, HOURS = 12, 84.0  # six weeks, which Benders cuts into three segments


def small_network(seed=0, *features, year=2030):
    """The network, and the arguments of `n.optimize` that go with it."""
    rng, has = np.random.default_rng(seed), set(features).__contains__
    n, arguments = pypsa.Network(), {}
    n.set_snapshots(pd.date_range(f"{year}-01-01", periods=STEPS, freq=f"{HOURS:g}h"))
    n.snapshot_weightings.loc[:, :] = HOURS
    if has("uneven"):
        n.snapshot_weightings.loc[:, :] = HOURS * rng.uniform(0.5, 1.5, (STEPS, 3))
    if has("periods"):
        n.investment_periods = [2030, 2040]
        n.investment_period_weightings.loc[:, ["objective", "years"]] = [[8.0, 10.0], [5.0, 10.0]]
        arguments["multi_investment_periods"] = True

    def series(low, high):
        return pd.Series(rng.uniform(low, high, len(n.snapshots)), n.snapshots)

    def costs(typical, nominal="p_nom"):
        return {f"{nominal}_extendable": True, "capital_cost": typical * rng.uniform(0.7, 1.3)}

    n.add("Carrier", ["AC", "wind", "gas", "battery"], co2_emissions=[0, 0, 0.2, 0])
    places = {"north": ("NO", 10.0, 60.0), "west": ("DE", 7.0, 51.0), "east": ("DE", 13.0, 52.0)}
    for bus, (country, x, y) in places.items():
        n.add("Bus", bus, v_nom=380, country=country, x=x, y=y)
        n.add("Load", bus, bus=bus, p_set=series(50, 150))
        n.add("Generator", f"{bus} wind", bus=bus, carrier="wind", p_max_pu=series(0, 0.8), **costs(12_000))
        gas = {"carrier": "gas", "efficiency": 0.4, "marginal_cost": rng.uniform(60, 90), "p_nom": 20}
        n.add("Generator", f"{bus} gas", bus=bus, **gas, **costs(6000))
        if has("shedding"):
            n.add("Generator", f"{bus} shedding", bus=bus, p_nom=1e9, marginal_cost=300)
    battery = {"max_hours": 100, "efficiency_store": 0.9, "cyclic_state_of_charge": bool(rng.integers(2))}
    n.add("StorageUnit", "battery", bus="west", carrier="battery", **battery, **costs(4000))

    if has("load_flow") or has("losses"):
        n.add("Bus", "low", v_nom=220, country="DE")
        n.add("Transformer", "step down", bus0="east", bus1="low", x=0.1, r=0.01, s_nom=60)
        for a, b in (("north", "west"), ("west", "east"), ("north", "low")):
            wire = {"x": rng.uniform(20, 60), "r": 8, "s_nom": 10, "s_nom_max": 200, "length": 100}
            n.add("Line", f"{a}-{b}", bus0=a, bus1=b, carrier="AC", **wire, **costs(500, "s_nom"))
        if has("losses"):
            arguments["transmission_losses"] = {"mode": "tangents", "segments": 2}
    else:
        for a, b in (("north", "west"), ("west", "east")):
            n.add("Link", f"{a}-{b}", bus0=a, bus1=b, carrier="AC", p_min_pu=-1, **costs(500))
    if has("sectors") or has("delay"):
        n.add("Bus", ["hydrogen", "heat"], carrier=["H2", "heat"])
        n.add("Load", "heat", bus="heat", p_set=series(5, 20))
        n.add("Link", "boiler", bus0="east", bus1="heat", efficiency=series(0.8, 1), **costs(1000))
        late = {"delay": 100, "cyclic_delay": bool(rng.integers(2))} if has("delay") else {}
        n.add("Link", "electrolysis", bus0="east", bus1="hydrogen", efficiency=0.7, **late, **costs(1000))
        ports = {"bus0": "hydrogen", "bus1": "east", "bus2": "heat", "efficiency": 0.5, "efficiency2": 0.3}
        n.add("Link", "fuel cell", **ports, **costs(500))
        cavern = {"e_cyclic": bool(rng.integers(2)), "standing_loss": 1e-4, "carrier": "H2"}
        n.add("Store", "cavern", bus="hydrogen", **cavern, **costs(2, "e_nom"))
    if has("hydro"):
        dam = {"p_nom": 40, "max_hours": 200, "p_min_pu": 0, "state_of_charge_initial": 2000}
        n.add("StorageUnit", "dam", bus="north", inflow=series(0, 60), spill_cost=1, **dam)
        n.add("Generator", "biomass", bus="east", p_nom=30, marginal_cost=20, e_sum_max=8000)
    if has("ramps"):
        n.generators.loc["west gas", ["ramp_limit_up", "ramp_limit_down"]] = 0.2
    if has("modular"):
        n.generators.loc[["north wind", "east gas"], "p_nom_mod"] = [50.0, 20.0]
    if has("relaxed_commitment"):
        coal = {"p_nom": 80, "p_min_pu": 0.4, "min_up_time": 3, "start_up_cost": 9000, "marginal_cost": 30}
        n.add("Generator", "coal", bus="west", committable=True, up_time_before=0, **coal)
        arguments["linearized_unit_commitment"] = True
    if has("periods"):
        n.generators.loc["north wind", ["build_year", "lifetime"]] = [2025, 10.0]
        later = {"carrier": "wind", "p_max_pu": series(0.1, 0.9), "build_year": 2040, "lifetime": 25}
        n.add("Generator", "later wind", bus="north", **later, **costs(10_000))
    if has("co2"):
        cap = 12_000 * (20 if has("periods") else 1)
        n.add("GlobalConstraint", "co2", carrier_attribute="co2_emissions", sense="<=", constant=cap)
    if has("limits"):
        least = {"type": "operational_limit", "carrier_attribute": "gas", "sense": ">="}
        n.add("GlobalConstraint", "least gas", constant=15_000, **least)
        most = {"type": "tech_capacity_expansion_limit", "carrier_attribute": "wind", "sense": "<="}
        n.add("GlobalConstraint", "most wind", constant=900, **most)
    if has("scenarios") or has("cvar"):
        n.set_scenarios({"calm": 0.2, "usual": 0.5, "windy": 0.3})
        for scenario, factor in (("calm", 0.7), ("windy", 1.1)):
            n.generators_t.p_max_pu.loc[:, scenario] = factor * n.generators_t.p_max_pu[scenario].to_numpy()
        n.generators.loc[("calm", "west gas"), "marginal_cost"] = 150
        if has("cvar"):
            n.set_risk_preference(alpha=0.7, omega=rng.uniform(0.2, 0.8))
    if has("window"):
        arguments["snapshots"] = n.snapshots[2:]
    if has("custom"):
        arguments["extra_functionality"] = own_rules
    return n, arguments


def own_rules(n, snapshots):
    """A rule over sizes, one over steps far apart, one for each step, and a new variable with a cost."""
    model = n.model
    size, power = model["Generator-p_nom"], model["Generator-p"]
    east, west = (power.sel(name=f"{bus} gas", drop=True) for bus in ("east", "west"))
    model.add_constraints(size.sel(name=["west gas", "east gas"]).sum() >= 90, name="firm")
    model.add_constraints(east.isel(snapshot=[0, -1]).sum("snapshot") >= 25, name="far apart")
    peak = model.add_variables(lower=0, name="peak")
    model.add_constraints(east + west - peak <= 0, name="below peak")
    model.objective += 800 * peak
