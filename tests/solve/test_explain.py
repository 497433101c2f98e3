"""A study without an optimum is explained in its own words, whatever the method."""

import numpy as np
import pytest
from systems import demand, plant, program_of, source

from wattif.errors import InputError
from wattif.solve.methods import solve
from wattif.solve.operate import operate
from wattif.solve.program.solution import Settings

SERIES = {"load": [1, 5, 1, 6], "sun": [1, 1, 0, 1]}
FIRM = demand(allow_unserved=False)
MARKET = {"kind": "grid", "export_price": 5}


@pytest.mark.parametrize(
    ("technologies", "keys", "words"),
    [
        (
            {"town": FIRM, "gas": plant(capex=1, max_size=4)},
            {},
            ["'town' cannot be supplied in 2 steps", "hour 1, 3", "Up to 2 is missing", "size limits of gas"],
        ),
        (
            {"town": FIRM, "gas": plant(capex=10, step=1)},
            {"economics": {"budget": 55}},
            ["hour 3", "economics.budget"],
        ),
        (
            {"town": FIRM, "coal": plant(emissions=1)},
            {"limits": {"emissions": 2}},
            ["'town'", "limits.emissions"],
        ),
        (
            {"town": demand(), "sun": source(capex=1)},
            {"limits": {"self_sufficiency": 0.99}},
            ["asks for 0.99", "at most 0.9231"],
        ),
        (
            {"town": demand(), "sun": source(capex=10, min_size=3), "gas": plant(capex=1, max_size=9)},
            {"economics": {"budget": 20}},
            ["size limits of sun@site; economics.budget."],
        ),
    ],
)
def test_what_conflicts_is_named(technologies, keys, words):
    program = program_of(technologies, SERIES, **keys)
    for method in ("full", "benders"):
        solution = solve(program, method, Settings())
        assert solution.status == "infeasible"
        assert [word for word in words if word not in solution.message] == [], solution.message


@pytest.mark.parametrize(
    ("technologies", "words"),
    [
        ({"sun": source(capex=1), "market": MARKET}, "more of 'sun' always pays for itself through 'market'"),
        ({"gas": plant(fuel_price=1), "market": MARKET}, "through 'market', supplied by 'gas'"),
    ],
)
def test_what_earns_without_limit_is_named(technologies, words):
    program = program_of({"town": demand()} | technologies, SERIES)
    for method in ("full", "benders"):
        with pytest.raises(InputError, match=words):
            solve(program, method, Settings())


def test_a_design_that_needs_forbidden_shortfalls_is_infeasible():
    program = program_of({"town": FIRM, "gas": plant(capex=1)}, SERIES)
    assert operate(program, np.array([6.0]), Settings()).status == "feasible"
    short = operate(program, np.array([5.5]), Settings())
    assert short.status == "infeasible"
    assert "hour 3" in short.message
