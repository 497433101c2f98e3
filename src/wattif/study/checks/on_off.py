"""What on/off operation needs, and the methods and analyses that cannot keep to it."""

from collections.abc import Iterator

from wattif.study.parse.messages import Problem
from wattif.study.schema import Asset, Study
from wattif.study.technologies import Sized

LINEAR_METHODS = ("benders", "subgradient", "admm", "approximate_admm", "consensus")
LINEAR_ANALYSES = ("frontier", "cost_ranges", "limit_ranges", "demand_ranges", "near_optimal")


def on_off_faults(study: Study, asset: Asset) -> Iterator[tuple[str, str]]:
    """Each under its key of the technology."""
    spec = (asset.power or asset).spec
    if not (key := asset.on_off) or not isinstance(spec, Sized):
        return
    if spec.capex is not None and spec.size is None and spec.max_size is None:
        limit = "power.max_size" if asset.power else "max_size"
        yield key, f"needs a `{limit}`. Give the most that could be installed, and no more than is plausible."
    least, ramp = getattr(spec, "min_load", 0), getattr(spec, "ramp_limit", None)
    if ramp is not None and ramp * study.time.step < least:
        yield (
            "ramp_limit",
            "is too low to reach `min_load` in one step, so the plant could never start or stop. "
            f"Give at least {least / study.time.step:g}, or remove it.",
        )


def check_on_off(study: Study) -> Iterator[Problem]:
    switched = [asset for asset in study.assets if asset.on_off]
    if not switched:
        return
    cause = f"the on/off operation that `{switched[0].technology}.{switched[0].on_off}` asks for"
    for method in study.methods:
        if method in LINEAR_METHODS:
            yield Problem(("methods",), f"`{method}` cannot keep to {cause}. Use `ngbd`, `full` or `auto`.")
    for key in LINEAR_ANALYSES:
        if getattr(study.analyses, key):
            remedy = "Ask for it in a case without that key, or use a sweep."
            yield Problem(("analyses", key), f"is not available with {cause}. {remedy}")
    for name, outage in study.outages.items():
        if left := [a for a in switched if a.on_off == "min_load" and a not in study.failing(outage)]:
            yield Problem(
                ("outages", name),
                f"cannot keep to the `min_load` of `{left[0].technology}`, so the odds of survival would be "
                "too high. Study the outage in a case with `min_load: 0`.",
            )
