"""A seasonal block bootstrap: a year is a chain of runs of real days, each from near its own date.

All series take the same days, so spells, the time of day and the links between series survive.
"""

import numpy as np

from wattif.profiles.price import modelled_price
from wattif.scenarios.roles import Role
from wattif.scenarios.samplers.record import RandomStreams, Record
from wattif.study.modelled import ModelledPrice
from wattif.study.scenarios import Sampled
from wattif.study.schema import Study


class BlockBootstrap:
    """Draws years from runs of observed days, of `block_days` on average."""

    def __init__(self, study: Study, spec: Sampled, record: Record, roles: dict[str, Role]) -> None:
        self.spec, self.record, self.roles = spec, record, roles
        # Weather knows no weekdays, so only loads and prices narrow the choice to whole weeks.
        self.keep_weekdays = bool({"measured", "temperature"} & set(roles.values()))
        self.shifts = record.shifts(spec.window_days, keep_weekdays=self.keep_weekdays)
        self.calendar_part = {
            name: modelled_price(source, record.clock, None)
            for name, source in study.series.items()
            if isinstance(source, ModelledPrice) and name in roles
        }

    def draw(self, streams: RandomStreams) -> dict[str, np.ndarray]:
        record, mean = self.record, self.spec.block_days
        shifts = streams.runs("blocks", self.shifts, record.days, mean - mean // 2, mean + mean // 2)
        rows = record.rows(shifts.repeat(record.per_day), keep_weekdays=self.keep_weekdays)
        source = {
            "schedule": record.base_year,
            "standard_load": record.base_year,
            "fleet": record.base_year,
            "measured": record.by_clock(rows),
            "temperature": record.by_clock(rows),
        }
        year = {name: record.values[name][source.get(role, rows)] for name, role in self.roles.items()}
        for name, shape in self.calendar_part.items():
            if self.roles[name] == "modelled_price":
                # Only the effect of the weather on the price moves; its season, weekday and hour stay.
                year[name] *= shape[record.base_year] / shape[rows]
        return year
