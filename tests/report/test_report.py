import shutil
import subprocess

import openpyxl
import pandas as pd
import pytest
from lxml import html
from PIL import Image
from report.studies import CASE, COST, GENSET, LEAST, MOST, SAVING, SITE, solve
from workflow.runs import call

from wattif.analysis.csvfile import read_table
from wattif.report import explorer
from wattif.report.chart import Chart, Table
from wattif.report.charts.sensitivity import frontier
from wattif.report.contents import contents
from wattif.report.export.sheets import write_latex
from wattif.report.findings import Findings
from wattif.report.index import write_index
from wattif.report.page import write_report

pytestmark = pytest.mark.xdist_group("report")


def text_of(page, path):
    return " ".join(html.parse(page).xpath(path)[0].text_content().split())


def test_the_answer_is_that_of_the_hand_calculation(site):
    answer = text_of(site / "report.html", "//section[@id='answer']/div")
    assert f"{GENSET}9 kW" in answer
    assert f"It costs {COST:,} EUR a year" in answer
    assert f"from {LEAST:,} EUR to {MOST:,} EUR" in answer
    assert f"It saves {SAVING:,.0f} EUR a year" in answer
    assert "proven that no design is cheaper" in answer


def test_failures_and_unserved_demand_are_said_first(site):
    warnings = text_of(site / "report.html", "//aside")
    assert "impossible: Infeasible." in warnings and "broken: The solve failed." in warnings
    assert f"{CASE}: 4,380 kWh of demand a year (10%) goes unserved" in warnings


def test_a_study_without_any_design_still_gets_a_report(tmp_path):
    folder = solve(tmp_path, SITE.partition("cases:")[0], left_out="base")
    assert "No case has a design" in text_of(folder / "report.html", "//section[@id='answer']")
    write_index(tmp_path, [folder])
    assert "No case has a design" in text_of(tmp_path / "index.html", "//section")


def test_the_index_gives_each_answer(site):
    write_index(site.parent, [site])
    assert f"It costs {COST:,} EUR a year" in text_of(site.parent / "index.html", "//section")
    assert html.parse(site.parent / "index.html").xpath("//h2/a/@href") == ["results/report.html"]


def test_figures_come_with_their_data(site):
    for name in ("capacities", "costs", "dispatch", "convergence", "cost_distribution", "sweep-carbon"):
        assert (site / "figures" / f"{name}.pdf").read_bytes().startswith(b"%PDF")
        assert len(Image.open(site / "figures" / f"{name}.png").getcolors(2**24)) > 10
    costs = read_table(site / "figures" / "costs.csv")
    assert costs.loc[costs["at"] == "base", "value"].sum() == pytest.approx(COST)
    sweep = read_table(site / "figures" / "sweep-carbon.csv")
    assert sweep["value"].tolist() == pytest.approx([COST + price * 5 * 8.76 for price in (100, 200)])
    assert set(sweep["along"]) == {"carbon price (EUR/t)"}


def test_supply_in_the_dispatch_figure_meets_demand(regions):
    power = read_table(regions / "figures" / "dispatch.csv").query("quantity == 'Power'")
    wide = power.pivot(index="at", columns="series", values="value")
    assert wide.drop(columns="demand").sum(axis=1).tolist() == pytest.approx(wide["demand"].tolist())
    assert wide["demand"].max() == pytest.approx(2 * 876000 * 3 / 17 / (31 * 24))  # December, both nodes


def test_axes_have_units_and_technologies_one_colour(regions):
    found = Findings(regions)
    charts = [b.exhibit for part in contents(found).values() for b in part if isinstance(b.exhibit, Chart)]
    assert {"pathway", "trade", "emissions", "storage", "comparison", "load"} <= {c.name for c in charts}
    colours = {}
    for panel in (panel for chart in charts for panel in chart.panels):
        assert panel.value.unit
        for mark in panel.marks:
            assert panel.along.unit or mark.at.dtype.kind in "OU"
            if mark.name in found.study.technologies:
                assert colours.setdefault(mark.name, mark.colour) == mark.colour
    assert len(set(colours.values())) == len(colours) == 4


@pytest.mark.parametrize(("costs", "log"), [([2, 3], False), ([2, 300], True), ([-2, 300], False)])
def test_a_steep_frontier_has_a_log_axis_unless_that_hides_a_cost(site, monkeypatch, costs, log):
    found = Findings(site)
    rows = pd.DataFrame({"self_sufficiency": [0.5, 1], "cost": costs})
    rows = rows.assign(period=None, technology=GENSET, unit="kW", capacity=9)
    monkeypatch.setattr(found, "table", lambda *_: rows)
    panel = frontier(found, "base").panels[0].readable()
    assert (panel.value.log, panel.marks[0].value.tolist()) == (log, costs)


def test_modelled_data_is_called_so(regions):
    assert "Modelled, not measured: homes" in text_of(regions / "report.html", "//section[@id='answer']")
    assert "homes (modelled)" in set(read_table(regions / "figures" / "inputs.csv")["panel"])
    assert "Modelled, not measured" in (regions / "latex" / "sizes.tex").read_text()


def test_names_stay_text_in_the_workbook_and_in_latex(site):
    sheet = openpyxl.load_workbook(site / "tables.xlsx")["summary"]
    assert (sheet["A3"].value, sheet["A3"].data_type) == (CASE, "s")
    assert pd.read_excel(site / "tables.xlsx")["cost"][0] == pytest.approx(COST)
    latex = (site / "latex" / "designs_by_case.tex").read_text()
    assert r"\$\_\{a\}\$ \%\{x\} \& \textless{}b\textgreater{}co & kW & 9 & 7 \\" in latex


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not on the PATH")
def test_latex_tables_compile_and_fit_the_line(site, regions, tmp_path):
    wide = pd.DataFrame({f"CO₂ in m² → € {n}": [1e9] for n in range(12)})
    write_latex(Table("wide", "Wide", "", wide), tmp_path / "wide.tex")
    files = [tmp_path / "wide.tex", *site.glob("latex/*.tex"), *regions.glob("latex/*.tex")]
    body = r"\clearpage".join("\n" + file.read_text() for file in files)
    head = r"\documentclass{article}\usepackage{booktabs,graphicx}\begin{document}"
    (tmp_path / "all.tex").write_text(head + body + r"\end{document}")
    words = ["pdflatex", "-interaction=nonstopmode", "-draftmode", "all.tex"]
    done = subprocess.run(words, cwd=tmp_path, capture_output=True, text=True, errors="replace", check=False)
    assert done.returncode == 0, done.stdout
    assert "Overfull" not in done.stdout


def test_the_cap_on_dispatch_falls_evenly_and_is_stated(site, tmp_path, monkeypatch):
    folder = shutil.copytree(site, tmp_path / "results")
    monkeypatch.setattr(explorer, "MOST_SLICES", 2)
    monkeypatch.setattr("wattif.report.export.draw", lambda *_: None)
    write_report(folder)
    assert "holds 2 of the 4 combinations" in text_of(folder / "report.html", "//figure[@id='explorer']")
    found = Findings(folder)
    assert [len(case["slices"]) for case in explorer.explorer(found, found.designs)["cases"]] == [1, 1]


def test_old_figures_go_and_the_users_own_stay(site, tmp_path, monkeypatch):
    folder = shutil.copytree(site, tmp_path / "results")
    (folder / "figures" / "mine.png").touch()
    monkeypatch.setattr("wattif.report.charts.sensitivity.sweep", lambda *_: None)
    monkeypatch.setattr("wattif.report.export.draw", lambda *_: None)
    write_report(folder)
    assert (folder / "figures" / "mine.png").exists() and not list(folder.glob("figures/sweep*"))


def test_snakemakes_report_has_the_figures_with_their_captions(site, tmp_path):
    call("wattif", "run", site.parent / "study.yaml", "--out", site, "--", "--report", tmp_path / "all.html")
    page = (tmp_path / "all.html").read_text(encoding="utf-8")
    assert "Cost breakdown" in page and "It is one file that works offline" in page
    assert "System Message" not in page
