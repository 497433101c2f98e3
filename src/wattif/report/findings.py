"""A study's results folder, as figures and tables read it."""

import json
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from wattif.analysis.csvfile import read_table
from wattif.analysis.network import outlined
from wattif.analysis.result import Result, load_results, recommended
from wattif.errors import SolveError
from wattif.report.chart import Axis
from wattif.report.colours import ALERT, MUTED, UNSERVED, technology_colours
from wattif.report.formatting import NEGLIGIBLE, count, listing
from wattif.study.schema import Study


class Findings:
    """The results, tables and provenance of one study. `best` has each case's recommended result."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.results = list(map(outlined, load_results(folder)))
        self.cases: dict[str, list[Result]] = {}
        for result in self.results:
            self.cases.setdefault(result.case, []).append(result)
        self.best = {case: recommended(results) for case, results in self.cases.items()}
        self._colours = technology_colours(result.study for result in self.best.values())
        self._tables: dict[tuple[str, ...], pd.DataFrame] = {}

    @cached_property
    def designs(self) -> list[Result]:
        """The best result of each solved case. Points of sweeps count only where there is nothing else."""
        solved = [result for result in self.best.values() if result.solved]
        return [result for result in solved if not result.sweep] or solved[:1]

    @property
    def study(self) -> Study:
        """That of the case that the report leads with."""
        return (self.designs or self.results)[0].study

    @cached_property
    def provenance(self) -> dict[str, Any]:
        return json.loads((self.folder / "provenance.json").read_text(encoding="utf-8"))

    def solved(self, case: str) -> Result:
        """The best result of a case, which must have a design."""
        if not (result := self.best[case]).solved:
            raise SolveError(f"{self.folder}: the case {case} has no design. {result.outcome.message}")
        return result

    def colour(self, technology: str) -> str:
        return self._colours.get(technology, ALERT if technology == UNSERVED else MUTED)

    def rank(self, technology: str) -> int:
        """Stacks and legends keep the order of the study."""
        return [*self._colours, technology].index(technology)

    def table(self, name: str, of: Result | str | None = None) -> pd.DataFrame:
        """The rows of one result or case, or all. A table that no case has is empty."""
        labels = (of.case, of.method) if isinstance(of, Result) else () if of is None else (of,)
        if (name, *labels) not in self._tables:
            if labels:
                table = self.table(name)
                for column, label in zip(("case", "method"), labels, strict=False):
                    table = table[table[column] == label] if column in table else table
            else:
                path = self.folder / "tables" / f"{name}.csv"
                table = read_table(path) if path.is_file() else pd.DataFrame({"case": []})
            self._tables[name, *labels] = table
        return self._tables[name, *labels].copy(deep=False)

    def indicator(self, result: Result, name: str) -> pd.Series:
        """Its value in each period."""
        rows = self.table("indicators", result)
        return rows.loc[rows["indicator"] == name, "value"] if len(rows) else pd.Series(dtype=float)

    def unserved(self, result: Result) -> tuple[float, float]:
        """Energy a year and its share of demand, in the period where that share is largest."""
        missing, demand = (self.indicator(result, name).to_numpy() for name in ("unserved_energy", "demand"))
        pairs = [(energy, energy / whole) for energy, whole in zip(missing, demand, strict=True) if whole > 0]
        energy, share = max(pairs, key=lambda pair: pair[1], default=(0, 0))
        return (energy, share) if share > NEGLIGIBLE else (0, 0)

    def noted(self, kind: str, of: Result | None = None) -> pd.DataFrame:
        """The notes on the data of one kind, such as `repair`, each once."""
        notes = self.table("data_notes", of)
        return notes[notes["kind"] == kind].drop_duplicates(["series", "text"])

    @cached_property
    def modelled(self) -> list[str]:
        """The names of the series that are modelled and not measured."""
        return list(self.noted("modelled")["series"].replace("scenarios", "the scenarios").unique())

    @property
    def footnote(self) -> str:
        """For what travels without the report."""
        modelled = f" Modelled, not measured: {listing(self.modelled, 6)}." if self.modelled else ""
        return f"Study: {(self.study.description or self.study.name).rstrip('.')}.{modelled}"


def cost_axis(study: Study) -> Axis:
    """What a cost means in this study, with its unit."""
    if study.periods:
        return Axis("Present value", study.currency)
    if study.economics.costing == "lifetime":
        return Axis(f"Cost over {count(study.economics.years or 1, 'year')}", study.currency)
    return Axis("Cost", f"{study.currency}/year")


def given_sizes(study: Study) -> set[str]:
    """The technologies whose size the study fixes wherever they stand."""
    free = {asset.technology for asset in study.assets if getattr(asset.spec, "size", None) is None}
    return {asset.technology for asset in study.assets} - free


def last_period(table: pd.DataFrame) -> pd.DataFrame:
    """The rows of the last investment period, or all if there are no periods."""
    if table.empty or table["period"].isna().all():
        return table
    return table[table["period"] == table["period"].max()]
