"""A case's scenarios with what they came from, in memory and on disk."""

import json
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Self

import pandas as pd
import xarray as xr

from wattif.errors import InputError
from wattif.files import atomic, write_text
from wattif.series.inputs import Inputs, Note

FORMAT = 1


@dataclass
class ScenarioSet:
    design: xr.Dataset
    """What is optimised over."""
    evaluation: xr.Dataset | None = None
    """The whole years behind design days; None where designs are scored on `design`."""
    notes: list[Note] = field(default_factory=list)
    files: list[Path] = field(default_factory=list)
    profiles: pd.DataFrame | None = None
    """The same variables on the series' own calendar, in UTC; None for a table."""
    latitudes: dict[str, float] = field(default_factory=dict)
    """Of each weather series from which the sun's place is worked out."""

    @property
    def scored(self) -> xr.Dataset:
        """The scenarios on which designs are scored."""
        return self.design if self.evaluation is None else self.evaluation

    def save(self, folder: str | Path) -> None:
        folder = Path(folder)
        parts = {"design": self.design, "evaluation": self.evaluation}
        if self.profiles is not None:
            stamps = pd.DatetimeIndex(self.profiles.index).tz_convert(None).as_unit("ns")
            columns = {name: ("time", column.to_numpy()) for name, column in self.profiles.items()}
            parts["profiles"] = xr.Dataset(columns, coords={"time": stamps.to_numpy()})
        variables = {}
        for part, dataset in parts.items():
            if dataset is None:
                continue
            # NetCDF forbids characters that users' names may have, so variables are stored by number.
            names = variables[part] = [str(name) for name in dataset.data_vars]
            numbered = dataset.rename({name: f"#{i}" for i, name in enumerate(names)})
            with atomic(folder / f"{part}.nc") as path:
                numbered.rename({f"#{i}": f"series_{i}" for i in range(len(names))}).to_netcdf(path)
        contents = {
            "format": FORMAT,
            "variables": variables,
            "notes": [asdict(note) for note in self.notes],
            "files": [str(path) for path in self.files],
            "latitudes": self.latitudes,
        }
        write_text(folder / "scenarios.json", json.dumps(contents, indent=1))

    @classmethod
    def load(cls, folder: str | Path) -> Self:
        folder = Path(folder)
        contents = json.loads((folder / "scenarios.json").read_text(encoding="utf-8"))
        if contents["format"] != FORMAT:
            raise InputError(f"{folder}: was written by another version of wattif. Delete it and run again.")
        parts = {
            part: xr.load_dataset(folder / f"{part}.nc").rename(
                {f"series_{i}": n for i, n in enumerate(names)}
            )
            for part, names in contents["variables"].items()
        }
        return cls(
            design=parts["design"],
            evaluation=parts.get("evaluation"),
            notes=[Note(**note) for note in contents["notes"]],
            files=[Path(path) for path in contents["files"]],
            profiles=parts["profiles"].to_dataframe().tz_localize("UTC") if "profiles" in parts else None,
            latitudes=contents.get("latitudes", {}),
        )


def latitudes_of(inputs: Inputs) -> dict[str, float]:
    return {
        name: float(weather.latitude)
        for name, weather in inputs.weather.items()
        if weather.latitude is not None and "ghi" in weather.frame
    }
