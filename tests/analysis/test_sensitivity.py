"""Every range is confirmed by a cold solve just inside and just outside it."""

import math
from dataclasses import replace

import numpy as np
import pytest
from analysis.cases import bundled
from pytest import approx
from scipy import sparse
from systems import EXACT, demand, plant, program_of, random_system, source, store

from wattif.analysis.sensitivity.demand_ranges import demand_ranges
from wattif.analysis.sensitivity.designs import design_tables
from wattif.analysis.sensitivity.frontier import frontier
from wattif.analysis.sensitivity.near_optimal import near_optimal
from wattif.analysis.sensitivity.ranges import cost_ranges, limit_ranges
from wattif.model.program import build_program
from wattif.series.services.downloads import downloads
from wattif.solve.backends import highs
from wattif.solve.methods import solve
from wattif.solve.program.extensive_form import whole_problem
from wattif.solve.program.solution import Settings
from wattif.solve.resolve import Resolver, changed
from wattif.study.load import load_cases

# A load of 10 for one hour and 4 for three more. `base` runs the first 4 units, and `peak` the other 6.
SCREENING = {
    "load": demand(unserved_price=100),
    "base": plant(capex=20, fuel_price=1, emissions=1),
    "peak": plant(capex=5, fuel_price=10),
    "dear": plant(capex=50, fuel_price=2),
}
LOAD = {"load": [10, 4, 4, 4]}


def analysed(analysis, program, *arguments, way="basis"):
    with Resolver(program, Settings(gap=1e-6), way) as resolver:
        return analysis(program, resolver.solve(program).values, *arguments, resolver)


def least_cost(program, **changes):
    cost = solve(replace(program, **changes), "full", EXACT).objective
    return math.inf if math.isnan(cost) else cost


def with_capex(program, technology, capex):
    column = np.flatnonzero(program.columns.where(role="build", technology=technology))[0]
    factor, matrix = capex / program.columns["capex"][column], program.matrix.copy()
    for row in np.flatnonzero(program.rows.where(name="budget")):
        matrix[row, column] *= factor
    return replace(program, matrix=matrix, cost=changed(program.cost, column, program.cost[column] * factor))


def confirm_cost_ranges(program, table):
    design = solve(program, "full", EXACT).design
    for row in table.itertuples():
        for end, outward in ((row.capex_low, 0.999), (row.capex_high, 1.001)):
            if 0 < end < math.inf:
                inside = np.clip(end / outward, row.capex_low, row.capex_high)
                for capex, same in ((inside, True), (end * outward, False)):
                    found = solve(with_capex(program, row.technology, capex), "full", EXACT).design
                    assert np.allclose(found, design, atol=1e-5) == same, (row, capex)


@pytest.fixture(scope="module")
def screening():
    return program_of(SCREENING, LOAD, limits={"emissions": 100})


@pytest.fixture(scope="module")
def mixed():
    return build_program(*random_system(5, nodes=1, steps=12, scenarios=2, limits={"emissions": 3}))


@pytest.mark.parametrize("way", ["basis", "cuts"])
def test_cost_ranges_are_where_the_screening_curves_cross(screening, way):
    table = analysed(cost_ranges, screening, way=way).set_index("technology")
    expected = [[4, 14, 41, np.nan], [6, 0, 11, np.nan], [0, 16, np.inf, 16]]
    found = table[["built", "capex_low", "capex_high", "entry_capex"]].to_numpy(dtype=float)
    assert found == approx(np.array(expected), rel=1e-3, abs=1e-3, nan_ok=True)


def test_cost_ranges_of_a_system_with_storage(mixed):
    table = analysed(cost_ranges, mixed)
    assert (table["capex_low"] < table["capex_high"]).all()
    confirm_cost_ranges(mixed, table)


def test_cost_ranges_under_a_budget_that_binds_or_may():
    program = program_of(SCREENING, LOAD, economics={"budget": 130})
    table = analysed(cost_ranges, program)
    assert table["capex_high"][0] == approx(25)  # 4 x 25 + 6 x 5 = 130
    confirm_cost_ranges(program, table)
    tight = replace(program, upper=changed(program.upper, program.columns.where(name="budget"), 100))
    table = analysed(cost_ranges, tight)
    assert table.loc[0, ["capex_low", "capex_high"]].tolist() == approx([20, 20], rel=1e-4)


def test_ranges_of_the_hubs_stepped_sizes():
    program = bundled("hub")[2].for_scenarios([0, 5, 7])
    table = analysed(cost_ranges, program)
    assert (table["capex_low"] < table["capex_high"]).all()
    confirm_cost_ranges(program, table)
    budget = analysed(limit_ranges, program).set_index("limit").loc["budget"]
    column, cost = program.columns.where(name="budget"), least_cost(program)
    assert budget["shadow_price"] == 0
    for at, change in [
        (budget.low - 1e3, 1),
        (budget.low + 1e3, 0),
        (budget.high - 1e3, 0),
        (budget.high + 1e3, -1),
    ]:
        assert (
            np.sign(round(least_cost(program, upper=changed(program.upper, column, at)) - cost, 2)) == change
        )


def test_the_microgrids_genset_range_holds_the_papers():
    if any(not path.exists() for path in downloads(load_cases("microgrid_paper", ["base"])["base"])):
        pytest.skip("The microgrid's day is not here. Set WATTIF_DATA.")
    program = bundled("microgrid_paper")[2]
    table = analysed(cost_ranges, program)
    genset = table.set_index("technology").loc["genset"]
    assert [genset["capex_low"], genset["capex_high"]] == approx([1098, 4036], abs=1)
    confirm_cost_ranges(program, table)


@pytest.mark.parametrize("way", ["basis", "cuts"])
def test_the_shadow_prices_of_a_cap_and_a_size_by_hand(way):
    """A unit of `base` saves 21 against `peak`, and emits 4. So `peak` has 7, and room for 2 more."""
    technologies = {
        "load": SCREENING["load"],
        "base": SCREENING["base"],
        "peak": SCREENING["peak"] | {"max_size": 9},
    }
    program = program_of(technologies, LOAD, limits={"emissions": 12})
    table = analysed(limit_ranges, program, way=way).set_index("limit")
    found, close = table[["value", "shadow_price", "low", "high"]], {"rel": 1e-3 if way == "basis" else 0.04}
    assert found.loc["emissions"].tolist() == approx([12, 21 / 4, 4, 16], **close)
    assert found.loc["max_size of peak@site"].tolist() == approx([9, 0, 7, np.inf], **close)


def test_the_range_of_a_shadow_price(mixed):
    cap = analysed(limit_ranges, mixed).iloc[0]
    column, cost, margin = mixed.columns.where(name="emissions"), least_cost(mixed), 0.02
    assert cap.shadow_price > 0
    for at, on_line in [
        (cap.low - margin, 0),
        (cap.low + 1e-3, 1),
        (cap.high - 1e-3, 1),
        (cap.high + margin, 0),
    ]:
        found = least_cost(mixed, upper=changed(mixed.upper, column, at))
        assert (found == approx(cost - cap.shadow_price * (at - 3), rel=1e-8)) == on_line


def test_demand_ranges_hold_their_prices(screening):
    table = demand_ranges(screening, solve(screening, "full", EXACT).values)
    assert table["shadow_price"][0] == approx(15)  # a unit of `peak`, and its fuel
    assert table.loc[0, ["low", "high"]].tolist() == approx([4, np.inf])
    cost = least_cost(screening)
    for row, index in zip(
        table.itertuples(), np.flatnonzero(screening.rows.where(role="balance")), strict=True
    ):
        for at in (row.low, min(row.high, 50)):
            side = changed(screening.row_lower, index, at), changed(screening.row_upper, index, at)
            found = least_cost(screening, row_lower=side[0], row_upper=side[1])
            assert found == approx(cost + row.shadow_price * (at - row.demand))


def directly(program, technology, period, sign, within):
    """The extreme size, from one problem with a row that caps the cost."""
    problem, cost = whole_problem(program), least_cost(program)
    size = program.columns.where(role="capacity", technology=technology, period=period) * 1.0
    capped = problem.with_rows(sparse.csr_array(problem.cost[None]), [-np.inf], [cost + within * abs(cost)])
    instance = highs.load(replace(capped, cost=-sign * size), mip_rel_gap=0.0)
    assert highs.run(instance) == highs.Model.kOptimal
    return highs.values(instance) @ size


@pytest.mark.parametrize("kind", ["whole", "decomposed", "stepped", "vintages"])
def test_near_optimal_sizes_are_those_of_a_capped_cost(screening, kind):
    program = screening
    if kind == "stepped":
        program = program_of(
            {n: t | ({"step": 1.5} if "capex" in t else {}) for n, t in SCREENING.items()}, LOAD
        )
    elif kind == "vintages":
        base = SCREENING["base"] | {"lifetime": 20, "capex": 300, "efficiency": {2030: 0.5, 2040: 0.9}}
        program = program_of(SCREENING | {"base": base}, LOAD, periods=[2030, 2040])
    table = analysed(near_optimal, program, 0.2, way="cuts" if kind == "decomposed" else "basis")
    assert len(table) == (6 if kind == "vintages" else 3)
    for row in table.itertuples():
        period = row.Index // 3
        expected = [directly(program, row.technology, period, sign, 0.2) for sign in (-1, 1)]
        assert [row.least, row.greatest] == approx(expected, abs=0.05 if kind == "decomposed" else 1e-3)


@pytest.mark.parametrize("way", ["basis", "afresh", "cuts"])
def test_the_frontier_by_hand(way):
    """Sun covers the day's 10. A store of at most 7 moves its surplus into the night, at 3 a unit."""
    technologies = {
        "load": demand(10),
        "sun": source(size=30),
        "battery": store(capex=3, max_size=7),
        "grid": {"kind": "grid", "import_price": 1},
    }
    program = program_of(technologies, {"sun": [1, 0]}, limits={"self_sufficiency": 0})
    with Resolver(program, Settings(gap=1e-6), way) as resolver:
        tables = frontier(program, 0.1, resolver, EXACT)
    table = tables["frontier"]
    assert table["point"].tolist() == ["cheapest", "step", "step", "step", "maximum"]
    assert table["self_sufficiency"].tolist() == approx([0.5, 0.6, 0.7, 0.8, 0.85], abs=1e-5)
    assert table["cost"].tolist() == approx([10, 14, 18, 22, 24], rel=1e-5)
    sizes = tables["frontier_capacities"].query("technology == 'battery'")["capacity"]
    assert sizes.tolist() == approx([0, 2, 4, 6, 7], abs=1e-3)


@pytest.mark.parametrize("way", ["basis", "cuts"])
def test_solving_again_takes_fewer_iterations_and_gives_the_cold_answer(mixed, way):
    dearer = with_capex(mixed, "sun", 1.05 * mixed.columns["capex"][mixed.builds[0]])
    dearer = replace(dearer, matrix=mixed.matrix)
    with Resolver(mixed, Settings(gap=1e-6), way) as resolver:
        resolver.solve(mixed)
        cold = resolver.iterations
        assert resolver.solve(dearer).objective == approx(least_cost(dearer), rel=1e-6)
        assert resolver.iterations < cold / 2


def test_a_given_design_is_scored_in_each_scenario():
    technologies = {
        "load": demand(unserved_price=10),
        "gas": plant(capex=3, fuel_price=1, step=2, max_size=8),
    }
    program = program_of(technologies, {"load": [[2], [6]]}, probability=[0.75, 0.25])
    tables = design_tables(program, {"mine": {"gas": 3}, "nothing": {}, "too large": {"gas@site": 10}}, EXACT)
    assert tables["design_costs"]["cost"].tolist() == approx([11, 42, 20, 60])
    designs = tables["designs"].set_index("design")
    figures = designs.loc["mine", ["mean", "sd", "p50", "p95"]].tolist()
    assert figures == approx([18.75, 31 * math.sqrt(3) / 4, 11, 42])
    assert designs.loc["too large", "status"] == "infeasible"
    assert "gas" in designs.loc["too large", "message"]
