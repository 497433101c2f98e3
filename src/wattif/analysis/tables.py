"""The further tables of one solved result."""

import pandas as pd

from wattif.analysis import flows, network
from wattif.analysis.costs import costs
from wattif.analysis.dispatch import storage_levels
from wattif.analysis.indicators import indicators, technology_indicators
from wattif.analysis.operation import Operation, with_years
from wattif.analysis.result import Result
from wattif.solve.program import Floats, Program

Tables = dict[str, pd.DataFrame]


def result_tables(result: Result) -> Tables:
    """Each frame gains `case` and `method`, and is joined with those of other results in tables/NAME.csv."""
    distribution = scenario_costs(result.program, result.values)
    return operation_tables(Operation.of(result)) | {"scenario_costs": distribution}


def operation_tables(run: Operation) -> Tables:
    """Those that have any rows."""
    spent, terms = costs(run), flows.yearly_terms(run)
    if run.study.network:
        made, by_technology = network.generation(run), pd.DataFrame()
        figures = network.indicators(run, spent, made)
    else:
        made = flows.generation(run)
        by_technology = technology_indicators(run, spent, made)
        figures = indicators(run, spent, made, by_technology)
    tables = {
        "costs": spent,
        "indicators": figures,
        "technology_indicators": by_technology,
        "flows": flows.flows(run, terms),
        "generation": made,
        "emissions": flows.emissions(run),
        "trade": flows.trade(run, terms),
        "storage_levels": storage_levels(run),
    }
    return {name: with_years(table, run.program) for name, table in tables.items() if len(table)}


def scenario_costs(program: Program, values: Floats) -> pd.DataFrame:
    horizon, cost = program.horizon, program.scenario_costs(values)
    return pd.DataFrame({"scenario": horizon.scenarios, "probability": horizon.probability, "cost": cost})
