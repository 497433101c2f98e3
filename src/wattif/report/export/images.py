"""Figures and tables as PNG and PDF."""

import textwrap
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import matplotlib as mpl
import matplotlib.backends.backend_agg
import matplotlib.backends.backend_pdf  # here, so that forked processes share both
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.textpath import text_to_path
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullLocator

from wattif.files import atomic
from wattif.report.chart import Axis, Chart, Exhibit, Mark, Panel, Table
from wattif.report.colours import FAINT, INK, MUTED
from wattif.report.formatting import number, shorten

WIDTH, MARGIN, LINE = 8.0, 0.12, 0.17  # inches
STYLE: dict[Any, Any] = {
    "text.parse_math": False,  # a name with dollar signs is no formula
    "text.hinting": "no_hinting",  # it costs time, and does nothing for print
    "font.size": 8.5,
    "text.color": INK,
    **{"axes.titlesize": 9.5, "axes.titlelocation": "left", "axes.titley": 1.0, "axes.labelcolor": MUTED},
    **{"axes.spines.top": False, "axes.spines.right": False, "axes.edgecolor": FAINT, "axes.axisbelow": True},
    **{f"{axis}tick.{key}": v for axis in "xy" for key, v in (("color", FAINT), ("labelcolor", INK))},
    "grid.color": "#E8EBEE",
}
# Without a date, equal results give equal files.
SAVING: dict[str, Any] = {
    "png": {"pil_kwargs": {"compress_level": 3}},
    "pdf": {"metadata": {"CreationDate": None}},
}


def draw(exhibit: Exhibit, stem: Path, footnote: str = "", formats: Sequence[str] = ("png", "pdf")) -> None:
    """Write STEM.png, STEM.pdf or both."""
    with mpl.rc_context(STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the page and the CSV have the name intact
        notes = " ".join(filter(None, [exhibit.caption, footnote]))
        figure = _chart(exhibit, notes) if isinstance(exhibit, Chart) else _table(exhibit, notes)
        for suffix in formats:
            with atomic(f"{stem}.{suffix}") as partial:
                figure.savefig(partial, dpi=150, **SAVING[suffix])


def _titled_figure(title: str, notes: str, width: float, body: float) -> tuple[Figure, float]:
    """A figure with its title and notes, and the inches below its body."""
    lines = textwrap.wrap(shorten(notes, 1200), int(width * 16.5))
    foot = MARGIN + 0.135 * len(lines)
    height = body + foot + 0.42
    figure = Figure(figsize=(width, height))
    left = MARGIN / width
    figure.text(left, 1 - MARGIN / height, shorten(title, int(width * 11)), size=11, weight="bold", va="top")
    figure.text(left, 0.08 / height, "\n".join(lines), size=7.5, color=MUTED, va="bottom")
    return figure, foot


def _chart(chart: Chart, notes: str) -> Figure:
    panels = [panel.readable() for panel in chart.panels]
    columns = min(chart.columns, len(panels))
    rows = [panels[n : n + columns] for n in range(0, len(panels), columns)]
    tall = 6.0 if panels[0].aspect else 3.0 if len(panels) == 1 else 1.9 if columns == 1 else 2.3
    heights = [max(0.85 + 0.24 * len(p.names) if p.sideways else tall for p in row) for row in rows]
    keys = chart.legend
    labels = [shorten(mark.name) for mark in keys]
    width = max(WIDTH, 3.1 * columns)
    across = max(1, int(width / (0.55 + 0.07 * max(map(len, labels), default=0))))
    legend = 0.2 * -(-len(keys) // across)
    figure, foot = _titled_figure(chart.title, notes, width, sum(heights) + legend)
    height = figure.get_figheight()
    drawn = [figure.add_axes((0, 0, 1, 1)) for _ in panels]
    for n, (axes, panel) in enumerate(zip(drawn, panels, strict=True)):
        _panel(axes, panel, (heights[n // columns] - 0.85) / 0.24)
    _arrange(figure, drawn, columns, heights, foot)
    if keys:
        place: dict[str, Any] = {
            "loc": "upper left",
            "bbox_to_anchor": (0.005, 1 - 0.3 / height),
            "frameon": False,
        }
        figure.legend(list(map(_key, keys)), labels, ncols=across, handlelength=1.4, **place)
    return figure


def _arrange(figure: Figure, drawn: list[Axes], columns: int, heights: list[float], foot: float) -> None:
    """Place the panels in a grid. Matplotlib's layout engines would take as long as all the drawing."""
    width, height = figure.get_size_inches()
    cell = (width - MARGIN) / columns
    for column in range(columns):
        left = MARGIN + max(
            _label_width(axes) + 0.1 + LINE * bool(axes.get_ylabel()) for axes in drawn[column::columns]
        )
        for row, axes in enumerate(drawn[column::columns]):
            bottom, across, tall = (
                foot + sum(heights[row + 1 :]) + 0.46,
                cell - left - 0.12,
                heights[row] - 0.72,
            )
            x = column * cell + left
            axes.set_position((x / width, bottom / height, across / width, tall / height))
            axes.xaxis.set_label_coords(0.5, -0.24 / tall)
            axes.yaxis.set_label_coords((MARGIN + 0.12 - left) / across, 0.5)
            # A title that would reach into the next panel starts above the labels instead.
            if (excess := _text_width(axes.get_title("left"), 9.5) - across) > 0:
                axes.set_title(axes.get_title("left"), x=-min(excess, left - MARGIN) / across)


def _label_width(axes: Axes) -> float:
    axis, (low, high) = axes.yaxis, sorted(axes.get_ylim())
    ticks = axis.get_majorticklocs()
    labels = zip(ticks, axis.get_major_formatter().format_ticks(list(ticks)), strict=True)
    return max((_text_width(label, 8.5) for tick, label in labels if low <= tick <= high), default=0)


def _text_width(text: str, size: float) -> float:
    """In inches."""
    return text_to_path.get_text_width_height_descent(text, FontProperties(size=size), False)[0] / 72


def _key(mark: Mark) -> Patch | Line2D:
    if mark.kind in ("bars", "area"):
        return Patch(color=mark.colour)
    if mark.kind == "points":
        return Line2D([], [], color=mark.colour, marker="o", linestyle="")
    line = Line2D([], [], color=mark.colour, marker="o" if mark.style == "dotted" else "", markersize=3.5)
    line.set_linestyle("--" if mark.style == "dashed" else "-")
    return line


def _panel(axes: Axes, panel: Panel, slots: float) -> None:
    """`slots` is the number of names that fit, so that bars are no thicker beside a taller panel."""
    along, value = (axes.yaxis, axes.xaxis) if panel.sideways else (axes.xaxis, axes.yaxis)
    _axis(along, panel, panel.along)
    _axis(value, panel, panel.value)
    position = {name: n for n, name in enumerate(panel.names)}
    stacks: dict[tuple[float, bool], float] = {}
    for mark in panel.marks:
        at = np.array([position[name] for name in mark.at]) if position else mark.at
        if mark.kind in ("bars", "area"):
            _stack(axes, panel, mark, at, stacks)
        else:
            _trace(axes, panel, mark, at)
    value.grid(True)
    if panel.value.from_zero:
        axes.update_datalim([(0, 0)], updatex=panel.sideways, updatey=not panel.sideways)
    if position:
        along.set_ticks(range(len(position)), [shorten(name, 30) for name in position])
        along.set_tick_params(length=0)
    totals = panel.totals()
    for name, (end, text) in totals.items():
        if panel.sideways:
            axes.annotate(text, (end, position[name]), (3, 0), textcoords="offset points", va="center")
        else:
            axes.annotate(text, (position[name], end), (0, 2), textcoords="offset points", ha="center")
    if panel.sideways:
        axes.set(ylim=(slots - 0.45, -0.55), ylabel="", xmargin=0.16 if totals else 0.06)
    else:
        filled = any(mark.kind == "area" for mark in panel.marks) or panel.along.ticks
        axes.margins(0 if filled else 0.05, 0.14 if totals else 0.06)
        if position:
            axes.set_xlim(-0.6, len(position) - 0.4)
    if stacks and not any(stacks.values()):
        axes.set(**{"xlim" if panel.sideways else "ylim": (0, 1)})
    if panel.aspect:
        axes.margins(0.1)
        axes.set_aspect(panel.aspect, adjustable="datalim")
    axes.set_title(shorten(panel.title, 52))


def _axis(target: Any, panel: Panel, axis: Axis) -> None:
    target.set_label_text(shorten(axis.title, 56))
    if axis.log:
        target.axes.set(**{f"{target.axis_name}scale": "log", f"{target.axis_name}lim": panel.decades(axis)})
        target.set_minor_locator(NullLocator())
    else:
        whole = axis.unit in ("count", "years", "turbines")
        target.set_major_locator(
            MaxNLocator(6, steps=[1, 2, 3, 6, 10] if axis.unit == "h" else [1, 2, 5, 10], integer=whole)
        )
    target.set_major_formatter(FuncFormatter(lambda value, _: number(value, 6 - 4 * axis.log)))
    if axis.ticks:
        target.set_ticks(list(axis.ticks), list(axis.ticks.values()))


def _stack(axes: Axes, panel: Panel, mark: Mark, at: np.ndarray, stacks: dict) -> None:
    value = np.nan_to_num(mark.value)
    for above, part in ((True, value.clip(min=0)), (False, value.clip(max=0))):
        base = np.array([stacks.get((x, above), 0.0) for x in at])
        stacks.update(zip(((x, above) for x in at), base + part, strict=True))
        if mark.kind == "area" and part.any():
            axes.fill_between(at, base, base + part, step="post", color=mark.colour, linewidth=0)
        elif (some := part != 0).any():
            bar = axes.barh if panel.sideways else axes.bar
            for patch in bar(at[some], part[some], 0.68, base[some], color=mark.colour):
                edges = patch.sticky_edges.x if panel.sideways else patch.sticky_edges.y
                edges[:] = [0]  # else a thin bar at the end of a stack takes the margin away


def _trace(axes: Axes, panel: Panel, mark: Mark, at: np.ndarray) -> None:
    x, y = (mark.value, at) if panel.sideways else (at, mark.value)
    if mark.kind == "points" and mark.size is not None:
        axes.scatter(x, y, mark.size**2, mark.colour, edgecolors="white", linewidths=0.4, zorder=3)
        return
    if mark.kind == "points":
        if mark.low is not None:
            (axes.hlines if panel.sideways else axes.vlines)(at, mark.low, mark.high, color=mark.colour)
        axes.plot(x, y, "o", color=mark.colour, markersize=6, markeredgecolor="white", markeredgewidth=0.6)
        return
    if mark.low is not None:
        axes.fill_between(at, mark.low, mark.high, color=mark.colour, alpha=0.22, linewidth=0)
    axes.plot(
        x,
        y,
        {"dashed": "--", "dotted": "o-"}.get(mark.style, "-"),
        color=mark.colour,
        linewidth=mark.size or (0.6 if mark.style == "thin" else 1.0 if len(at) > 200 else 1.4),
        markersize=3.5,
        drawstyle="steps-post" if mark.kind == "steps" else "default",
    )


def _table(table: Table, notes: str) -> Figure:
    """Ruled as in print: above, below and under the head."""
    head, *rows = [[shorten(cell, 60) for cell in row] for row in table.cells]
    longest = [max((len(row[n]) for row in rows), default=0) for n in range(len(head))]
    heads = [textwrap.wrap(h, max(n, 14), break_long_words=False) for h, n in zip(head, longest, strict=True)]
    widths = np.array([0.25 + 0.074 * max([n, *map(len, h)]) for h, n in zip(heads, longest, strict=True)])
    width = max(widths.sum() + 2 * MARGIN, 0.1 * len(table.title), 5.5)
    edges = MARGIN + np.r_[0, widths.cumsum()] * (width - 2 * MARGIN) / widths.sum()
    top, row_height = 0.1 + 0.14 * max(map(len, heads)), LINE * 1.2
    body = top + row_height * len(rows) + 0.16
    figure, foot = _titled_figure(table.title, notes, width, body)
    inches, under_head = figure.dpi_scale_trans, foot + body - top
    for y, weight in ((foot + body, 1), (under_head, 0.5), (foot + 0.08, 1)):
        figure.add_artist(Line2D(edges[[0, -1]], [y, y], color=INK, linewidth=weight, transform=inches))
    for n, right in enumerate(table.numeric):
        x, side = (edges[n + 1] - 0.06, "right") if right else (edges[n] + 0.06, "left")
        figure.text(x, under_head + 0.04, "\n".join(heads[n]), ha=side, va="bottom", transform=inches)
        for line, row in enumerate(rows, start=1):
            figure.text(x, under_head - row_height * line + 0.02, row[n], ha=side, transform=inches)
    return figure
