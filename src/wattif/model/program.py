"""A study and its scenarios as one program, built a period and a batch of scenarios at a time."""

import multiprocessing
import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr
from scipy import sparse

from wattif.model.economics import period_weights
from wattif.model.extract import extract
from wattif.model.investment import investment_program
from wattif.model.network import complete, describe
from wattif.scenarios.dataset import with_case_statistics
from wattif.solve.program import Horizon, Labels, Program
from wattif.solve.program.matrix import CostItems
from wattif.solve.program.reduce import fold_bounds
from wattif.solve.program.risk import RiskMeasure
from wattif.study.schema import Risk, Study

# Asset-steps in one PyPSA model. Each model costs seconds whatever its size, and memory with its size.
BATCH_SIZE = 700_000


def build_program(study: Study, scenarios: xr.Dataset, processes: int = 1) -> Program:
    """The program over these scenarios. Up to `processes` periods or batches are built at once."""
    scenarios = with_case_statistics(scenarios, scenarios)  # for the batches
    investment = investment_program(study, horizon_of(study, scenarios))
    count, periods = scenarios.sizes["scenario"], len(investment.horizon.weights)
    size = count * scenarios.sizes["step"] * len(study.assets)
    batches = min(count, -(-size // BATCH_SIZE))
    jobs = [
        (study, scenarios.isel(scenario=batch), investment, period, int(batch[0]))
        for period in range(periods)
        for batch in np.array_split(np.arange(count), batches)
    ]
    if min(processes, len(jobs)) > 1 and sys.platform == "linux":
        # A forked process has PyPSA imported already. Elsewhere forking is unsafe, and spawning too slow.
        with ProcessPoolExecutor(min(processes, len(jobs)), multiprocessing.get_context("fork")) as pool:
            parts = [investment, *pool.map(_part, *zip(*jobs, strict=True))]
    else:
        parts = [investment, *(_part(*job) for job in jobs)]
    whole_years = scenarios.attrs["repeats"] < 1.5
    on_mean = (study.limits.across or ("each" if whole_years else "mean")) == "mean"
    return replace(_join(parts), risk=_measure(study.risk), limits_on_mean=on_mean)


def _part(study: Study, batch: xr.Dataset, investment: Program, period: int, first_scenario: int) -> Program:
    count = batch.sizes["scenario"]
    builder = describe(
        study, batch.assign_coords(probability=("scenario", np.full(count, 1 / count))), period
    )
    # PyPSA takes half the time with plain strings as labels, and without a scenario axis.
    with pd.option_context("future.infer_string", False):
        optimize = builder.network(stochastic=count > 1).optimize
        complete(builder, optimize.create_model(include_objective_constant=False, consistency_check=False))
    return fold_bounds(extract(builder, investment, first_scenario))


def horizon_of(study: Study, scenarios: xr.Dataset) -> Horizon:
    return Horizon(
        scenarios=[str(name) for name in scenarios["scenario"].to_numpy()],
        probability=scenarios["probability"].to_numpy().tolist(),
        steps=scenarios.sizes["step"],
        step_hours=float(scenarios.attrs["step_hours"]),
        repeats=float(scenarios.attrs["repeats"]),
        periods=list(study.periods),
        weights=period_weights(study),
        discount_rate=study.economics.discount_rate,
    )


def _measure(risk: Risk) -> RiskMeasure:
    if risk.measure == "expected":
        return RiskMeasure()
    return RiskMeasure(risk.weight, 1 - risk.confidence if risk.measure == "cvar" else 0.0)


def _join(parts: list[Program]) -> Program:
    """One program from parts that all begin with the columns of the first."""
    first, shared = parts[0], len(parts[0].cost)
    own = [slice(None)] + [slice(shared, None)] * (len(parts) - 1)

    def columns(name: str) -> np.ndarray:
        return np.concatenate([getattr(part, name)[keep] for part, keep in zip(parts, own, strict=True)])

    lower, upper = columns("lower"), columns("upper")
    lower[:shared] = np.max([part.lower[:shared] for part in parts], axis=0)
    upper[:shared] = np.min([part.upper[:shared] for part in parts], axis=0)
    left = sparse.vstack([part.matrix[:, :shared] for part in parts])
    right = sparse.block_diag([part.matrix[:, shared:] for part in parts])
    return replace(
        first,
        matrix=sparse.csr_array(sparse.hstack([left, right], format="csr")),
        row_lower=np.concatenate([part.row_lower for part in parts]),
        row_upper=np.concatenate([part.row_upper for part in parts]),
        cost=columns("cost"),
        lower=lower,
        upper=upper,
        integer=columns("integer"),
        emissions=columns("emissions"),
        cost_items=_join_items(parts, own),
        columns=_join_labels([part.columns.take(keep) for part, keep in zip(parts, own, strict=True)]),
        rows=_join_labels([part.rows for part in parts]),
    )


def _join_items(parts: list[Program], own: list[slice]) -> CostItems | None:
    """An item may occur in some periods only."""
    names = list(dict.fromkeys(name for part in parts if part.cost_items for name in part.cost_items.names))
    blocks = []
    for part, keep in zip(parts, own, strict=True):
        items = part.cost_items or CostItems([], sparse.csr_array((0, len(part.cost))))
        entries = items.matrix[:, keep].tocoo()
        row = np.array([names.index(name) for name in items.names], dtype=int)[entries.row]
        blocks.append(sparse.csr_array((entries.data, (row, entries.col)), (len(names), entries.shape[1])))
    return CostItems(names, sparse.hstack(blocks, format="csr")) if names else None


def _join_labels(parts: list[Labels]) -> Labels:
    """Batches of one period describe the same groups. Keep each that is in use once."""
    groups: dict[tuple[str, int], dict] = {}
    numbers: dict[tuple[str, int], int] = {}
    renumbered = []
    for labels in parts:
        records, number = labels.groups.to_dict("records"), np.zeros(len(labels.groups), dtype=np.int32)
        for index in np.unique(labels.group):
            key = records[index]["name"], records[index]["period"]
            groups.setdefault(key, records[index])
            number[index] = numbers.setdefault(key, len(numbers))
        renumbered.append(number[labels.group])
    return Labels(
        pd.DataFrame(list(groups.values()), columns=parts[0].groups.columns),
        np.concatenate(renumbered),
        np.concatenate([labels.scenario for labels in parts]),
        np.concatenate([labels.step for labels in parts]),
    )
