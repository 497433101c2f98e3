"""The optima of two papers' studies, as recomputed by an independent model of their printed inputs."""

import os

import pytest

from wattif.model.program import build_program
from wattif.scenarios.build import build_scenarios
from wattif.solve.methods import solve
from wattif.solve.program.solution import Settings
from wattif.study.load import load_cases


def designs(name, case):
    study = load_cases(name, [case])[case]
    program = build_program(study, build_scenarios(study).design)
    for method in ("full", "benders"):
        solution = solve(program, method, Settings(gap=study.solver.gap, threads=2))
        assert solution.status == "optimal"
        yield solution.objective, solution.design * program.columns["scale"][program.builds]


def test_hub():
    for cost, sizes in designs("hub", "base"):
        assert cost == pytest.approx(-142_957.3, abs=1)
        assert sizes.tolist() == [48_000, 10, 9]


@pytest.mark.skipif(
    "WATTIF_DATA" not in os.environ, reason="the day of data is in WATTIF_DATA, which is not set"
)
@pytest.mark.parametrize(
    ("case", "expected", "pv_battery_genset"),
    [
        ("base", 1_041_782.47, [743.931, 323.129, 8.576]),
        ("five_years", 1_334_498.86, [1636.606, 749.143, 0]),
        ("ramp_limit", 1_103_115.31, [747.481, 325.734, 28.696]),
        ("robust", 1_078_018.70, [695.486, 275.368, 8.928]),
        ("robust_no_genset", 1_415_975.29, [1769.304, 749.143]),
    ],
)
def test_microgrid(case, expected, pv_battery_genset):
    for cost, sizes in designs("microgrid_paper", case):
        assert cost == pytest.approx(expected, rel=1e-6)
        assert sizes == pytest.approx(pv_battery_genset, abs=0.05)
