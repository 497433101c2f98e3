"""The tutorial's commands, as they stand on its page."""

import re
import shlex
import shutil
import subprocess
import sys

import pytest

from wattif import api
from wattif.files import bundle_root

# Groups start before single tests, so in one this long test does not end the suite alone.
pytestmark = pytest.mark.xdist_group("users")


def test_the_tutorial_leads_to_a_decision(tmp_path):
    page = (bundle_root() / "docs/tutorial.md").read_text()
    (study,) = re.findall(r"```yaml\n(.*?)```", page, re.DOTALL)
    (tmp_path / "shop.yaml").write_text(study)
    shutil.copy(bundle_root() / "resources/site_load.csv", tmp_path / "meter.csv")
    for command in "".join(re.findall(r"```sh\n(.*?)```", page, re.DOTALL)).splitlines():
        done = subprocess.run(
            [sys.executable, "-m", *shlex.split(command)], cwd=tmp_path, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stdout + done.stderr

    shop, cheap = (api.load(tmp_path / "results" / name) for name in ("shop", "cheap_power"))
    cost = shop.summary.set_index("case")["cost"]
    assert set(shop.summary["status"]) == {"optimal"}
    assert cost["base"] < cost["no_battery"]
    battery, if_cheap = (
        run.capacities.query("case == 'base' and technology == 'battery'")["capacity"].item()
        for run in (shop, cheap)
    )
    assert battery > 5 * if_cheap
    assert (tmp_path / "results/shop/report.html").exists()
