"""A plant costs 1 per unit, shortfalls cost 4, and the load is uniform from 0 to 100."""

import numpy as np
import pytest
from analysis.cases import plants
from pytest import approx
from scipy import stats
from systems import EXACT

from wattif.analysis.uncertainty.saa import estimate, scores, yearly_costs
from wattif.solve.methods import solve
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


def trial(seed, risk, sizes, optimise, cost):
    rng, (replications, years, further) = np.random.default_rng(seed), sizes
    designs, bounds = optimise(rng.uniform(0, 100, (replications, years)), risk)
    compared = cost(designs, rng.uniform(0, 100, further))
    chosen = scores(compared, risk).argmin()
    (fresh,) = cost([designs[chosen]], rng.uniform(0, 100, further))
    truth = true_cost(designs[chosen][0], risk)
    return estimate(bounds, compared[chosen], fresh, risk) | {
        "cost": truth,
        "true_gap": truth - OPTIMUM[risk],
    }


def test_the_limit_covers_the_true_gap_when_programs_are_solved():
    sizes = 3, 5, 6
    trials = [trial(seed, NEUTRAL, sizes, by_solver, operated) for seed in range(40)]
    covered = sum(each["true_gap"] <= each["gap_upper_95"] for each in trials)
    assert stats.binomtest(covered, len(trials), 0.95, alternative="less").pvalue > 0.05
    for seed, each in enumerate(trials):
        assert each == approx(trial(seed, NEUTRAL, sizes, by_hand, priced))


@pytest.mark.parametrize("risk", [NEUTRAL, AVERSE])
def test_the_limit_covers_in_95_of_100_trials_at_the_default_sizes(risk):
    trials = [trial(seed, risk, (10, 10, 25), by_hand, priced) for seed in range(600)]
    found = {name: np.array([each[name] for each in trials]) for name in trials[0]}
    assert np.mean(found["true_gap"] <= found["gap_upper_95"]) >= 0.95
    assert np.mean(found["true_gap"] <= found["gap"]) < 0.9  # so the margin is needed
    assert found["lower"].mean() < OPTIMUM[risk]
    assert (found["upper"] - found["cost"]).mean() > -0.4  # two and a half standard errors


def test_the_figures_are_those_of_welchs_test():
    bounds, fresh = np.array([10.0, 12, 11]), np.array([13.0, 11, 16, 12, 14])
    found = estimate(bounds, fresh, fresh, NEUTRAL)
    welch = stats.ttest_ind(fresh, bounds, equal_var=False, alternative="less")
    assert found["gap_upper_95"] == approx(welch.confidence_interval(0.95).high)
    assert [found["lower_se"], found["upper_se"]] == approx([stats.sem(bounds), stats.sem(fresh)])


def test_a_design_that_fails_in_a_year_has_no_upper_bound():
    found = estimate(np.array([1.0, 2]), np.array([1.0, 2]), np.array([1, np.inf]), NEUTRAL)
    assert found["lower"] == 1.5
    assert np.isnan([found["upper"], found["gap"], found["gap_upper_95"]]).all()


def test_years_double_up_to_their_limit():
    assert Saa(years=3, evaluation_years=4).rounds() == [(3, 4)]
    assert Saa(years=3, evaluation_years=4, target_gap=0.01, max_years=9).rounds() == [
        (3, 4),
        (6, 8),
        (9, 12),
    ]
