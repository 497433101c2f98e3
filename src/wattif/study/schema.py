"""One case of a study, with every override applied."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import Annotated, Any, Literal, Self, cast

from pydantic import Field

from wattif.errors import InputError
from wattif.study.analyses import Analyses, Saa
from wattif.study.network import Network
from wattif.study.outages import Outage
from wattif.study.scenarios import Scenarios, Years
from wattif.study.series import SeriesSource
from wattif.study.technologies import Line, Sized, Storage, Technology
from wattif.study.values import NonNegative, Positive, Section, Share, Trend

Method = Literal[
    "auto",
    "full",
    "benders",
    "sequential",
    "isolated",
    "subgradient",
    "admm",
    "approximate_admm",
    "consensus",
    "ngbd",
]
WATTS = {"W": 1.0, "kW": 1e3, "MW": 1e6, "GW": 1e9}


class Time(Section):
    """The calendar that all series share."""

    step: Annotated[float, Field(gt=0, le=8760)] = 1
    """The length of a time step, in hours."""
    timezone: str = "UTC"
    """The time zone in which tariffs, load profiles and months are counted, such as Europe/Berlin."""
    year: int | None = None
    """The calendar year on which the series are placed. By default it is the year of the series that have
    dates, or 2019 if none has."""


class Economics(Section):
    """How costs are counted."""

    costing: Literal["annuity", "lifetime"] = "annuity"
    """With `annuity`, the cost is that of one year. With `lifetime`, it is the construction cost plus `years`
    of operation, without discounting."""
    discount_rate: Annotated[float, Field(ge=0, lt=1)] = 0.05
    """The yearly discount rate, so 0.05 is 5%. At 0, the annuity is `capex` divided by `lifetime`."""
    years: Positive | None = None
    """The years of operation under lifetime costing. With periods, it is the length of the last one.
    Otherwise it is the length of the cash flow, which by default is the longest `lifetime`."""
    budget: NonNegative | None = None
    """The most that all construction may cost."""
    carbon_price: Trend = 0
    """The cost of emitting a tonne of CO2."""
    escalation: Annotated[float, Field(ge=-0.5, le=0.5)] = 0
    """The yearly rise of all prices of operation, such as tariffs, fuel and export prices, so 0.02 is 2%.
    Construction, `fixed_om` and `maintenance` keep their prices."""
    income_tax: Annotated[float, Field(ge=0, lt=1)] = 0
    """The rate of tax on profit. Running costs and depreciation are deducted, and all costs are after tax."""


class JointLimit(Section):
    """A limit on the summed size of several technologies at each node, such as land that they share."""

    technologies: Annotated[list[str], Field(min_length=1)]
    """The technologies whose sizes are added up."""
    max_size: Trend
    """The greatest sum of their sizes at one node."""
    nodes: list[str] | None = None
    """The nodes at which the limit holds. By default it holds at all of them."""


class Limits(Section):
    """Limits on the system as a whole."""

    emissions: Trend | None = None
    """The most CO2 that may be emitted in a year, in tonnes."""
    self_sufficiency: Share | None = None
    """The least share of all demand that the system must supply itself. Energy that is imported, bought or
    unserved does not count."""
    across: Literal["each", "mean"] | None = None
    """Whether `emissions` and `self_sufficiency` must hold in each scenario or only on average. By default
    they hold in each scenario if the scenarios are whole years."""
    joint: dict[str, JointLimit] = {}
    """Limits on the summed size of several technologies, each under a name of your choice."""


class Risk(Section):
    """How much weight the expensive scenarios get."""

    measure: Literal["expected", "cvar", "worst_case"] = "expected"
    """What is minimised: the expected cost, the conditional value at risk (CVaR), or the cost of the worst
    scenario."""
    confidence: Annotated[float, Field(ge=0, lt=1)] = 0.9
    """CVaR is the mean cost of the scenarios beyond this quantile. At 0.9, those are the most expensive
    10%."""
    weight: Share = 1
    """The weight of CVaR or the worst case in the objective. The expected cost has the rest."""
    box: dict[str, Share] = {}
    """The share by which each named series or renewable may be wrong. Wherever it is used, the model assumes
    the worse direction."""


class Solver(Section):
    """How accurately, and with which solver, the study is solved."""

    gap: Annotated[float, Field(ge=1e-9, lt=1)] = 1e-3
    """A design counts as optimal once its cost is within this share of the proven lower bound."""
    time_limit: Positive | None = None
    """The seconds that each method may take. When they run out, the best design so far is kept."""
    name: str | None = None
    """The solver that the method `full` uses: highs, piqp, or any that linopy finds, such as gurobi. By
    default it is chosen by the size of the problem."""
    algorithm: Literal["simplex", "ipx", "hipo"] | None = None
    """The algorithm that HiGHS uses for linear programs in the method `full`."""
    segment_days: Positive | None = None
    """The length in days of the segments into which a decomposition divides time. By default it is chosen
    from the shape of the problem."""
    look_ahead: bool = False
    """If true, the method `sequential` charges each new plant for the rise of its running cost over its
    lifetime."""
    post_process: bool = True
    """If true, the method `consensus` goes on after the thesis's rounds: its segments trade stored energy,
    which sizes seasonal storage, and the other sizes follow."""


@dataclass(frozen=True)
class Asset:
    """One technology at one node, with that node's keys applied. A line's node is `north-south`."""

    technology: str
    node: str
    spec: Technology

    @property
    def name(self) -> str:
        return f"{self.technology}@{self.node}"

    @property
    def on_off(self) -> str:
        """The key that makes its operation on or off, if any does."""
        if isinstance(self.spec, Storage):
            return "" if self.spec.simultaneous else "simultaneous"
        return "min_load" if getattr(self.spec, "min_load", 0) else ""

    @property
    def power(self) -> "Asset | None":
        """A store's `power`, as an asset that has a size and a cost but no operation of its own."""
        if not isinstance(self.spec, Storage) or not self.spec.power:
            return None
        shared = ("carrier", "lifetime", "fixed_om", "maintenance", "first_year", "depreciation")
        keys = {key: getattr(self.spec, key) for key in shared} | dict(self.spec.power)
        return Asset(f"{self.technology}_power", self.node, cast(Technology, Sized(**keys)))


class Study(Section):
    """A system, its data and how to solve it."""

    format: Literal[1] = 1
    """The version of the study format."""
    name: str
    """The name of the study."""
    description: str = ""
    """A line of text that says what the study is about."""
    currency: str = "EUR"
    """The label that is shown with amounts of money. Nothing is converted."""
    power_unit: Literal["W", "kW", "MW", "GW"] = "MW"
    """The unit of all power. Energy is in this unit times hours, and prices are per unit of energy."""
    seed: Annotated[int, Field(ge=0)] = 1
    """The seed of all random sampling. The same seed gives the same samples."""
    time: Time = Time()
    periods: list[int] = []
    """The first year of each investment period. With periods, costs are a present value over all of them."""
    nodes: Annotated[list[str], Field(min_length=1)] = ["site"]
    """The places of the system, each with its own energy balances. Where a technology names a series,
    `{node}` is replaced by the name of its node."""
    only_nodes: Annotated[list[str], Field(min_length=1)] | None = None
    """If given, only these nodes and the lines between them are modelled."""
    economics: Economics = Economics()
    limits: Limits = Limits()
    risk: Risk = Risk()
    solver: Solver = Solver()
    series: dict[str, SeriesSource] = {}
    scenarios: Scenarios = Years()
    technologies: Annotated[dict[str, Technology], Field(min_length=1)] = {}
    """The parts of the system, each under a name of your choice. A study needs these, or else `network`."""
    outages: dict[str, Outage] = {}
    """Failures of the grid or of other technologies, each under a name of your choice."""
    network: Network | None = None
    methods: Annotated[list[Method], Field(min_length=1)] = ["auto"]
    """The methods by which each case is solved. `auto` chooses an exact one."""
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

    def failing(self, outage: Outage) -> list[Asset]:
        """The assets that fail in an outage."""
        if outage.fails is None:
            return [a for a in self.assets if (a.spec.kind, a.spec.carrier) == ("grid", "electricity")]
        return [asset for asset in self.assets if {asset.technology, asset.name} & set(outage.fails)]

    @property
    def sized_assets(self) -> list[Asset]:
        """All that has a size, which includes the `power` of stores."""
        sized = (asset for asset in self.assets if isinstance(asset.spec, Sized) and not asset.spec.unlimited)
        return [each for asset in sized for each in (asset, asset.power) if each]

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
