"""Small systems for tests of the model and the methods."""

from dataclasses import dataclass

import numpy as np

from wattif.model.program import build_program
from wattif.scenarios.dataset import make_scenarios
from wattif.solve.methods import solve
from wattif.solve.program import Program
from wattif.solve.program.reduce import pool_limits
from wattif.solve.program.solution import Settings, Solution
from wattif.study.schema import Study

EXACT = Settings(gap=1e-8)


def system(technologies, series, *, step_hours=1, repeats=1, probability=None, times=None, **keys):
    """A study and its scenarios. Unless told otherwise, a capex is a yearly cost and the steps occur once."""
    keys["economics"] = {"discount_rate": 0} | keys.get("economics", {})
    technologies = {name: {"lifetime": 1} | t if "capex" in t else t for name, t in technologies.items()}
    study = Study.model_validate({"name": "test", "technologies": technologies} | keys)
    return study, make_scenarios(
        series, step_hours=step_hours, repeats=repeats, probability=probability, time=times
    )


def program_of(technologies, series, **keys):
    return build_program(*system(technologies, series, **keys))


@dataclass
class Solved:
    program: Program
    solution: Solution

    @property
    def cost(self):
        return self.solution.objective

    def of(self, technology, role, **labels):
        return self.solution.values[self.program.columns.where(technology=technology, role=role, **labels)]

    def size(self, technology, **labels):
        return self.of(technology, "capacity", **labels).sum()

    @property
    def emissions(self):
        return self.program.emissions @ self.solution.values


def solved(technologies, series, **keys):
    """Solved whole. Benders must agree, with segments of a few steps, so every rule is also split."""
    program = program_of(technologies, series, **keys)
    solution = solve(program, "full", EXACT)
    assert solution.status == "optimal", solution.message
    assert pool_limits(program).violation(solution.values) < 1e-7
    split = solve(program, "benders", Settings(gap=1e-6, segment_days=2 * program.horizon.step_hours / 24))
    np.testing.assert_allclose(split.objective, solution.objective, rtol=2e-6, atol=1e-6)
    return Solved(program, solution)


def demand(load="load", **keys):
    return {"kind": "demand", "load": load} | keys


def plant(**keys):
    return {"kind": "generator"} | keys


def store(**keys):
    return {"kind": "storage"} | keys


def source(availability="sun", **keys):
    return {"kind": "profile", "availability": availability} | keys


def random_system(seed, *, nodes=2, steps=23, scenarios=1, periods=1, stepped=False, **keys):
    """Seasonal sun, hydrogen, hydro, cycling plants and lines, with random costs and weather."""
    rng = np.random.default_rng(seed)
    names = [f"n{index}" for index in range(nodes)]

    def around(value):
        return float(value * rng.uniform(0.6, 1.5))

    def sized(capex):
        return {"capex": around(capex), "lifetime": 15}

    season = 0.5 + 0.45 * np.sin(np.arange(steps) * 2 * np.pi / steps)
    series = {"inflow": rng.uniform(0, 2, (scenarios, steps))}
    for name in names:
        series[f"sun_{name}"] = season * rng.uniform(0.2, 1, (scenarios, steps))
        series[f"load_{name}"] = rng.uniform(4, 10, (scenarios, steps))
    cycling = {
        "min_load": 0.4,
        "start_hours": 2,
        "start_cost": around(8),
        "start_emissions": 0.1,
        "part_load_cost": 3,
    }
    technologies = {
        "load": demand("load_{node}", unserved_price=1000),
        "industry": demand(2, carrier="hydrogen", unserved_price=1000),
        "sun": source("sun_{node}", **sized(2500)) | ({"step": 4} if stepped else {}),
        "gas": plant(fuel_price=around(40), efficiency=0.5, emissions=0.2, cycling=cycling, **sized(2500)),
        "battery": store(c_rate=0.5, charge_efficiency=0.9, self_discharge=0.01, min_level=0.1, **sized(900)),
        "electrolyser": {
            "kind": "converter",
            "input": "electricity",
            "carrier": "hydrogen",
            "efficiency": 0.7,
        }
        | sized(800),
        "cavern": store(carrier="hydrogen", **sized(30)),
        "dam": {
            "kind": "reservoir",
            "inflow": "inflow",
            "volume": 12,
            "existing": 3,
            "ramp_limit": 0.5,
            "at": {"n0": None},
        },
    }
    for name in names[1:]:
        technologies[f"line_{name}"] = {"kind": "line", "between": ["n0", name], "losses": 0.03} | sized(400)
    if periods > 1:
        keys |= {
            "periods": [2030 + 10 * index for index in range(periods)],
            "economics": {"discount_rate": 0.05},
        }
    weights = rng.uniform(1, 3, scenarios)
    return system(technologies, series, nodes=names, probability=weights / weights.sum(), **keys)
