"""Latin hypercube samples: together the years are even, and each alone is as if it were independent."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from wattif.scenarios.build import sample
from wattif.scenarios.samplers.stratified import year_streams
from wattif.study.load import load_cases

HOURS = 8760


@settings(derandomize=True, deadline=None, max_examples=30)
@given(st.integers(0, 10**6), st.integers(1, 40))
def test_each_stratum_has_one_year(seed, count):
    drawn = np.array([year.normal("price", 7) for year in year_streams(seed, (3,), count, True)])
    strata = np.floor(count * stats.norm.cdf(drawn))
    assert (np.sort(strata, axis=0) == np.arange(count)[:, None]).all()


@settings(derandomize=True, deadline=None, max_examples=30)
@given(st.integers(0, 10**6), st.lists(st.integers(0, 5), min_size=1, max_size=6).filter(any))
def test_options_are_drawn_as_often_as_their_probabilities_say(seed, times):
    options, count = np.arange(len(times)), sum(times)
    years = year_streams(seed, (), count, True)
    drawn = [year.choice("table", options, 1, np.array(times) / count)[0] for year in years]
    assert np.bincount(drawn, minlength=len(times)).tolist() == times


def test_one_year_has_normal_and_unrelated_numbers():
    _, year, _ = year_streams(1, (), 3, True)
    price, load = year.normal("price", 5000), year.normal("load", 5000)
    _, elsewhere, _ = year_streams(1, (0,), 3, True)
    assert stats.kstest(price, "norm").pvalue > 0.01
    related = np.corrcoef([price, np.roll(price, 1), load, elsewhere.normal("price", 5000)])
    assert np.abs(related - np.eye(4)).max() < 0.05


def test_runs_are_as_long_as_in_independent_years():
    def lengths(stratified):
        _, year = year_streams(1, (), 2, stratified)
        return np.diff(np.flatnonzero(np.diff(year.runs("blocks", np.arange(10**6), 20_000, 5, 15))))

    assert set(lengths(True)) == set(range(5, 16))
    assert stats.ks_2samp(lengths(True), lengths(False)).pvalue > 0.01


@pytest.mark.parametrize("sampler", ["blocks", "independent_hours"])
def test_every_date_comes_from_each_year_of_the_data_equally_often(from_series, sampler):
    scenarios = {"kind": "sampled", "count": 6, "stratified": True, "sampler": sampler}
    built = from_series({"sun": np.repeat([0.1, 0.2, 0.6], HOURS)}, "2017-01-01", scenarios=scenarios)
    inner = built.design["sun"].values[:, 15 * 24 : -15 * 24]  # a window at either end reaches the next year
    assert (np.sort(inner, axis=0).T == [0.1, 0.1, 0.2, 0.2, 0.6, 0.6]).all()
    assert inner.std(axis=1).min() > 0.15
    assert "stratified" in built.notes[-1].text


def test_the_mean_of_a_sample_scatters_less_about_the_same_value(bundled):
    def means(stratified):
        samples = (sample(*bundled("prosumer"), 5, (k,), stratified) for k in range(25))
        return np.array(
            [[each[name].mean() for name in ("spot", "pv@site:availability")] for each in samples]
        )

    even, independent = means(True), means(False)
    assert (even.std(axis=0) < 0.6 * independent.std(axis=0)).all()
    assert (stats.ttest_ind(even, independent, equal_var=False).pvalue > 0.01).all()


@pytest.mark.parametrize("case", ["independent_hours", "saa_independent_hours", "saa_appendix_d"])
def test_the_published_experiments_have_independent_years(case):
    study = load_cases("prosumer", [case])[case]
    assert not study.scenarios.stratified and not (study.saa and study.saa.stratified)
