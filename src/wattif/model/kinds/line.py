"""Transmission, as one link each way."""

from wattif.model.builder import Builder
from wattif.study.schema import Asset
from wattif.study.technologies import Line


def add(builder: Builder, asset: Asset, spec: Line) -> None:
    for plant in builder.plants(asset):
        for origin, destination in (spec.between, spec.between[::-1]):
            builder.add(
                "Link",
                asset,
                "flow",
                suffix=f"to {destination}",
                plant=plant,
                bus0=builder.bus(origin, spec.carrier),
                bus1=builder.bus(destination, spec.carrier),
                efficiency=1 - spec.losses,
                marginal_cost=builder.now(spec.variable_cost),
            )
