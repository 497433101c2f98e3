"""Hydropower: inflow that may be spilled, a reservoir, and a turbine."""

import math

from wattif.model.builder import Builder
from wattif.model.data import LOW
from wattif.scenarios.dataset import is_linked
from wattif.study.schema import Asset
from wattif.study.technologies import Reservoir

GREATEST_FACTOR = 1e6  # beyond it, a limit on the change of output binds only within the solver's tolerance


def add(builder: Builder, asset: Asset, spec: Reservoir) -> None:
    for plant in builder.plants(asset):
        water, inflow = builder.inner_bus(asset), builder.value(spec.inflow, LOW) * spec.inflow_scale
        builder.add("Generator", asset, "inflow", bus=water, limit=inflow)
        linked = is_linked(builder.scenarios)
        builder.add("Store", asset, "level", bus=water, e_nom=spec.volume, e_cyclic=not linked)
        if linked:
            builder.add("Generator", asset, "carried", bus=water)
        bus, cost = builder.bus(asset.node, spec.carrier), builder.now(spec.variable_cost)
        builder.add("Link", asset, "output", plant=plant, bus0=water, bus1=bus, marginal_cost=cost)


def constrain(builder: Builder) -> None:
    """Limits on the change of output, relative to the output before (Granfeldt 2023, 3.1.20)."""
    for key, direction in (("max_rise", 1), ("max_fall", -1)):
        factors = [
            (part, factor)
            for part in builder.select("Link", Reservoir)
            if (factor := _factor(getattr(part.asset.spec, key), direction, builder.step_hours))
        ]
        if parts := [part for part, _ in factors]:
            output = builder.variable(parts)
            excess = output - output.roll(snapshot=1) * builder.each(parts, [factor for _, factor in factors])
            builder.model.add_constraints(direction * excess <= 0, name=f"Link-{key}")


def _factor(share: float | None, direction: int, hours: float) -> float | None:
    """By which output may change in one step, or None if that is as good as no limit."""
    if share is None or (hourly := 1 + direction * share) == 0:
        return None
    return hourly**hours if abs(math.log(hourly)) * hours <= math.log(GREATEST_FACTOR) else None
