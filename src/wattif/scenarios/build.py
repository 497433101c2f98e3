"""From a study to its scenarios."""

import pandas as pd
import xarray as xr

from wattif.errors import InputError
from wattif.profiles.clock import local_zone
from wattif.profiles.modelled import add_modelled
from wattif.scenarios.dataset import with_case_statistics
from wattif.scenarios.days.design_days import design_days
from wattif.scenarios.days.seasonal import seasonal_days
from wattif.scenarios.resample import resample
from wattif.scenarios.samplers.sampling import sampled_rows, sampled_years
from wattif.scenarios.store import ScenarioSet, latitudes_of
from wattif.scenarios.table import table_scenarios
from wattif.scenarios.variables import profile_notes, variables
from wattif.scenarios.years import left_over, whole_years, year_scenarios
from wattif.series.inputs import Inputs, Note
from wattif.series.load import load_inputs
from wattif.study.scenarios import MAX_YEARS, DesignDays, Sampled, Seasonal, Table, Years
from wattif.study.schema import Study


def build_scenarios(study: Study) -> ScenarioSet:
    if isinstance(study.scenarios, Table):
        return table_scenarios(study, study.scenarios)
    return from_inputs(study, load_inputs(study))


def from_inputs(study: Study, inputs: Inputs) -> ScenarioSet:
    """Everything is computed at the inputs' resolution, and only then averaged over `time.step`."""
    add_modelled(study, inputs)
    series = {name: values.to_numpy(dtype=float) for name, values in inputs.series.items()}
    found = variables(study, series, inputs.weather, inputs.index)
    inputs.notes += profile_notes(study, found)
    profiles = pd.DataFrame(found, index=inputs.index)
    years, notes = _years(study, profiles)
    spec, step = study.scenarios, study.time.step
    days, day_notes = None, list[Note]()
    if isinstance(spec, DesignDays):
        days, day_notes = design_days(study, spec, years)
    elif isinstance(spec, Seasonal):
        days, day_notes = seasonal_days(study, spec, years)
    years = resample(years, step)
    design, evaluation = with_case_statistics(years, years), None
    if days is not None:
        design, evaluation = with_case_statistics(resample(days, step), design), design
    notes = inputs.notes + notes + day_notes
    return ScenarioSet(design, evaluation, notes, inputs.files, profiles, latitudes_of(inputs))


def sample(
    study: Study, scenario_set: ScenarioSet, count: int, stream: tuple[int, ...], stratified: bool = False
) -> xr.Dataset:
    """`count` equally likely years, or a table's scenarios by their probabilities.

    Different streams are independent. The study's own sampled years are the stream `()`. Whether
    those are `stratified` has no effect here.
    """
    if scenario_set.profiles is None:
        rows = sampled_rows(study, scenario_set.design, count, stream, stratified)
        return with_case_statistics(rows, scenario_set.design)
    if count > MAX_YEARS:
        raise InputError(f"saa: {count:,} years are too many for one sample. Use at most {MAX_YEARS:,}.")
    spec = _whole_years(study)
    spec = spec if isinstance(spec, Sampled) else Sampled(kind="sampled")
    spec = spec.model_copy(update={"stratified": stratified})
    years = resample(sampled_years(study, spec, scenario_set.profiles, count, stream), study.time.step)
    return with_case_statistics(years, scenario_set.design)


def _whole_years(study: Study) -> Years | Sampled | Table:
    spec = study.scenarios
    return spec.drawn_from if isinstance(spec, DesignDays | Seasonal) else spec


def _years(study: Study, profiles: pd.DataFrame) -> tuple[xr.Dataset, list[Note]]:
    spec = _whole_years(study)
    if not isinstance(spec, Sampled):
        return year_scenarios(profiles, local_zone(study))
    years = sampled_years(study, spec, profiles, spec.count, ())
    index = pd.DatetimeIndex(profiles.index)
    real = whole_years(index, local_zone(study))
    text = (
        f"Sampled years, not observed ones: {spec.count} by `{spec.sampler}` with seed {study.seed}, "
        f"from {len(real)} of data.{' They are stratified.' * spec.stratified}"
    )
    if len(real) == 1:
        text += " They hold no weather beyond what that year has, so real years differ more."
    return years, [Note("scenarios", "modelled", text), *left_over(index, real)]
