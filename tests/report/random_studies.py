"""A strategy for small valid studies: every kind of technology and of scenarios, in any combination."""

from hypothesis import strategies as st

TABLE = "scenario,probability,hour,use,sun\n" + "".join(
    f"{name},{chance},{hour},{use * (1 + hour % 3)},{sun * (hour in (2, 3))}\n"
    for name, chance, use, sun in (("dull", 0.75, 4, 0.2), ("bright", 0.25, 3, 0.9))
    for hour in (1, 2, 3, 4)
)
SERIES = {
    "use": {"source": "schedule", "value": 6, "rules": [{"value": 11, "months": [1, 2, 12]}]},
    "sun": {"source": "schedule", "value": 0.1, "rules": [{"value": 0.7, "months": [5, 6, 7]}]},
}
# The step in hours, and the key `scenarios`.
CALENDARS = [
    (730, {"kind": "years"}),
    (1, {"kind": "table", "file": "table.csv"}),
    (730, {"kind": "sampled", "count": 2, "annual_variation": {"use": 0.2}}),
    (24, {"kind": "design_days", "days": 2}),
    (24, {"kind": "seasonal"}),
    (8760, {"kind": "years"}),
]
ANALYSES = {
    "frontier": {"step": 1},
    "cost_ranges": True,
    "limit_ranges": True,
    "demand_ranges": True,
    "near_optimal": 0.1,
}


def studies():
    """Hypothesis only seeds a generator, as its own first few choices would all be nearly the simplest."""
    return st.randoms(use_true_random=True).map(_study)


def _study(random):
    pick = random.choice

    def toss():
        return random.random() < 0.5

    def some_of(options, most):
        return {key: options[key] for key in random.sample(list(options), random.randint(0, most))}

    step, scenarios = pick(CALENDARS)
    varying = scenarios["kind"] != "years" or toss()
    use, sun = ("use", "sun") if varying else (8, 0.3)
    nodes = pick([["site"], ["site"], ["north", "south"]])
    sizings = [
        {"capex": 900, "lifetime": 20},
        {"capex": 900, "lifetime": 20, "max_size": 5, "existing": 2},
        {"capex": 1e6, "lifetime": 20},  # never worth building
        {"size": 4},
        {"size": 0},
    ]
    kinds = {
        "profile": {"availability": sun},
        "generator": {"fuel_price": 0.3, "emissions": 0.001},
        "storage": {"c_rate": 0.5, "charge_efficiency": 0.9},
        "converter": {"input": "electricity", "carrier": "heat", "efficiency": 3},
        "reservoir": {"volume": 5000, "inflow": sun},
        "grid": {"import_price": 0.25, "export_price": 0.05, "export_limit": 20},
    }
    if varying:
        kinds["solar"] = {"irradiance": "sun", "rated_irradiance": 1}
        kinds["wind"] = {"wind_speed": "sun", "cubic_curve": {"cut_in": 0.1, "rated": 0.8, "cut_out": 1}}
    technologies = {kind: {"kind": kind, **keys, **pick(sizings)} for kind, keys in some_of(kinds, 5).items()}
    if not set(technologies) - {"storage", "converter"} or toss():
        technologies["market"] = {"kind": "grid", "import_price": pick([0.2, 0])}
    if len(nodes) > 1 and toss():
        technologies["cable"] = {"kind": "line", "between": nodes, **pick(sizings)}
    demand = pick([{}, {}, {"scale": 0}, {"allow_unserved": False}, {"unserved_price": 0.22}, {"load": -2}])
    technologies["load"] = {"kind": "demand", "load": use, "at": {nodes[-1]: {}}, **demand}
    if "converter" in technologies:
        technologies["heating"] = {"kind": "demand", "carrier": "heat", "load": 3}
    study = {
        "power_unit": "kW",
        "time": {"step": step},
        "periods": pick([[], [], [2030, 2040], [2030]]),
        "nodes": nodes,
        "series": SERIES if varying and scenarios["kind"] != "table" else {},
        "scenarios": scenarios,
        "technologies": technologies,
        "solver": {"time_limit": 20},
        "methods": pick([["auto"], ["benders"], ["full", "isolated"], ["sequential"]]),
        "analyses": {"value_of_information": toss(), **some_of(ANALYSES, 1)},
    }
    extras = {
        "risk": {"measure": "cvar"},
        "limits": {"emissions": 1},
        "economics": {"budget": 2000},
        "cases": {"double": {"technologies.load.scale": 2}},
        "sweeps": {"scale": {"technologies.load.scale": [0, 3]}},
    }
    return study | some_of(extras, 1)
