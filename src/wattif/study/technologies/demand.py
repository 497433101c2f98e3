"""The keys of a load."""

from typing import Literal

from wattif.study.technologies.common import Placed
from wattif.study.values import Positive, Trend, Varying


class Demand(Placed):
    """A load. Any part of it that is not served is paid for at `unserved_price`."""

    series_keys = ("load",)

    kind: Literal["demand"]
    load: Varying
    """The power that is drawn. Negative values are a surplus, which may be used, exported or curtailed."""
    scale: Trend = 1
    """A factor on the load."""
    unserved_price: Positive | None = None
    """The cost of each unit of energy not served. By default 10,000 per MWh, or more if supply is dear."""
    allow_unserved: bool = True
    """If false, a design that cannot serve the whole load is infeasible."""
    surplus_to: str | None = None
    """The carrier that receives the surplus when the load is negative. By default it is the demand's own
    carrier."""
