"""The further tables of one solved result."""

import pandas as pd

from wattif.analysis.result import Result


def result_tables(result: Result) -> dict[str, pd.DataFrame]:
    """Each frame gains `case` and `method`, and is joined with those of other results in tables/NAME.csv."""
    horizon, costs = result.program.horizon, result.program.scenario_costs(result.values)
    scenario_costs = {"scenario": horizon.scenarios, "probability": horizon.probability, "cost": costs}
    return {"scenario_costs": pd.DataFrame(scenario_costs)}
