"""A user's script: every command, flag, exit code, configuration key and name in `wattif.api`.

`python -m script [STEP]...` runs it in a copy of this folder.
"""

import csv
import io
import json
import math
import os
import re
import signal
import subprocess
import sys
import time
from pathlib import Path

DAY = "studies/day.yaml"
BUNDLED = ["europe", "hub", "microgrid", "microgrid_paper", "prosumer", "regions", "site"]
TABLES_ONLY = ["--cores", "1", "--until", "tables"]


def call(module, *words, code=0, **variables):
    command = [sys.executable, "-m", module, *words]
    done = subprocess.run(command, capture_output=True, text=True, env=os.environ | variables)
    assert done.returncode == code, f"{command} ended with {done.returncode}\n{done.stdout}\n{done.stderr}"
    return done


def wattif(*words, **options):
    return call("wattif", *words, **options)


def raises(error, function, *arguments, **keywords):
    try:
        function(*arguments, **keywords)
    except error:
        return
    raise AssertionError(f"{function.__name__} did not raise {error.__name__}")


def day_cost(pv, genset, fuel):
    """Of day.yaml at yearly prices. PV of 40/9 kW just covers hour 3, and the genset covers hour 4."""
    return pv * 40 / 9 + genset * 50 / 9 + fuel * 2190 * (18 - 1.6 * 40 / 9)


def help_and_version():
    assert re.match(r"wattif \d+\.\d+", wattif("--version").stdout)
    assert {"run", "check", "init", "inspect"} <= set(re.findall(r"\w+", wattif("--help").stdout))


def init_and_check():
    wattif("init", "default")
    assert "technologies:" in Path("default/study.yaml").read_text(encoding="utf-8")
    wattif("init", "mine", "--from", DAY)
    chosen = ["--case", "base", "--case", "dear_*", "--method", "full", "--method", "benders"]
    said = wattif("check", "mine", *chosen, "--set", "seed=2", "--set", "risk={measure: cvar}").stdout
    assert "dear_fuel" in said and "too_small" not in said
    assert not Path("results").exists()


def inspect():
    assert "mast_low" in wattif("inspect", "studies/data/station.csv").stdout
    Path("meter.csv").write_text("time,load (kW)\n" + "".join(f"2019-07-01 0{h}:00,{h}\n" for h in range(6)))
    printed = wattif("inspect", "meter.csv", "--csv", "--timezone", "Europe/Berlin").stdout
    header, *rows = csv.reader(io.StringIO(printed))
    assert header[0] == "time"
    assert re.match("2019-06-30.22:00", rows[0][0])
    assert [float(row[1]) for row in rows] == [0, 1, 2, 3, 4, 5]


def bad_input_ends_with_2():
    wattif("run", DAY, "--no-such-flag", code=2)
    wattif("run", DAY, "--set", "technologies.pv.capx=1", code=2)
    assert "Traceback" not in wattif("check", "missing.yaml", code=2).stderr
    assert "Traceback" in wattif("check", "missing.yaml", code=1, WATTIF_DEBUG="1").stderr


def an_infeasible_case_ends_with_1():
    """The exit code 0 of a whole run, and `--out`, are in test_stored.py."""
    chosen = ["--case", "base", "--case", "too_small", "--method", "benders"]
    resources = ["--set-threads", "solve=1", "--set-resources", "solve:mem_mb=900", "solve:runtime=30"]
    dearer = ["--set", "technologies.genset.capex=1200"]
    wattif("run", DAY, *chosen, *dearer, "--", *resources, *TABLES_ONLY, code=1)
    with Path("results/day/tables/summary.csv").open(encoding="utf-8") as stream:
        rows = {row["case"]: row for row in csv.DictReader(stream)}
    assert {case: (row["method"], row["status"]) for case, row in rows.items()} == {
        "base": ("benders", "optimal"),
        "too_small": ("benders", "infeasible"),
    }
    assert math.isclose(float(rows["base"]["cost"]), day_cost(400, 120, 0.2), rel_tol=1e-5)
    assert rows["too_small"]["message"]


def an_interrupt_ends_with_130():
    run = subprocess.Popen(
        [sys.executable, "-m", "wattif", "run", DAY, "--out", "stopped"],
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a background job ignores it
    )
    while run.poll() is None and not Path("stopped").exists():
        time.sleep(0.02)
    os.killpg(run.pid, signal.SIGINT)
    assert run.wait() == 130


def arguments_for_snakemake():
    """In `wattif run`, the rules `tables` and `report` have no wildcards, so they are targets too."""
    resources = ["--set-resources", "solve:mem_mb=4321", "build:runtime=987"]
    words = ["tables", "report", "all", "--dry-run", "--profile", "profiles/slurm", *resources]
    done = wattif("run", DAY, "--", *words, "--config", "dask={workers: 2}")
    assert "mem_mb=4321" in done.stdout + done.stderr
    assert "runtime=987" in done.stdout + done.stderr
    assert not Path("results/day/tables/summary.csv").exists()


def configuration():
    from wattif.api import SNAKEFILE

    day = {"study": DAY, "cases": ["prices"], "methods": ["benders"], "set": {"seed": 3}, "folder": "quick"}
    config = {"results": "elsewhere", "studies": [*BUNDLED, "studies/services.yaml", day], "paper_step": 24}
    config["dask"] = {"workers": 2, "threads": 2, "slurm": True, "wait_minutes": 5}
    Path("config.json").write_text(json.dumps(config))
    plan = ["--snakefile", str(SNAKEFILE), "--configfile", "config.json", "--dry-run"]
    done = call("snakemake", "all", "index", *plan)
    for folder in (*BUNDLED, "services", "quick"):
        assert f"elsewhere/{folder}/report.html" in done.stdout + done.stderr
    assert "elsewhere/index.html" in done.stdout + done.stderr

    given = [f"studies=[{DAY}]", 'dask={scheduler: "tcp://scheduler.invalid:8786"}']
    done = call("snakemake", "--snakefile", str(SNAKEFILE), "--dry-run", "--config", *given)
    assert "results/day/report.html" in done.stdout + done.stderr


def python():
    from wattif import api

    assert {"SNAKEFILE", "InputError", "Results", "SolveError", "load", "run"} <= set(api.__all__)
    assert api.SNAKEFILE.is_file()

    request = {"cases": ["prices"], "methods": ["full"], "overrides": {"technologies.genset.lifetime": 20}}
    results = api.run(DAY, **request, out="sweep", snakemake_args=TABLES_ONLY, quiet=True)
    assert isinstance(results, api.Results)
    assert results.folder == Path("sweep").resolve()
    assert results.summary.sweep.tolist() == ["prices", "prices"]
    points = ["prices=2000,25000", "prices=2000,30000"]
    assert results.summary.case.tolist() == list(results.provenance["cases"]) == points
    for cost, expected in zip(
        results.summary.cost, [day_cost(1000, 100, 0.5), day_cost(1500, 100, 0.5)], strict=True
    ):
        assert math.isclose(cost, expected, rel_tol=1e-5)
    assert set(results.capacities.technology) == {"pv", "genset"}
    assert "convergence" in results.tables
    assert set(results.table("convergence").method) == {"full"}
    assert len(results.network(case=results.summary.case[0], method="full", period=None).snapshots) == 4
    assert api.load(folder="sweep").summary.equals(results.summary)

    raises(api.InputError, api.run, study=DAY, cases=["no_such_case"])
    raises(api.InputError, api.load, "studies")
    raises(api.InputError, results.table, name="no_such_table")
    raises(api.InputError, results.network, "no_such_case")

    # A job fails, because a file stands where it needs a folder.
    Path("sweep/networks").rename("networks")
    Path("sweep/networks").touch()
    again = [*TABLES_ONLY, "--forcerun", "tables"]
    raises(api.SolveError, api.run, Path(DAY), **request, out=Path("sweep"), snakemake_args=again, quiet=True)


STEPS = {
    step.__name__: step
    for step in (
        help_and_version,
        init_and_check,
        inspect,
        bad_input_ends_with_2,
        an_infeasible_case_ends_with_1,
        an_interrupt_ends_with_130,
        arguments_for_snakemake,
        configuration,
        python,
    )
}

if __name__ == "__main__":
    for name in sys.argv[1:] or STEPS:
        STEPS[name]()
