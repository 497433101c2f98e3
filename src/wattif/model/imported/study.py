"""The networks of a study: from their files to one program, and from its solution back to files."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pypsa

from wattif.errors import InputError
from wattif.files import file_name
from wattif.model.imported import changes
from wattif.model.imported.capacities import with_capacities, with_fixed_sizes, without_capacities
from wattif.model.imported.components import Components, emission_rates, fixed_sizes
from wattif.model.imported.files import about, read_network, write_network
from wattif.model.imported.model import assign, create_model, not_linear
from wattif.model.imported.program import Imported, network_program
from wattif.model.imported.scenarios import joined, mean_network
from wattif.model.program import risk_measure
from wattif.solve.program import NONE, Floats, Program
from wattif.solve.program.reduce import fold_bounds, unfold_duals
from wattif.solve.program.solution import Solution
from wattif.study.network import Network
from wattif.study.schema import Study


def networks(study: Study) -> Iterator[tuple[str, pypsa.Network]]:
    """Each file with its network, as the case changes it. One at a time, as each may be large."""
    spec = _spec(study)
    for file in spec.files:
        network = read_network(file)
        with about(file):
            if network.has_scenarios and len(spec.files) > 1:
                raise InputError(
                    "has scenarios of its own, so it cannot be one among several. Name it alone."
                )
            for change in spec.changes:
                changes.apply(network, change)
            if "step" in study.time.model_fields_set:
                changes.coarsen(network, study.time.step)
        yield file, network


def study_program(study: Study) -> Program:
    spec, programs, fixed = _spec(study), [], None
    for file, network in networks(study):
        with about(file):
            programs.append(_program(study, network))
            fixed = fixed_sizes(network, Components(network, spec.regions)) if fixed is None else fixed
    assert fixed is not None
    program = joined(programs, spec.scenario_names, spec.files)
    if study.risk.measure != "expected":
        program = replace(program, risk=risk_measure(study.risk))
    return with_fixed_sizes(with_capacities(program), fixed)


def mean_program(study: Study) -> Program:
    """The program if every number took its mean over the scenarios."""
    with about(_spec(study).files[0]):
        network = mean_network(network for _, network in networks(study))
        program = with_capacities(_program(study, network))
        return with_fixed_sizes(program, fixed_sizes(network, Components(network, _spec(study).regions)))


def write_solved(study: Study, program: Program, values: Floats, solution: Solution, stem: Path) -> None:
    """Write `stem`.nc, or `stem`-NAME.nc for each of several files. Prices come from an exact `solution`."""
    spec = _spec(study)
    several, values, rows_before = len(spec.files) > 1, without_capacities(program, values), 0
    scenario = without_capacities(program, program.columns.scenario)
    for at, (file, network) in enumerate(networks(study)):
        with about(file):
            imported = _imported(study, network)
            rows, duals = len(fold_bounds(imported.program).row_lower), None
            if solution.duals is not None and solution.weights is not None:
                weights, duals = solution.weights, solution.duals[rows_before : rows_before + rows]
                if several:  # its prices are those given that this scenario happens
                    weights, duals = np.ones(1), duals / weights[at] if weights[at] else None
            duals = None if duals is None else unfold_duals(imported.program, duals, weights)
            own = values[np.isin(scenario, [NONE, at])] if several else values
            assign(network, imported, own, duals, solution.status == "optimal")
        rows_before += rows
        write_network(network, f"{stem}{f'-{file_name(spec.scenario_names[at])}' * several}.nc")


def _spec(study: Study) -> Network:
    assert study.network is not None
    return study.network


def _imported(study: Study, network: pypsa.Network) -> Imported:
    """With the sizes in the order of their names, which is then the same for every file."""
    spec, over_periods = _spec(study), network.has_periods
    shape = spec.model_dump(include={"transmission_losses", "linearized_unit_commitment"})
    if found := not_linear(create_model(network, multi_investment_periods=over_periods, **shape)):
        raise InputError(f"has {found}, which a study cannot compare methods on. Use `wattif solve` for it.")
    imported = network_program(network, over_periods, spec.regions)
    first, names = imported.program.first_stage, imported.program.columns["name"]
    order = np.r_[np.argsort(pd.Index(names[:first]), kind="stable"), first : len(names)]
    return imported.take(slice(None), order)


def _program(study: Study, network: pypsa.Network) -> Program:
    program = _imported(study, network).program
    return fold_bounds(replace(program, emissions=emission_rates(network, program)))
