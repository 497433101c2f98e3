"""The three problems by which planning for uncertainty is judged, each with its operation in full."""

import pandas as pd
import xarray as xr

from wattif.analysis.operation import Operation
from wattif.analysis.result import Result
from wattif.analysis.tables import operation_tables
from wattif.errors import SolveError
from wattif.scenarios.mean import mean_scenario
from wattif.solve.methods import solve
from wattif.solve.operate import operate
from wattif.solve.program.solution import Settings

LEGEND = (
    "EV: designed for the mean scenario and operated in it. EEV: that design in all scenarios. "
    "RP: designed for all scenarios."
)


def for_the_mean(result: Result, scenarios: xr.Dataset) -> Operation:
    """The design for the mean of these scenarios, operated in that mean: the EV problem."""
    from wattif.model.program import build_program  # PyPSA is slow to import

    mean = mean_scenario(result.study, scenarios)
    program = build_program(result.study, mean)
    solution = solve(program, result.method, Settings(gap=result.study.solver.gap))
    if solution.values is None:
        raise SolveError(f"{result.case}: the mean scenario has no optimum. {solution.message}")
    return Operation(result.study, mean, program, solution.values)


def problems(result: Result) -> dict[str, Operation]:
    """EEV is left out if the design for the mean cannot be operated in every scenario."""
    runs = {"EV": (mean := for_the_mean(result, result.scenarios))}
    operated = operate(result.program, mean.values[mean.program.builds], Settings())
    if operated.values is not None:
        runs["EEV"] = Operation(result.study, result.scenarios, result.program, operated.values)
    return runs | {"RP": Operation.of(result)}


def by_problem(result: Result, table: str) -> pd.DataFrame:
    """One of the operation's tables, with rows for each of EV, EEV and RP."""
    tables = {name: operation_tables(run)[table] for name, run in problems(result).items()}
    return pd.concat(tables, names=["problem"]).reset_index(0)
