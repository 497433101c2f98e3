"""What cannot go with linked design days."""

from collections.abc import Iterator

from wattif.study.parse.messages import Problem
from wattif.study.scenarios import DesignDays
from wattif.study.schema import Study

# These cut a year of equal steps into segments, and pass levels from one to the next.
BY_SEGMENT = ("subgradient", "admm", "approximate_admm", "consensus")


def check_linked_days(study: Study) -> Iterator[Problem]:
    if not (isinstance(study.scenarios, DesignDays) and study.scenarios.linked):
        return
    cause = "cannot go with linked design days"
    steps = 24 / study.time.step
    if abs(steps - round(steps)) > 1e-3 or round(steps) < 1:
        yield Problem(("time", "step"), "does not divide a day, as linked design days need. Give 1, 2 or 3.")
    for method in study.methods:
        if method in BY_SEGMENT:
            yield Problem(("methods",), f"`{method}` {cause}. Use `auto`, `full` or `benders`.")
    if study.analyses.demand_ranges:
        yield Problem(
            ("analyses", "demand_ranges"),
            f"{cause}, where a step stands for many dates. Remove it, or use `scenarios: {{kind: years}}`.",
        )
    for name in dict.fromkeys(a.technology for a in study.assets if getattr(a.spec, "free_start_hours", 0)):
        yield Problem(("technologies", name, "free_start_hours"), f"{cause}. Give a `start_level` instead.")
