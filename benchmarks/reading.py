"""How the time to read a meter's export grows with its length: python benchmarks/reading.py

The file has quarter-hours on a local clock with summer time, German dates and decimal commas. Each figure is
the least CPU time of three runs of `load_inputs`, from the file to hourly values on the study's calendar.
"""

import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from wattif.series.load import load_inputs
from wattif.study.schema import Study

ZONE = "Europe/Berlin"


def seconds_to_load(path: Path, energy: float) -> float:
    study = Study.model_validate(
        {
            "name": "reading",
            "power_unit": "kW",
            "time": {"timezone": ZONE},
            "series": {"meter": {"file": str(path)}},
            "technologies": {"load": {"kind": "demand", "load": "meter"}},
        }
    )
    path.touch()  # an unchanged file would not be read again
    start = time.process_time()
    inputs = load_inputs(study)
    seconds = time.process_time() - start
    np.testing.assert_allclose(inputs.series["meter"].sum(), energy)
    return seconds


def main() -> None:
    print("| years | rows | MB | CPU seconds | microseconds per row |\n|---|---|---|---|---|")
    for years in (1, 3, 10, 30):
        times = pd.date_range(str(2025 - years), "2025", freq="15min", tz=ZONE, inclusive="left")
        use = pd.Series(
            np.random.default_rng(years).gamma(2, 3, len(times)).round(2), times.tz_localize(None)
        )
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / "meter.csv"
            use.rename("kWh").to_csv(
                path, sep=";", decimal=",", date_format="%d.%m.%Y %H:%M", index_label="Zeit"
            )
            seconds = min(seconds_to_load(path, use.sum()) for _ in range(3))
            size = path.stat().st_size / 1e6
        print(f"| {years} | {len(use):,} | {size:.1f} | {seconds:.2f} | {seconds / len(use) * 1e6:.1f} |")


if __name__ == "__main__":
    main()
