"""The keys of a load."""

from typing import Literal

from wattif.study.technologies.common import Placed
from wattif.study.values import Positive, Trend, Varying


class Demand(Placed):
    """A load that is served, or else paid for as unserved."""

    series_keys = ("load",)

    kind: Literal["demand"]
    load: Varying
    """Power drawn. Negative values are a surplus, which may be used, exported or curtailed."""
    scale: Trend = 1
    """A factor on the load."""
    unserved_price: Positive | None = None
    """The cost of each unit of energy not served. By default 10,000 per MWh, or more if supply is dear."""
    allow_unserved: bool = True
    """If false, a design that cannot serve all of it is infeasible."""
    surplus_to: str | None = None
    """The carrier that takes negative load. By default its own."""
