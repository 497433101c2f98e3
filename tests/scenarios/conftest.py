import numpy as np
import pandas as pd
import pytest

from wattif.scenarios.build import build_scenarios, from_inputs
from wattif.series.inputs import Inputs
from wattif.study.load import load_cases
from wattif.study.schema import Study


@pytest.fixture(scope="session")
def bundled():
    """A case of a bundled study with its scenarios."""
    built = {}

    def build(name, case="base", *overrides):
        if (key := (name, case, overrides)) not in built:
            study = load_cases(name, [case], overrides)[case]
            built[key] = study, build_scenarios(study)
        return built[key]

    return build


@pytest.fixture(scope="session")
def from_series():
    """Scenarios from hourly arrays: `sun` is an availability, and every other one a load."""

    def build(series, start="2019-01-01", **keys):
        technologies = {
            name: {"kind": "profile", "availability": name, "size": 1}
            if name == "sun"
            else {"kind": "demand", "load": name}
            for name in series
        }
        sources = {name: {"file": f"{name}.csv"} for name in series}
        study = Study(name="test", series=sources, technologies=technologies, **keys)
        index = pd.date_range(start, periods=len(next(iter(series.values()))), freq="h", tz="UTC")
        given = {name: pd.Series(np.asarray(values, dtype=float), index) for name, values in series.items()}
        return from_inputs(study, Inputs(index, given))

    return build
