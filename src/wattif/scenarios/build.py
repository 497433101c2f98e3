"""From a study to its scenarios."""

from wattif.errors import InputError
from wattif.scenarios.store import ScenarioSet
from wattif.scenarios.table import table_scenarios
from wattif.study.scenarios import Table
from wattif.study.schema import Study


def build_scenarios(study: Study) -> ScenarioSet:
    if isinstance(study.scenarios, Table):
        return table_scenarios(study, study.scenarios)
    raise InputError("scenarios.kind: only `table` can be built. Give the scenarios as a table.")
