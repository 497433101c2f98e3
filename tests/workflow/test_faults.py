"""Failed cases, a full disk and `kill -9`."""

import resource
import subprocess
import sys
import time

import psutil
import pytest
from workflow.runs import COST, NO_REPORT, call, command, stamps, table, write_tiny

from wattif.study.load import load_study
from wattif.workflow.closing import without_design
from wattif.workflow.collect import collect
from wattif.workflow.plan import Plan
from wattif.workflow.prepare import build, scenarios
from wattif.workflow.processes import PeakMemory
from wattif.workflow.solving import solve_task

pytestmark = pytest.mark.xdist_group("tiny")


def test_a_failed_case_stops_no_other_and_is_retried(tmp_path, solved, head_start):
    study = write_tiny(tmp_path, "cases: {broken: {solver.time_limit: 600}}", solved[0])
    out = head_start(tmp_path / "out", ["scenarios", "build", "networks"])
    broken = Plan(out, load_study(study)).cases[1].solves["full"]
    obstacle = broken.folder / "solution.npz"
    obstacle.mkdir(parents=True)

    done = call("wattif", "run", study, "--out", out)
    assert done.returncode == 1 and "Is a directory" in done.stderr and "Traceback" not in done.stderr
    summary = table(out, "summary")
    assert summary["status"].tolist() == ["optimal", "failed"]
    assert summary["cost"].isna().tolist() == [False, True]
    assert table(out, "capacities")["case"].tolist() == ["base"]
    assert "failed" in (out / "report.html").read_text()

    obstacle.rmdir()
    before = stamps(out, "solve")
    assert call("wattif", "run", study, "--out", out, *NO_REPORT).returncode == 0
    assert table(out, "summary")["cost"].tolist() == pytest.approx([COST, COST])
    assert before.items() < stamps(out, "solve").items()


def test_bad_data_exits_with_2_before_any_solve(tmp_path):
    study = write_tiny(tmp_path)
    (tmp_path / "load.csv").write_text("scenario,probability,load\na,0.5,3\nb,0.4,5\n")
    done = call("wattif", "run", study, "--out", tmp_path / "out")
    assert done.returncode == 2 and "load.csv" in done.stderr and "Traceback" not in done.stderr + done.stdout
    assert not stamps(tmp_path / "out", "solve")


def test_a_full_disk_leaves_nothing_half_written(solved, head_start, tmp_path):
    """A limit on the size of files stands in for the disk: writes fail part of the way through."""
    out = head_start(tmp_path / "out")
    (network,) = (solved[1] / "networks").iterdir()
    room = network.stat().st_size - 1

    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))

    done = call("wattif", "run", solved[0], "--out", out, preexec_fn=limit)
    assert done.returncode == 1 and "File too large" in done.stderr and "Traceback" not in done.stderr
    assert not list(out.glob("networks/*")) and not list(out.rglob("*.partial*"))
    assert call("wattif", "run", solved[0], "--out", out, *NO_REPORT).returncode == 0
    assert (out / "networks" / network.name).read_bytes() == network.read_bytes()


def test_a_killed_run_takes_its_jobs_along_and_resumes(solved, head_start, tmp_path):
    out = head_start(tmp_path / "out", ["scenarios", "build", "networks"])
    before = stamps(out, "build")
    run = subprocess.Popen(command("wattif", "run", solved[0], "--out", out), stdout=subprocess.DEVNULL)
    while not list(out.glob("logs/solve/*.failed")):  # which a job writes as it starts
        assert run.poll() is None
        time.sleep(0.01)
    family = psutil.Process(run.pid).children(recursive=True)
    run.kill()
    run.wait()
    psutil.wait_procs(family, timeout=5)
    assert [p for p in family if p.is_running() and p.status() != psutil.STATUS_ZOMBIE] == []
    assert not (out / "report.html").exists()
    (out / "work" / ".left.1-1.partial.json").touch()

    done = call("wattif", "run", solved[0], "--out", out, *NO_REPORT)
    assert done.returncode == 0, done.stderr
    assert table(out, "summary")["cost"].tolist() == pytest.approx([COST])
    assert stamps(out, "build") == before and not list(out.rglob("*.partial*"))


def test_design_days_that_miss_the_peak_cost_more_or_are_infeasible(tmp_path):
    """One typical day asks for about 1 kW. The year has four days of 5 kW."""
    load = "{source: schedule, value: 1, rules: [{value: 5, months: [2], weekdays: [mon]}]}"
    days = ["scenarios={kind: design_days, days: 1, extremes: false}", f"series.load={load}", "time.step=24"]
    study = write_tiny(tmp_path, "cases: {strict: {technologies.load.allow_unserved: false}}")
    plan = Plan(tmp_path / "out", load_study(study, overrides=days))
    work = {"scenarios": scenarios, "build": build, "solve": lambda task: solve_task(task, 1)}
    for task in plan.tasks.values():
        work.get(task.stage, str)(task)
    collect(plan)

    base, strict = table(plan.folder, "summary").to_dict("records")
    size = table(plan.folder, "capacities")["capacity"][0]
    assert 1 <= size < 5
    served, unserved = 24 * (361 + 4 * size), 24 * 4 * (5 - size)
    assert base["cost"] == pytest.approx(1000 * size + 2 * served + 10 * unserved)
    assert base["status"] == "feasible" and base["objective"] < base["cost"]
    assert table(plan.folder, "summary")[["lower_bound", "gap"]].isna().all(axis=None)
    assert strict["status"] == "infeasible"
    assert without_design(plan.folder)[0].startswith("case strict is infeasible")


def test_peak_memory_counts_children_that_run_at_once():
    hold = "import sys; held = b'x' * 200 * 2**20; print(flush=True); sys.stdin.read()"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with PeakMemory() as memory:
        children = [subprocess.Popen([sys.executable, "-c", hold], **pipes) for _ in range(2)]
        for child in children:
            child.stdout.readline()
        held = psutil.Process().memory_info().rss / 2**20 + 400
        for _ in range(200):
            if memory.megabytes < held:
                time.sleep(0.05)
        for child in children:
            child.communicate()
    assert memory.megabytes >= held
