"""One colour for each technology and method.

They come from palettes made for colour-blind readers: that of Okabe and Ito, and those of Paul Tol.
"""

import re
from collections.abc import Iterable
from itertools import cycle
from typing import get_args

from wattif.study.schema import Method, Study

INK, MUTED, FAINT, ACCENT, ALERT = "#1F2933", "#66727F", "#C3CAD1", "#33597D", "#CC3311"
SERIES = ["#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#332288", "#999933"]
SEASONS = [SERIES[0], SERIES[2], SERIES[1], SERIES[5]]  # from winter
METHODS = dict(zip(get_args(Method), ["#66727F", INK, *SERIES[:5], SERIES[7], *SERIES[5:7]], strict=True))
DEMAND, UNSERVED = "demand", "unserved demand"
FAMILIES = {
    "solar": ["#E69F00", "#DDCC77"],
    "wind": ["#56B4E9", "#0072B2"],
    "reservoir": ["#225555"],
    "river": ["#99DDFF"],
    "generator": ["#D55E00", "#EE8866", "#999933", "#663333", "#882255"],
    "storage": ["#009E73", "#332288", "#BBCC33"],
    "converter": ["#CC79A7", "#AA4499", "#FFAABB", "#6699CC"],
    "grid": ["#8A8A8A"],
    "line": ["#BBBBBB", "#777777", "#DDDDDD", "#555555"],
}
SPARE = ["#44AA99", "#EEDD88", "#117733", "#CC6677", "#77AADD", "#666633", "#222255"]
# A plain profile could be anything. Its name is the only hint, and a wrong guess costs only a hue.
HINTS = {"solar": "solar|pv|sun", "wind": "wind", "river": "river|hydro|water"}


def technology_colours(studies: Iterable[Study]) -> dict[str, str]:
    """Disabled technologies count too, so that a colour does not depend on which cases were run."""
    kinds: dict[str, str] = {}
    for study in studies:
        kinds |= {name: spec.kind for name, spec in study.technologies.items()}
        kinds |= {asset.power.technology: "storage" for asset in study.assets if asset.power}
    left = {family: iter(colours) for family, colours in FAMILIES.items()}
    spare, colours = cycle(SPARE), {}
    for name, kind in kinds.items():
        hinted = (family for family, words in HINTS.items() if re.search(words, name, re.IGNORECASE))
        family = next(hinted, "") if kind == "profile" else "converter" if kind == "heat_pump" else kind
        colours[name] = INK if kind == "demand" else next(left.get(family, spare), "") or next(spare)
    return colours
