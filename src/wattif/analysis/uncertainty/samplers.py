"""The samplers of years beside the data, and the designs that they lead to."""

import math

import pandas as pd

from wattif.analysis.checkpoints import kept
from wattif.analysis.result import Result
from wattif.analysis.summary import capacities_of
from wattif.profiles.clock import local_zone
from wattif.scenarios.resample import resample
from wattif.scenarios.samplers.statistics import statistics
from wattif.scenarios.years import year_scenarios
from wattif.solve.operate import operate
from wattif.solve.program.solution import Settings


def sampler_tables(results: dict[str, Result], settings: Settings) -> dict[str, pd.DataFrame]:
    """`results` is by sampler. `objective` is on its own years, and `cost` on those of `blocks`."""
    default = results["blocks"]
    study, profiles = default.study, default.scenario_set.profiles
    assert profiles is not None, "sampled years come from profiles"
    data = resample(year_scenarios(profiles, local_zone(study))[0], study.time.step)
    datasets = {"data": data} | {name: result.scenarios for name, result in results.items()}
    figures = pd.concat({name: statistics(dataset) for name, dataset in datasets.items()}, names=["sampler"])
    long = figures.reset_index().melt(["sampler", "series"], var_name="statistic").dropna()

    sizes = []
    for name, result in results.items():
        if result.solved:
            design, cost = result.values[result.program.builds], result.outcome.cost
            if result is not default:
                cost = (
                    kept(operate, default.program, design, settings).objective if default.solved else math.nan
                )
            sizes.append(capacities_of(result.program, result.values))
            sizes[-1] = sizes[-1].assign(objective=result.outcome.cost, cost=cost)
            sizes[-1].insert(0, "sampler", name)
    return {"sampler_statistics": long} | ({"sampler_capacities": pd.concat(sizes)} if sizes else {})
