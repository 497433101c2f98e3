"""What a unit of size and a year of operation weigh in the total cost."""

from itertools import pairwise

from wattif.study.schema import Study
from wattif.study.technologies import Sized
from wattif.study.values import in_year


def capital_recovery_factor(rate: float, lifetime: float) -> float:
    """The share of an investment that, paid at the end of each year of its lifetime, repays it."""
    return rate / (1 - (1 + rate) ** -lifetime) if rate else 1 / lifetime


def period_years(study: Study) -> list[int | None]:
    """The first year of each period. A study without periods has one, without a year."""
    return list(study.periods) or [None]


def period_weights(study: Study) -> list[float]:
    """The years of operation in each period, discounted to the start of the first."""
    economics, starts = study.economics, study.periods
    if economics.costing == "lifetime":
        return [economics.years or 1.0]
    if not starts:
        return [1.0]
    lengths: list[float] = [end - start for start, end in pairwise(starts)]
    lengths.append(economics.years or (lengths[-1] if lengths else 1))
    growth = 1 + economics.discount_rate
    return [
        growth ** (starts[0] - start + 1) / capital_recovery_factor(economics.discount_rate, length)
        for start, length in zip(starts, lengths, strict=True)
    ]


def yearly_cost(study: Study, spec: Sized, built: int | None) -> float:
    """What a unit of size costs in each year of service."""
    if not spec.capex:
        return 0.0
    if study.economics.costing == "lifetime":
        annuity = 1 / period_weights(study)[0]
    else:
        assert spec.lifetime is not None, "refused when the study is checked"
        annuity = capital_recovery_factor(study.economics.discount_rate, spec.lifetime)
    return in_year(spec.capex, built) * (annuity * (1 + spec.maintenance) + in_year(spec.fixed_om, built))
