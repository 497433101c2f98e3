"""The demands of a network's period, read from its program's balances. This needs no PyPSA."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from wattif.model.data import PeriodData
from wattif.solve.program import Floats, Program
from wattif.study.schema import Study


class NetworkPeriod(PeriodData):
    """The loads at a bus count as one demand, which is negative where they feed in."""

    def __init__(self, study: Study, scenarios: xr.Dataset, period: int, program: Program) -> None:
        super().__init__(study, scenarios, period)
        self.weight, self._program = program.horizon.weights[period], program

    def demands(self) -> Iterator[tuple[tuple[str, str, str], Floats]]:
        program = self._program
        chosen = program.rows.where(role="balance", period=self.period) & (program.row_lower != 0)
        rows, power = program.rows.take(chosen), program.row_lower[chosen]
        for node, carrier in (
            rows.groups.iloc[np.unique(rows.group)][["node", "carrier"]].drop_duplicates().to_numpy()
        ):
            here, load = rows.where(node=node, carrier=carrier), np.zeros(self.shape)
            np.add.at(load, (rows.scenario[here], rows.step[here]), power[here])
            yield (node, carrier, "load"), load

    def demand(self, *_: object, **__: object) -> Floats:
        return sum((load.clip(min=0) for _, load in self.demands()), np.zeros(self.shape))
