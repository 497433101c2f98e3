import pandas as pd
import pytest

from wattif.analysis.csvfile import write_table
from wattif.workflow.closing import closing_words


@pytest.mark.parametrize(
    ("cost", "shown"),
    [
        (158_834.654, "158,834.65"),
        (9_876_543_210.12, "9,876,543,210.12"),
        (123_456_789_012.34, "123,456,789,012"),
        (-123_456_789_012.34, "-123,456,789,012"),
    ],
)
def test_cents_are_shown_only_where_the_table_holds_them(tmp_path, cost, shown):
    solve = {"case": "base", "method": "full"}
    summary = solve | {"status": "optimal", "cost": cost, "gap": 0, "seconds": 1}
    size = solve | {"technology": "pv", "capacity": 2, "unit": "kW"}
    write_table(pd.DataFrame([summary]), tmp_path / "tables" / "summary.csv")
    write_table(pd.DataFrame([size]), tmp_path / "tables" / "capacities.csv")
    assert shown in closing_words(tmp_path, "EUR").split()
