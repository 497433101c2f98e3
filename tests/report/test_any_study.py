"""Whatever a valid study holds or lacks, it gets its tables, its report and its answer in the terminal."""

import re

import pytest
import yaml
from hypothesis import HealthCheck, Phase, given, reject, settings
from lxml import html
from report.random_studies import TABLE, studies
from report.studies import solve

from wattif.analysis.csvfile import read_table
from wattif.errors import InputError
from wattif.report.answer import warnings
from wattif.report.findings import Findings
from wattif.study.load import load_study

NO_SERIES = """\
power_unit: kW
time: {step: 24}
technologies:
  clinic: {kind: demand, load: 10}
  grid: {kind: grid, import_price: 0.2}
"""
RAISED = "price of unserved demand was raised"
# A missing number, a negative zero, an exponent, or the digits of a solver's noise.
UNREADABLE = re.compile(r"\bnan\b|\binf\b|(?<![\w-])-0(\.0+)?(?![\d.])|\de[-+]\d|\d\.\d{9}", re.IGNORECASE)


def checked(home, text):
    """The summary, the page's text and the terminal's, after the checks that hold for any study."""
    folder = solve(home, text, may_refuse=True)
    summary, page = read_table(folder / "tables" / "summary.csv"), html.parse(folder / "report.html")
    shown = " ".join(page.xpath("//main/section[@id != 'provenance']//text()"))
    printed = (folder / "work" / "answer.txt").read_text(encoding="utf-8")
    assert not UNREADABLE.search(f"{shown} {printed}")
    assert all(
        ("No case has a design" in words) == summary["cost"].isna().all() for words in (shown, printed)
    )
    if summary["cost"].notna().any():
        assert summary["unserved_share"].max() > 0 or "goes unserved" not in shown + printed
        assert not summary["unserved_share"].min() > 1e-5 or "goes unserved" in shown
    for name in page.xpath("//figure/@data-chart"):
        assert len(read_table(folder / "figures" / f"{name}.csv"))
    return summary, shown, printed


@pytest.mark.long
@settings(
    max_examples=6,
    derandomize=True,
    deadline=None,
    phases=[Phase.generate],  # shrinking would solve hundreds of studies
    suppress_health_check=[HealthCheck.too_slow],
)
@given(study=studies())
def test_a_random_study_gets_a_readable_report(tmp_path_factory, study):
    home, text = tmp_path_factory.mktemp("study"), yaml.safe_dump(study, sort_keys=False)
    (home / "table.csv").write_text(TABLE)
    (home / "study.yaml").write_text(text)
    try:
        load_study(home / "study.yaml")
    except InputError:
        reject()  # some keys exclude one another
    checked(home, text)


def test_a_study_without_series_gets_a_report(tmp_path):
    summary, *texts = checked(tmp_path, NO_SERIES)
    assert summary["cost"].item() == pytest.approx(10 * 8760 * 0.2)
    assert all("Build nothing new" in text and "It costs 17,520 EUR a year" in text for text in texts)


def test_unserved_demand_is_part_of_the_answer(tmp_path):
    *_, printed = checked(tmp_path, NO_SERIES.replace("0.2}", "0.2, import_limit: 6, peak_charge: 500}"))
    assert RAISED in " ".join(warnings(Findings(tmp_path / "results")))
    point = html.parse(tmp_path / "results" / "report.html").xpath(
        "string(//section[@id='answer']//dt[.='Unserved demand']/following-sibling::dd)"
    )
    sentence = "35 MWh of demand a year (40%) goes unserved."
    assert point.startswith(sentence) and sentence in printed


def test_the_default_price_is_no_warning_where_only_demand_with_its_own_price_is_shed(tmp_path):
    pump = "  pump: {kind: demand, load: 1, unserved_price: 0.1}\n"
    found = Findings(solve(tmp_path, NO_SERIES.replace("0.2}", "0.2, peak_charge: 500}") + pump))
    assert found.unserved(found.results[0])[0] == pytest.approx(8760)
    assert found.noted("warning")["text"].str.contains(RAISED).any()
    assert RAISED not in " ".join(warnings(found))
