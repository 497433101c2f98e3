"""Transmission, as one link each way. Lines with a reactance also obey Kirchhoff's voltage law."""

from collections.abc import Iterator

import numpy as np

from wattif.model.builder import Builder
from wattif.solve.program import Floats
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


def constrain(builder: Builder) -> None:
    """Around each loop, reactance times net flow sums to zero."""
    links = [part for part in builder.select("Link", Line) if getattr(part.asset.spec, "reactance", None)]
    lines = {part.asset.name: part for part in reversed(links)}  # each line's first link gives its direction
    ends = [(part.attributes["bus0"], part.attributes["bus1"]) for part in lines.values()]
    for index, loop in enumerate(_loops(ends)):
        drop = dict(
            zip(
                lines,
                loop * [getattr(part.asset.spec, "reactance", 0) for part in lines.values()],
                strict=True,
            )
        )
        parts = [part for part in links if drop[part.asset.name]]
        along = [part.attributes["bus0"] == lines[part.asset.name].attributes["bus0"] for part in parts]
        factors = np.where(along, 1, -1) * [drop[part.asset.name] for part in parts]
        total = (builder.variable(parts) * builder.each(parts, list(factors / abs(factors).max()))).sum(
            "name"
        )
        builder.model.add_constraints(total.expand_dims(name=[parts[0].name]) == 0, name=f"Link-loop-{index}")


def _loops(ends: list[tuple[str, str]]) -> Iterator[Floats]:
    """A basis of the loops among these lines. Each has 1 for a line that it follows, and -1 against one."""
    root = {bus: bus for pair in ends for bus in pair}
    path = {bus: np.zeros(len(ends)) for bus in root}  # from the root of its tree
    for own, (origin, destination) in zip(np.eye(len(ends)), ends, strict=True):
        across = path[origin] + own - path[destination]
        if (joined := root[destination]) == root[origin]:
            yield across
            continue
        for bus in [bus for bus in root if root[bus] == joined]:
            root[bus], path[bus] = root[origin], path[bus] + across
