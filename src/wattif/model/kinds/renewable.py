"""Solar, wind and any other source with a given profile."""

import numpy as np

from wattif.model.builder import Builder, CostItem
from wattif.profiles import wind
from wattif.study.schema import Asset
from wattif.study.technologies import Grid, Profile, Solar, Wind


def add(builder: Builder, asset: Asset, spec: Solar | Wind | Profile) -> None:
    output = builder.availability(asset, spec)
    # PyPSA's nominal size is a power, also where the study counts square metres or turbines.
    per_size = 1.0
    if isinstance(spec, Solar) and spec.size_unit == "m2":
        per_size = (spec.efficiency or 1) * spec.rated_irradiance / builder.study.watts
    elif isinstance(spec, Wind) and spec.size_unit == "turbines":
        speeds = np.linspace(0, 40, 401)
        per_size = float(
            wind.output(spec.model_copy(update={"derate": 0}), speeds, builder.study.watts).max()
        )
    taxes = {
        CostItem("own_use_tax", other.technology): other.spec.own_use_tax
        for other in builder.study.assets
        if isinstance(other.spec, Grid)
        and (other.node, other.spec.export_from or other.spec.carrier) == (asset.node, spec.carrier)
    }
    for plant in builder.plants(asset):
        builder.add(
            "Generator",
            asset,
            "output",
            plant=plant,
            per_size=per_size,
            bus=builder.bus(asset.node, spec.carrier),
            p_max_pu=output / per_size,
            marginal_cost=builder.now(spec.variable_cost),
            surcharges=taxes,
        )
