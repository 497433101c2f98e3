"""The one scenario in which everything uncertain takes its mean."""

import numpy as np
import xarray as xr

from wattif.profiles import wind
from wattif.scenarios.dataset import availability, make_scenarios, wind_speed, with_case_statistics
from wattif.study.schema import Study
from wattif.study.technologies import Wind


def mean_scenario(study: Study, dataset: xr.Dataset) -> xr.Dataset:
    """Wind speed is averaged, not wind power: this is the plan of someone who knows only mean weather."""
    probability = dataset["probability"].to_numpy()
    means = {str(name): probability @ values.to_numpy() for name, values in dataset.data_vars.items()}
    for asset in study.assets:
        if isinstance(asset.spec, Wind) and wind_speed(asset) in means and len(probability) > 1:
            means[availability(asset)] = wind.output(asset.spec, means[wind_speed(asset)], study.watts)
    mean = make_scenarios(
        means,
        step_hours=dataset.attrs["step_hours"],
        names=["mean"],
        time=dataset["time"].to_numpy()[[np.argmax(probability)]],
        repeats=dataset.attrs["repeats"],
    )
    return with_case_statistics(mean, dataset)
