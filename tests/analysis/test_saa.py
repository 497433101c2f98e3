"""A plant costs 1 per unit, shortfalls cost 4, and the load is uniform from 0 to 100."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from analysis.cases import plants
from pytest import approx
from scipy import stats
from scipy.special import ndtr
from systems import EXACT, random_system

from wattif.analysis.uncertainty.rounds import round_tables, settled
from wattif.analysis.uncertainty.saa import SIZE, paired, sample_costs, scores, unpaired, yearly_costs
from wattif.model.program import build_program
from wattif.scenarios.samplers.stratified import year_streams
from wattif.solve.methods import solve
from wattif.solve.operate import basis_of
from wattif.solve.program.risk import RiskMeasure
from wattif.study.analyses import Saa

NEUTRAL, AVERSE = RiskMeasure(), RiskMeasure(1, 0.5)


def true_cost(size, risk):
    """The dearer half of the loads holds every shortfall of a size above 50."""
    if risk.weight and size < 50:
        return size + 4 * (75 - size)
    return size + 4 * (100 - size) ** 2 / 200 / risk.tail


OPTIMUM = {NEUTRAL: true_cost(75, NEUTRAL), AVERSE: true_cost(87.5, AVERSE)}


def by_solver(samples, risk):
    solutions = [solve(plants(load[:, None], [1], 4, risk=risk), "full", EXACT) for load in samples]
    return [each.design for each in solutions], np.array([each.lower_bound for each in solutions])


def operated(designs, load):
    return yearly_costs(plants(load[:, None], [1], 4), designs, EXACT)


def by_hand(samples, risk):
    """The best size is one of the loads."""
    tried = [scores(priced(load[:, None], load), risk) for load in samples]
    designs = [load[[costs.argmin()]] for load, costs in zip(samples, tried, strict=True)]
    return designs, np.min(tried, axis=1)


def priced(designs, load):
    return designs + 4 * (load - np.array(designs)).clip(min=0)


def trial(seed, risk, sizes, optimise=by_hand, cost=priced, stratified=False):
    """The candidate is the best design for some years of its own."""
    rng, (own, replications, years, further) = np.random.default_rng(seed), sizes

    def loads(use, count, years):
        if not stratified:
            return rng.uniform(0, 100, (count, years))
        samples = (year_streams(seed, (use, k), years, True) for k in range(count))
        return 100 * ndtr([[year.normal("load", 1)[0] for year in sample] for sample in samples])

    (candidate,), _ = optimise(loads(0, 1, own), risk)
    designs, bounds = optimise(samples := loads(1, replications, years), risk)
    compared = cost([*designs, candidate], rng.uniform(0, 100, further))
    best = scores(compared[:-1], risk).argmin()
    (fresh,) = cost([designs[best]], rng.uniform(0, 100, further))
    costs = sample_costs(cost([candidate], samples.ravel()).reshape(samples.shape), compared[-1], risk)
    truth = {"cost": true_cost(candidate[0], risk), "unpaired_cost": true_cost(designs[best][0], risk)}
    return paired(bounds, costs, stratified) | unpaired(bounds, compared[best], fresh, risk) | truth


def trials(count, *arguments):
    return pd.DataFrame([trial(seed, *arguments) for seed in range(count)])


def coverage(found, risk, kind=""):
    return np.mean(found[f"{kind}cost"] - OPTIMUM[risk] <= found[f"{kind}gap_upper_95"])


def test_the_limit_covers_the_true_gap_when_programs_are_solved():
    found = trials(40, NEUTRAL, sizes := (5, 3, 5, 6), by_solver, operated)
    for kind in ("", "unpaired_"):
        covered = round(40 * coverage(found, NEUTRAL, kind))
        assert stats.binomtest(covered, 40, 0.95, alternative="less").pvalue > 0.05
    assert found.to_numpy() == approx(trials(40, NEUTRAL, sizes).to_numpy(), abs=1e-6)


@pytest.mark.parametrize("risk", [NEUTRAL, AVERSE])
def test_the_limit_covers_in_95_of_100_trials_at_the_default_sizes(risk):
    found = trials(600, risk, (10, 10, 10, 25))
    assert found["lower"].mean() < OPTIMUM[risk]
    for kind in ("", "unpaired_"):
        assert coverage(found, risk, kind) >= 0.95
        assert (found[f"{kind}upper"] - found[f"{kind}cost"]).mean() > -0.4  # 2.5 standard errors or more
    assert (
        np.mean(found["unpaired_cost"] - OPTIMUM[risk] <= found["unpaired_gap"]) < 0.9
    )  # it needs its margin
    assert found["gap_se"].mean() < 0.6 * found["unpaired_gap_se"].mean()


@pytest.mark.parametrize("risk", [NEUTRAL, AVERSE])
def test_the_limit_covers_with_three_samples_of_two_years(risk):
    assert coverage(trials(600, risk, (2, 3, 2, 4)), risk) >= 0.95


@pytest.mark.parametrize("risk", [NEUTRAL, AVERSE])
@pytest.mark.parametrize("sizes", [(5, 4, 5, 4), (10, 10, 10, 25)])
def test_stratified_years_narrow_the_limit_and_it_still_covers(risk, sizes):
    found = trials(600, risk, sizes, by_hand, priced, True)
    assert min(coverage(found, risk), coverage(found, risk, "unpaired_")) >= 0.95
    assert found["gap_upper_95"].mean() < trials(100, risk, sizes)["gap_upper_95"].mean() / 3
    if risk is NEUTRAL:
        error = found["upper"] - found["cost"]
        assert stats.ttest_1samp(error, 0).pvalue > 0.01
        assert (found["upper_se"] ** 2).mean() == approx(error.var(), rel=0.2)


def test_the_figures_are_those_of_the_paired_t_test_and_of_welchs():
    bounds, fresh = np.array([10.0, 12, 11]), np.array([13.0, 11, 16, 12, 14])
    costs = np.array([[9.0, 12], [14, 13], [10, 12.4]])
    found = paired(bounds, costs) | unpaired(bounds, fresh, fresh, NEUTRAL)
    student = stats.ttest_rel(costs.mean(axis=1), bounds, alternative="less")
    welch = stats.ttest_ind(fresh, bounds, equal_var=False, alternative="less")
    assert found["gap_upper_95"] == approx(student.confidence_interval(0.95).high)
    assert found["unpaired_gap_upper_95"] == approx(welch.confidence_interval(0.95).high)
    assert found["gap"] == approx(found["upper"] - found["lower"])
    assert [found["lower_se"], found["unpaired_upper_se"]] == approx([stats.sem(bounds), stats.sem(fresh)])


def round_of(costs, compared=(1.0, 2), objective=1.0, target=None):
    """Two replications of one year, each with the bound 1."""
    sizes = pd.DataFrame(dict.fromkeys(SIZE, "any") | {"capacity": [1.0]})
    solved = pd.DataFrame([{"objective": objective, "lower_bound": 1.0, "message": "", "pooled": False}])
    runs = [{"solve": solved, "capacities": sizes, "candidate": pd.DataFrame({"cost": [c]})} for c in costs]
    candidate = {"source": pd.DataFrame({"method": ["full"]}), "capacities": sizes}
    samples = np.array([[1.0, 2], [1, 2], compared]), np.array([1.0, 2])
    return round_tables(runs, candidate, samples, NEUTRAL, {"years": 1, "evaluation_years": 2}, target)


@pytest.mark.parametrize(("costs", "compared"), [((1, np.inf), (1, 2)), ((1, 2), (np.inf, np.inf))])
def test_a_design_that_fails_in_a_year_has_no_upper_bound(costs, compared):
    row = (tables := round_of(costs, compared, target=0.5))["saa"].iloc[0]
    assert (row["lower"], row["unpaired_upper"]) == (1, 1.5)
    assert row[["upper", "gap", "gap_upper_95"]].isna().all()
    assert "cannot be operated" in row["note"] and not settled(tables, 0.5)


def test_rounds_end_where_the_solves_leave_more_open_than_the_target():
    assert not settled(round_of((1.2, 1.2), objective=1.05, target=0.1), 0.1)
    assert settled(tables := round_of((1.2, 1.2), objective=1.15, target=0.1), 0.1)
    assert "Lower `solver.gap`" in tables["saa"]["note"][0]


@pytest.mark.parametrize("seed", range(2))
def test_benders_from_a_design_gives_its_costs_and_the_same_optimum(seed):
    study, scenarios = random_system(seed, nodes=1, steps=6, scenarios=4)
    program = build_program(study, scenarios)
    first = solve(own := program.for_scenarios([3]), "full", EXACT)
    found = solve(program, "benders", replace(EXACT, start=first.design, basis=basis_of(own, first.values)))
    assert found.objective == approx(solve(program, "full", EXACT).objective, rel=1e-5)
    assert found.start_costs == approx(yearly_costs(program, [first.design], EXACT)[0], rel=1e-6)


def test_years_double_up_to_their_limit():
    assert Saa(years=3, evaluation_years=4).rounds() == [(3, 4)]
    assert Saa(years=3, evaluation_years=4, target_gap=0.01, max_years=9).rounds() == [
        (3, 4),
        (6, 8),
        (9, 12),
    ]
