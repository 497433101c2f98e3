"""Imports and exports, with tariffs, a monthly peak charge and a sized connection."""

import numpy as np
import pandas as pd
import xarray as xr

from wattif.model.builder import Builder, CostItem, Part
from wattif.model.data import HIGH, LOW
from wattif.model.vintages import Plant
from wattif.study.schema import Asset
from wattif.study.technologies import Grid

HOURS_IN_SHORTEST_MONTH = 28 * 24


def add(builder: Builder, asset: Asset, spec: Grid) -> None:
    if spec.import_price is not None:
        limit = None if spec.import_limit is None else builder.value(spec.import_limit, LOW)
        if spec.imports_serve == "demand":
            demand = builder.demand(asset.node, spec.carrier)
            limit = demand if limit is None else np.minimum(limit, demand)
        for plant in _connection(builder, asset, sized=spec.size_limits != "export"):
            builder.add(
                "Generator",
                asset,
                "import",
                plant=plant,
                limit=limit,
                bus=builder.bus(asset.node, spec.carrier),
                marginal_cost=builder.value(spec.import_price, HIGH),
                surcharges={CostItem("own_supply"): spec.own_supply_price},
                emissions=builder.value(spec.emissions, HIGH),
                bought=True,
            )
    if spec.export_price is not None:
        bus = builder.bus(asset.node, spec.export_from or spec.carrier)
        sink: dict = {"bus": bus, "sign": -1.0, "marginal_cost": -builder.value(spec.export_price, LOW)}
        limit = None if spec.export_limit is None else builder.value(spec.export_limit, LOW)
        # Renewables pay the tax on all they make, so exports get it back.
        refund = {CostItem("own_use_tax"): -spec.own_use_tax}
        for plant in _connection(builder, asset, sized=spec.size_limits != "import"):
            builder.add("Generator", asset, "export", plant=plant, limit=limit, surcharges=refund, **sink)
        if spec.surplus_bypass:
            loads = builder.loads(asset.node, spec.carrier)
            surplus = sum(((-load).clip(min=0) for _, load in loads), np.zeros(builder.shape))
            builder.add("Generator", asset, "export", suffix="of surplus", limit=surplus, **sink)


def _connection(builder: Builder, asset: Asset, sized: bool) -> list[Plant | None]:
    return builder.plants(asset) if sized else [None]


def constrain(builder: Builder) -> None:
    imports = builder.select("Generator", Grid, "import")
    if charged := [part for part in imports if getattr(part.asset.spec, "peak_charge", 0)]:
        _charge_peaks(builder, charged)
    grids = {part.asset.name: part for part in builder.select("Generator", Grid)}.values()
    if paying := [part for part in grids if getattr(part.asset.spec, "own_supply_price", 0)]:
        _pay_for_own_supply(builder, paying)


def _charge_peaks(builder: Builder, parts: list[Part]) -> None:
    """A horizon shorter than a month has one peak, which stands for all twelve."""
    short = builder.shape[1] * builder.step_hours < HOURS_IN_SHORTEST_MONTH
    month = np.zeros(builder.shape, dtype=int) if short else builder.months
    months = pd.RangeIndex(month.max() + 1, name="month")
    names = pd.Index([part.name for part in parts], name="name")
    peak = builder.model.add_variables(
        lower=0, coords=[builder.scenario_index, names, months], name="Generator-peak"
    )
    of_step = peak.isel(month=xr.DataArray(month, coords=[builder.scenario_index, builder.snapshots]))
    builder.model.add_constraints(
        builder.variable(parts) - of_step.to_linexpr().drop_vars("month") <= 0, name="Generator-below-peak"
    )
    times = xr.DataArray([12 / len(set(row)) for row in month], coords=[builder.scenario_index])
    charge = builder.each(parts, [getattr(part.asset.spec, "peak_charge", 0) for part in parts])
    builder.costs.append((CostItem("peak_charge"), (peak * (charge * times)).sum(["name", "month"])))


def _pay_for_own_supply(builder: Builder, parts: list[Part]) -> None:
    """All demand earns the price, as a constant. Imports and unserved demand pay it back."""
    income = [
        getattr(part.asset.spec, "own_supply_price", 0)
        * builder.demand(part.asset.node, part.asset.spec.carrier)
        for part in parts
    ]
    yearly = builder.each(parts, income).sum("snapshot") * builder.yearly_hours
    one = builder.model.add_variables(lower=xr.ones_like(yearly), upper=1, name="Generator-constant")
    builder.costs.append((CostItem("own_supply"), (one * -yearly).sum("name")))
