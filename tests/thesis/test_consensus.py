"""The post-process of `consensus`, against hand calculations and the whole solve."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from systems import EXACT, demand, plant, program_of, random_system, source, store

from wattif.model.program import build_program
from wattif.solve.lagrangian import consensus
from wattif.solve.lagrangian.clearing import Clearing
from wattif.solve.lagrangian.cost_curve import around
from wattif.solve.methods import solve
from wattif.solve.operate import operate
from wattif.solve.program.solution import Settings

HALVES = Settings(segment_days=2)
THESIS = replace(HALVES, post_process=False)


def two_seasons(power=1.0, money=1.0, **technologies):
    """Two days of summer and two of winter, with a steady load."""
    load = demand(unserved_price=1000 * money)
    technologies = {"load": load, "gas": plant(capex=money, fuel_price=9 * money)} | technologies
    return program_of(technologies, {"load": [[power] * 4], "summer": [[1, 1, 0, 0]]}, step_hours=24)


def with_tank(power=1.0, money=1.0, **tank):
    return two_seasons(power, money, sun=source("summer", capex=money), tank=store(capex=money, **tank))


def size(program, solution, technology):
    return solution.design[program.columns.where(technology=technology)[program.builds]].sum()


def cost(program, solution):
    return operate(program, solution.design, EXACT).objective


@pytest.mark.parametrize(("power", "money"), [(1, 1), (1e4, 1e-3)])
def test_a_tank_is_sized_for_the_winter_in_any_units(power, money):
    # The winter needs 48 hours of load, so the summer needs sun for twice the load.
    program = with_tank(power, money)
    found = solve(program, "consensus", HALVES)
    assert size(program, found, "tank") == pytest.approx(48 * power, rel=0.01)
    assert cost(program, found) == pytest.approx((48 + 2) * power * money, rel=0.01)
    assert found.objective == pytest.approx(cost(program, found), rel=0.01)
    assert found.message == ""


def test_the_thesis_alone_carries_no_energy_from_one_segment_to_the_next():
    program = with_tank()
    assert size(program, solve(program, "consensus", THESIS), "tank") == pytest.approx(0)
    whole = solve(program, "consensus", replace(THESIS, segment_days=4))
    assert size(program, whole, "tank") == pytest.approx(48)


def test_a_reservoir_keeps_its_water_for_the_winter():
    # It holds 36 of the winter's 48 hours of load. Gas gives the other 12, evenly.
    dam = {"kind": "reservoir", "inflow": "summer", "inflow_scale": 2, "volume": 36, "existing": 1}
    program = two_seasons(dam=dam)
    assert size(program, solve(program, "consensus", THESIS), "gas") == pytest.approx(1)
    found = solve(program, "consensus", HALVES)
    assert size(program, found, "gas") == pytest.approx(12 / 48, abs=0.05)
    assert found.objective == pytest.approx(12 * 9 + 12 / 48, rel=0.01)


def leaking_tank():
    return with_tank(cyclic=False, start_level=0.2, self_discharge=0.001)


def hydrogen_and_hydro():
    return build_program(*random_system(2, nodes=1, steps=24, scenarios=2))


@pytest.mark.parametrize(("system", "days"), [(leaking_tank, 1), (hydrogen_and_hydro, 0.5)])
def test_the_design_is_near_that_of_the_whole_solve(system, days):
    program = system()
    found = solve(program, "consensus", Settings(segment_days=days))
    assert -1e-7 <= cost(program, found) / solve(program, "full", EXACT).objective - 1 <= 0.02


def test_without_an_optimum_the_post_process_leaves_the_design_and_says_so(monkeypatch):
    monkeypatch.setattr(Clearing, "clear", lambda *_: False)
    program = with_tank()
    found = solve(program, "consensus", HALVES)
    np.testing.assert_allclose(found.design, solve(program, "consensus", THESIS).design)
    assert found.message == consensus.NO_POST_PROCESS


def test_a_time_limit_leaves_room_for_the_post_process(monkeypatch, caplog):
    class RoundClock:
        """Each round takes a second, and there are twelve."""

        def __init__(self, _):
            pass

        elapsed = property(lambda _: sum(line.startswith("consensus ") for line in caplog.messages))
        left = property(lambda self: max(0, 12 - self.elapsed))

    monkeypatch.setattr(consensus, "Clock", RoundClock)
    with caplog.at_level("INFO", "wattif"):
        found = solve(with_tank(), "consensus", HALVES)
    assert sum("consensus round" in line for line in caplog.messages) == 6
    assert 4 <= sum("post-process" in line for line in caplog.messages) <= 6
    assert found.message == consensus.STOPPED


@settings(max_examples=25, deadline=None, derandomize=True)
@given(centre=st.floats(-1e3, 1e3), price=st.floats(-50, 50), offset=st.floats(-3, 3))
def test_a_buyer_on_the_steps_ends_near_the_line(centre, price, offset):
    steps = around(*np.array([[centre], [price], [10.0], [2.0]]))
    bought = steps.upper[steps.prices < price + 2 * offset].sum()
    assert bought - centre == pytest.approx(10 * offset, rel=0.45, abs=0.051)
