"""Programs of any linear structure, written without PyPSA and without roles, against SciPy's solve."""

import os
import signal
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from wattif.errors import InputError
from wattif.solve.benders.loop import Benders
from wattif.solve.benders.master import Master
from wattif.solve.methods import METHODS, solve
from wattif.solve.operate import operate
from wattif.solve.program import GROUP_FIELDS, NONE, Horizon, Labels, Program
from wattif.solve.program.extensive_form import whole_problem
from wattif.solve.program.reduce import fold_bounds, pool_limits, unfold_duals
from wattif.solve.program.risk import RiskMeasure
from wattif.solve.program.solution import Settings

STEPS, INF = 12, np.inf
SPLIT = Settings(gap=1e-4, segment_days=4 / 24, duals=True)


def network(seed, *extras, scenarios=1, roles=True):
    """Sun, gas and a store serve a load that cannot be shed, in steps of uneven length."""
    rng, columns, rows, entries = np.random.default_rng(seed), [], [], []

    def column(name, scenario=NONE, step=NONE, cost=0.0, lower=0.0, upper=INF, integer=False):
        columns.append((name, "build" * (scenario == NONE), scenario, step, cost, lower, upper, integer))
        return len(columns) - 1

    def row(name, terms, lower, upper, scenario=NONE, step=NONE, role=""):
        entries.extend((len(rows), at, factor) for at, factor in terms)
        rows.append((name, role * roles, scenario, step, lower, upper))

    sun, gas, tank = (
        column(name, cost=c * rng.uniform(0.7, 1.4)) for name, c in (("sun", 60), ("gas", 90), ("tank", 8))
    )
    if "modules" in extras:
        row("modules", [(gas, 1), (column("modules", integer=True), -2.5)], 0, 0)
    row("land", [(sun, 1)], -INF, 60)
    hours, all_burnt = rng.uniform(0.5, 2, STEPS), []
    for s in range(scenarios):
        solar, burnt, flow, level = (
            [column(name, s, t, cost * hours[t], lower) for t in range(STEPS)]
            for name, cost, lower in (
                ("solar", -0.5, 0),
                ("burnt", 9, 0),
                ("flow", 0.01, -INF),
                ("level", 0, 0),
            )
        )
        peak = column("peak", s, cost=5) if "peak" in extras else None
        for t, load in enumerate(rng.uniform(4, 10, STEPS)):
            loss = column("loss", s, t, lower=-INF)
            row("loss", [(loss, 1), (solar[t], -0.05)], 0, 0, s, t)
            supply = [(solar[t], 1), (burnt[t], 1), (flow[t], 1), (loss, -1)]
            row("Bus-nodal_balance|town", supply, load, load, s, t, "balance")
            row("solar", [(solar[t], 1), (sun, -rng.uniform(0, 1) * (t % 6 > 1))], -INF, 0, s, t)
            row("burnt", [(burnt[t], 1), (gas, -1)], -INF, 0, s, t)
            row("full", [(level[t], 1), (tank, -1)], -INF, 0, s, t)
            row("stored", [(level[t], 1), (level[t - 1], -0.98), (flow[t], hours[t])], 0, 0, s, t)
            if "must run" in extras:
                row("must run", [(burnt[t], 1), (gas, -0.6)], 0, INF, s, t)
            if "delay" in extras:
                row("ramp", [(burnt[t], 1), (burnt[t - 5], -1)], -1, 1, s, t)
            if peak:
                row("peak", [(burnt[t], 1), (peak, -1)], -INF, 0, s, t)
        total = list(zip(burnt, hours, strict=True))
        all_burnt += total
        for extra, sides in (("cap", (-INF, 12)), ("floor", (70, INF)), ("quota", (31, 31))):
            if extra in extras:
                row(f"GlobalConstraint-{extra}", total, *sides, s, role="limit" * ("mean" in extras))
    if "across" in extras:
        row("across", all_burnt, -INF, 10 * scenarios)

    def labels(records):
        table = pd.DataFrame(records).iloc[:, :4].set_axis(["name", "role", "scenario", "step"], axis=1)
        groups = table.drop_duplicates("name")
        fields = {"name": groups["name"].tolist(), "role": groups["role"].tolist(), "period": 0}
        numbers = pd.factorize(table["name"])[0], table["scenario"].to_numpy(), table["step"].to_numpy()
        return Labels(pd.DataFrame(GROUP_FIELDS | fields), *numbers)

    at_row, at_column, factors = zip(*entries, strict=True)
    weights = rng.uniform(1, 2, scenarios)
    names, times = [f"year {s}" for s in range(scenarios)], [f"{t:02d}:00" for t in range(STEPS)]
    return Program(
        sparse.csr_array((factors, (at_row, at_column)), (len(rows), len(columns))),
        *(np.array([each[at] for each in rows], dtype=float) for at in (4, 5)),
        *(np.array([each[at] for each in columns], dtype=float) for at in (4, 5, 6)),
        np.array([each[7] for each in columns]),
        labels(columns),
        labels(rows),
        np.zeros(len(columns)),
        Horizon(names, (weights / weights.sum()).tolist(), STEPS, 1.0, 1.0, step_names=times),
        RiskMeasure(0.6, 0.5) if "risk" in extras else RiskMeasure(),
        limits_on_mean="mean" in extras,
    )


def optimum(program):
    whole = whole_problem(program)
    rows, bounds = (
        LinearConstraint(whole.matrix, whole.row_lower, whole.row_upper),
        Bounds(whole.lower, whole.upper),
    )
    return milp(
        whole.cost, constraints=rows, bounds=bounds, integrality=whole.integer, options={"mip_rel_gap": 0}
    ).fun


def dual_objective(program, duals, weights):
    """The lower bound that these duals prove. It is minus infinity unless they are feasible."""
    reduced = program.cost * np.append(weights, 1)[program.columns.scenario] - duals @ program.matrix
    multipliers = np.concatenate([duals, reduced])
    sides = np.where(
        multipliers > 0, np.r_[program.row_lower, program.lower], np.r_[program.row_upper, program.upper]
    )
    counted = np.isfinite(sides) | (np.abs(multipliers) > 1e-4)
    return multipliers[counted] @ sides[counted]


STRUCTURES = [
    ((), 1),
    (("cap", "delay"), 1),
    (("floor", "peak"), 2),
    (("quota", "must run"), 1),
    (("across", "risk"), 2),
    (("cap", "mean"), 2),
    (("modules", "cap", "must run"), 1),
]


@pytest.mark.parametrize("roles", [True, False])
@pytest.mark.parametrize(("extras", "scenarios"), STRUCTURES)
def test_benders_reaches_the_optimum_and_its_duals_prove_the_bound(extras, scenarios, roles):
    program = network(len(extras) + roles, *extras, scenarios=scenarios, roles=roles)
    best, found = optimum(program), solve(fold_bounds(program), "benders", SPLIT)
    assert found.status == "optimal"
    assert found.lower_bound <= best * (1 + 1e-7) <= found.objective * (1 + 2e-6)
    assert pool_limits(program).violation(found.values) <= 1e-6
    assert operate(program, found.design, SPLIT).objective == pytest.approx(best, rel=1e-4)
    if "modules" in extras:
        assert found.duals is None
    else:
        duals = unfold_duals(program, found.duals, found.weights)
        assert dual_objective(program, duals, found.weights) == pytest.approx(found.lower_bound, rel=1e-5)


@pytest.mark.parametrize("solver", ["highs", "piqp"])
@pytest.mark.parametrize(("extras", "scenarios"), STRUCTURES[3:6])
def test_the_duals_of_full_prove_the_optimum(extras, scenarios, solver):
    program = network(0, *extras, scenarios=scenarios)
    found = solve(fold_bounds(program), "full", Settings(solver=solver, duals=True))
    duals = unfold_duals(program, found.duals, found.weights)
    assert dual_objective(program, duals, found.weights) == pytest.approx(optimum(program), rel=1e-5)


def test_prices_are_what_more_demand_and_a_tighter_cap_cost():
    program = network(3, "cap")
    duals = solve(program, "benders", SPLIT).duals
    for rows in (program.rows.where(role="balance"), program.rows.where(name="GlobalConstraint-cap")):
        more = 1 + 1e-4 * rows
        changed = replace(program, row_lower=program.row_lower * more, row_upper=program.row_upper * more)
        slope = (optimum(changed) - optimum(program)) / 1e-4
        assert duals[rows] @ program.row_upper[rows] == pytest.approx(slope, rel=0.02)


@pytest.mark.parametrize("method", ["benders", "auto"])
@pytest.mark.parametrize("extras", [("cap",), ("cap", "modules"), ("delay", "peak")])
def test_a_run_out_of_time_adds_capacity_until_its_design_is_feasible(method, extras):
    program = network(1, *extras)
    found = solve(program, method, replace(SPLIT, time_limit=1e-9))
    assert program.violation(found.values) <= 1e-6
    assert found.objective >= optimum(program) * (1 - 1e-6)
    assert found.values[program.integer] == pytest.approx(found.values[program.integer].round())


def test_ctrl_c_gives_the_best_design_so_far_with_its_gap(monkeypatch):
    program, add_cuts, passes = network(1, "cap"), Master.add_cuts, []

    def interrupt_the_sixth_pass(*given):
        passes.append(add_cuts(*given))
        if len(passes) == 6:
            os.kill(os.getpid(), signal.SIGINT)

    monkeypatch.setattr(Master, "add_cuts", interrupt_the_sixth_pass)
    found = solve(program, "benders", replace(SPLIT, interruptible=True))
    assert (found.status, len(passes)) == ("feasible", 6)
    assert program.violation(found.values) <= 1e-6
    assert found.lower_bound <= optimum(program) <= found.objective
    assert solve(program, "benders", SPLIT).status == "optimal"


@pytest.mark.parametrize("method", ["full", "benders"])
@pytest.mark.parametrize(
    ("extras", "largest", "words"),
    [
        (
            (),
            {"gas": 1, "tank": 0},
            ["Bus-nodal_balance at bus 'town'", "at 00:00, 01:00", "is missing", "gas"],
        ),
        (("cap",), {"tank": 0}, ["bus 'town'", ":00", "GlobalConstraint-cap"]),
        (("floor",), {"gas": 1}, ["GlobalConstraint-floor", "gas"]),
    ],
)
def test_an_infeasible_network_is_explained_by_bus_time_and_constraint(method, extras, largest, words):
    program = network(1, *extras)
    for name, size in largest.items():
        program.upper[program.columns.where(name=name)] = size
    found = solve(program, method, SPLIT)
    assert found.status == "infeasible"
    assert [word for word in words if word not in found.message] == [], found.message


def test_integer_operation_is_refused_by_benders_and_solved_by_auto():
    program = network(1)
    program = replace(program, integer=program.columns.where(name="burnt"))
    with pytest.raises(InputError, match="integers"):
        solve(program, "benders", SPLIT)
    assert solve(program, "auto", SPLIT).objective == pytest.approx(optimum(program), rel=1e-4)


@pytest.mark.parametrize("method", list(METHODS))
@pytest.mark.parametrize("sizes", [0, 3])
def test_a_program_with_nothing_to_operate_costs_nothing(method, sizes):
    program = network(0)
    idle = program.take(program.rows.where(role="balance"), np.r_[:sizes, 3 : 3 + STEPS])
    nothing = np.zeros(STEPS)
    idle = replace(idle, row_lower=nothing, row_upper=nothing, upper=np.r_[idle.upper[:sizes], nothing])
    found = solve(idle, method, Settings())
    assert found.design == pytest.approx(np.zeros(sizes), abs=1e-6)
    assert operate(idle, found.design, Settings()).objective == pytest.approx(0, abs=1e-3)


def test_blocks_with_slack_are_operated_with_their_neighbours_only():
    with Benders(network(2, "cap"), replace(SPLIT, gap=0.1, segment_days=2 / 24)) as method:
        method.solve()
        subproblems, program = method._subproblems, method.split.program
        point = method._start.point.copy()
        point[1 : program.first_stage] *= 3  # gas and the store
        point[len(method.split.columns)] = -1  # no block can keep to such a budget
        trial, before = subproblems.evaluate(point)[0], subproblems._assemble(point)
        found = subproblems.operate_around_slack(trial, INF)
    assert trial.blocks == [0]
    assert program.violation(found.values) <= 1e-6
    assert found.cost == program.total_cost(found.values)
    far = np.isin(program.columns.step, range(4, 10))
    assert np.array_equal(found.values[far], before[far])
