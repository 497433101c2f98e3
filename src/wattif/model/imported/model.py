"""PyPSA builds the linopy model of a network, and takes the solution back from it."""

from collections.abc import Callable
from typing import Any

import linopy
import numpy as np
import pandas as pd
import pypsa
from linopy import constants

from wattif.errors import InputError
from wattif.model.imported.program import CONSTANT, Imported
from wattif.solve.program import Floats

ExtraFunctionality = Callable[[pypsa.Network, Any], object]


def create_model(
    network: pypsa.Network, extra_functionality: ExtraFunctionality | None = None, **shape: Any
) -> linopy.Model:
    """The model that `network.optimize()` would solve. `shape` has arguments of PyPSA's `create_model`."""
    options = pypsa.options.params.optimize
    shape.setdefault("include_objective_constant", options.include_objective_constant is not False)
    check_consistency(network)
    try:
        with pd.option_context("future.infer_string", False):  # plain strings save a quarter of the time
            network.optimize.create_model(consistency_check=False, **options.model_kwargs | shape)
    except (ValueError, KeyError, NotImplementedError) as error:
        raise InputError(f"PyPSA cannot make a model of this network: {error}") from error
    if extra_functionality:
        extra_functionality(network, network.optimize._window.model_index)  # as PyPSA labels them for it
    return network.model


def check_consistency(network: pypsa.Network) -> None:
    """As strictly as `network.optimize()` does."""
    try:
        network.consistency_check(strict=["unknown_buses", "maintenance", "phase_shift_bounds"])
    except ValueError as error:
        raise InputError(f"PyPSA finds the network inconsistent: {error}") from error


def not_linear(model: linopy.Model) -> str | None:
    """What the model has that a linear program with integers cannot hold, if anything."""
    if model.is_quadratic:
        return "quadratic costs"
    if len(model.semi_continuous) or len(model.variables.sos) or len(model.indicator_constraints):
        return "semi-continuous variables, special ordered sets or indicator constraints"
    return "an objective to maximise" if model.sense == "max" else None


def not_decomposable(model: linopy.Model) -> str | None:
    whole = [*model.binaries.items(), *model.integers.items()]
    if operated := [name for name, variable in whole if {"snapshot", "scenario"} & set(variable.dims)]:
        return f"whole-number decisions in its operation ({operated[0]}), as in unit commitment"
    return not_linear(model)


def assign(
    network: pypsa.Network,
    imported: Imported,
    values: Floats,
    duals: Floats | None,
    optimal: bool,
    all_duals: bool = False,
) -> None:
    """Leave the network as `network.optimize()` would, had its solver found these values and duals."""
    model, program = network.model, imported.program
    scaling = model.objective.scaling
    primal = _by_number(model.variables, imported.variables, values)
    constant = {CONSTANT: model[CONSTANT].lower.to_numpy()} if CONSTANT in model.variables else {}
    for name, value in (constant | imported.tail(values)).items():
        primal[model.variables[name].labels.to_numpy()] = value
    dual = (
        np.zeros(0) if duals is None else _by_number(model.constraints, imported.constraints, duals * scaling)
    )
    objective = (program.total_cost(values) + imported.offset) * scaling
    condition = "optimal" if optimal else "suboptimal"
    status = constants.Status(constants.SolverStatus.ok, constants.TerminationCondition(condition))
    model.reset_solution()
    model.assign_result(
        constants.Result(status, constants.Solution(primal, dual, objective), solver_name="wattif")
    )
    assign_from_model(network, duals is not None, all_duals)


def assign_from_model(network: pypsa.Network, has_duals: bool, all_duals: bool = False) -> None:
    if not has_duals:  # prices of an earlier solve would pass for this one's
        prices = network.c.buses.dynamic["marginal_price"]
        network.c.buses.dynamic["marginal_price"] = prices.iloc[:, :0]
    network.optimize.assign_solution()
    network.optimize.assign_duals(all_duals)
    network.optimize.post_processing()


def _by_number(
    families: linopy.Variables | linopy.Constraints, numbers: np.ndarray, values: Floats
) -> Floats:
    spread = np.full(max((family.range[1] for _, family in families.items()), default=0), np.nan)
    spread[numbers] = values
    return spread
