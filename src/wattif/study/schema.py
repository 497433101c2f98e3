"""One case of a study, with every override applied."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import Annotated, Any, Literal, Self

from pydantic import Field

from wattif.errors import InputError
from wattif.study.analyses import Analyses, Saa
from wattif.study.scenarios import Scenarios, Years
from wattif.study.series import SeriesSource
from wattif.study.technologies import Line, Technology
from wattif.study.values import NonNegative, Positive, Section, Share, Trend

Method = Literal["auto", "full", "benders", "sequential", "isolated", "subgradient", "admm", "consensus"]
WATTS = {"W": 1.0, "kW": 1e3, "MW": 1e6, "GW": 1e9}


class Time(Section):
    """The calendar that all series share."""

    step: Annotated[float, Field(gt=0, le=8760)] = 1
    """Hours per time step."""
    timezone: str = "UTC"
    """The local time of tariffs, load profiles and months, such as Europe/Berlin."""
    year: int | None = None
    """The calendar year to place series on. By default that of the dated series, or else 2019."""


class Economics(Section):
    costing: Literal["annuity", "lifetime"] = "annuity"
    """`annuity`: cost per year. `lifetime`: capex once, plus `years` of operation, undiscounted."""
    discount_rate: Annotated[float, Field(ge=0, lt=1)] = 0.05
    """Per year, as a share. At 0 the annuity is capex over lifetime."""
    years: Positive | None = None
    """Years of operation under lifetime costing, or in the last of several periods."""
    budget: NonNegative | None = None
    """The most that all construction may cost."""
    carbon_price: Trend = 0
    """Cost per tonne of CO2."""


class JointLimit(Section):
    """A limit on the summed size of several technologies at each node, such as land that they share."""

    technologies: Annotated[list[str], Field(min_length=1)]
    max_size: Trend
    nodes: list[str] | None = None
    """The nodes at which it holds. By default all."""


class Limits(Section):
    emissions: Trend | None = None
    """The most CO2 per year, in tonnes."""
    self_sufficiency: Share | None = None
    """The least share of all demand that is not imported, bought or unserved."""
    across: Literal["each", "mean"] | None = None
    """Whether those two hold in each scenario or on average. By default in each, if scenarios are years."""
    joint: dict[str, JointLimit] = {}
    """Limits on summed sizes, by a name of your choice."""


class Risk(Section):
    measure: Literal["expected", "cvar", "worst_case"] = "expected"
    """What is minimised over the scenarios' costs."""
    confidence: Annotated[float, Field(ge=0, lt=1)] = 0.9
    """CVaR is the mean cost of the scenarios beyond this quantile."""
    weight: Share = 1
    """The share of the objective that CVaR or the worst case has. The rest is expected cost."""
    box: dict[str, Share] = {}
    """Series or renewables that may be off by a share of their value. Each use meets its worse side."""


class Solver(Section):
    gap: Annotated[float, Field(ge=1e-9, lt=1)] = 1e-3
    """Relative distance between cost and lower bound at which a design counts as optimal."""
    time_limit: Positive | None = None
    """Seconds per method. The best design so far is kept."""
    name: str | None = None
    """The solver of `full`: highs, piqp, or any that linopy finds, such as gurobi. By default by size."""
    algorithm: Literal["simplex", "ipx", "hipo"] | None = None
    """The LP algorithm of HiGHS in `full`."""
    segment_days: Positive | None = None
    """Length of the time segments of a decomposition. By default it is chosen from the problem's shape."""
    look_ahead: bool = False
    """In `sequential`, plants are charged today for the rise of their running cost over their lifetime."""


@dataclass(frozen=True)
class Asset:
    """One technology at one node, with that node's keys applied. A line's node is `north-south`."""

    technology: str
    node: str
    spec: Technology

    @property
    def name(self) -> str:
        return f"{self.technology}@{self.node}"


class Study(Section):
    """A system, its data and how to solve it."""

    format: Literal[1] = 1
    """The version of the study format."""
    name: str
    description: str = ""
    currency: str = "EUR"
    """A label. Nothing is converted."""
    power_unit: Literal["W", "kW", "MW", "GW"] = "MW"
    """The unit of all power. Energy is in this unit times hours, and prices are per unit of energy."""
    seed: Annotated[int, Field(ge=0)] = 1
    """Seeds everything that is sampled."""
    time: Time = Time()
    periods: list[int] = []
    """The first year of each investment period. With periods, costs are a present value over all of them."""
    nodes: Annotated[list[str], Field(min_length=1)] = ["site"]
    """Places with their own balances. In the name of a series, `{node}` stands for each."""
    only_nodes: Annotated[list[str], Field(min_length=1)] | None = None
    """Model these nodes only, and the lines between them."""
    economics: Economics = Economics()
    limits: Limits = Limits()
    risk: Risk = Risk()
    solver: Solver = Solver()
    series: dict[str, SeriesSource] = {}
    scenarios: Scenarios = Years()
    technologies: Annotated[dict[str, Technology], Field(min_length=1)]
    methods: Annotated[list[Method], Field(min_length=1)] = ["auto"]
    saa: Saa | None = None
    analyses: Analyses = Analyses()

    @property
    def watts(self) -> float:
        """Watts per unit of power."""
        return WATTS[self.power_unit]

    @property
    def modelled_nodes(self) -> list[str]:
        return [node for node in self.nodes if node in (self.only_nodes or self.nodes)]

    def model_copy(self, *, update: Mapping[str, Any] | None = None, deep: bool = False) -> Self:
        copy = super().model_copy(update=update, deep=deep)
        copy.__dict__.pop("assets", None)  # they follow from keys that may have changed
        return copy

    @cached_property
    def assets(self) -> list[Asset]:
        """Every enabled technology at every modelled node that has it."""
        nodes, assets = self.modelled_nodes, []
        for name, spec in self.technologies.items():
            if isinstance(spec, Line):
                if set(spec.between) <= set(nodes):
                    assets.append(Asset(name, "-".join(spec.between), spec))
            else:
                assets += [Asset(name, n, at_node(spec, n)) for n in nodes if spec.at is None or n in spec.at]
        return [asset for asset in assets if asset.spec.enabled]

    def series_needed(self) -> dict[str, SeriesSource]:
        """The entries of `series` that the assets read, with each after those that it reads itself."""
        needed: dict[str, SeriesSource] = {}

        def visit(name: str, path: tuple[str, ...]) -> None:
            if name in path:
                raise InputError(f"series.{name}: is made from itself ({' > '.join(path)}). Break the loop.")
            if name in self.series and name not in needed:
                for other in self.series[name].reads():
                    visit(other, (*path, name))
                needed[name] = self.series[name]

        for asset in self.assets:
            for name in chain.from_iterable(asset.spec.series_used().values()):
                visit(name, ())
        return needed


def at_node(spec: Technology, node: str) -> Technology:
    """A technology with one node's keys applied, and `{node}` filled in."""
    keys = spec.model_dump(exclude_unset=True, exclude={"at"}) | ((spec.at or {}).get(node) or {})

    def filled(value: object) -> object:
        if isinstance(value, list):
            return [filled(item) for item in value]
        return value.replace("{node}", node) if isinstance(value, str) else value

    return type(spec).model_validate({key: filled(value) for key, value in keys.items()})
