"""Failed cases, a full disk and `kill -9`."""

import resource
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest
from workflow.runs import COST, TABLES, call, command, jobs_since, run, stamps, table, write_tiny

from wattif.workflow.failures import Failure
from wattif.workflow.processes import PeakMemory
from wattif.workflow.runner.answer import without_design
from wattif.workflow.runner.workers import run_forked


def test_a_failed_case_stops_no_other_and_is_retried(tmp_path):
    study, out = write_tiny(tmp_path, "cases: {broken: {solver.time_limit: 600}}"), tmp_path / "out"
    run(study, out, *TABLES, cases=["base"])
    obstacle = out / "work/cases/broken/full/checkpoint.npz"
    obstacle.mkdir(parents=True)

    done = call("wattif", "run", study, "--out", out)
    assert done.returncode == 1 and "Is a directory" in done.stderr and "Traceback" not in done.stderr
    summary = table(out, "summary")
    assert summary["status"].tolist() == ["optimal", "failed"]
    assert summary["cost"].isna().tolist() == [False, True]
    assert table(out, "capacities")["case"].tolist() == ["base"]
    assert "failed" in (out / "report.html").read_text()

    # Snakemake's own record of the tables is still that of the first run.
    run(study, out, *TABLES, cases=["base"])
    assert table(out, "summary")["case"].tolist() == ["base"]

    obstacle.rmdir()
    before = stamps(out)
    run(study, out, *TABLES)
    assert table(out, "summary")["cost"].tolist() == pytest.approx([COST, COST])
    assert jobs_since(out, before) == ["networks/broken-full", "solve/broken-full", "tables"]


def test_bad_data_is_bad_input_and_leaves_no_old_answer_in_the_tables(tmp_path):
    study, out = write_tiny(tmp_path), tmp_path / "out"
    run(study, out, *TABLES)
    before = stamps(out)
    (tmp_path / "load.csv").write_text("scenario,probability,load\na,0.5,3\nb,0.4,5\n")
    (failure,) = run(study, out, check=False).failures
    assert failure.bad_input and "load.csv" in failure.message
    assert jobs_since(out, before) == ["scenarios/base"]
    assert table(out, "summary")["status"].tolist() == ["failed"] and not list(out.glob("networks/*"))


def test_a_log_tells_why_its_job_did_not_finish(tmp_path):
    log = tmp_path / "job.log"
    assert "did not run" in Failure.from_log(log).message
    log.write_text("benders 3  gap 2%\n")
    assert "stopped" in Failure.from_log(log).message
    log.write_text("Traceback\nThe job was given bad input: first line\nsecond line\n")
    assert Failure.from_log(log) == Failure("first line\nsecond line", bad_input=True)


def test_a_full_disk_leaves_nothing_half_written(solved, out):
    """A limit on the size of files stands in for the disk: writes fail part of the way through."""
    (network,) = (out / "networks").iterdir()
    whole = network.read_bytes()
    network.unlink()
    (out / "provenance.json").unlink()

    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (len(whole) - 1, len(whole) - 1))

    done = call("wattif", "run", solved[0], "--out", out, preexec_fn=limit)
    assert done.returncode == 1 and "File too large" in done.stderr and "Traceback" not in done.stderr
    assert not list(out.glob("networks/*")) and not list(out.rglob("*.partial*"))
    run(solved[0], out, *TABLES)
    assert network.read_bytes() == whole


def test_a_killed_run_takes_its_jobs_along_and_resumes(solved, out):
    before, log = stamps(out), out / "logs/networks/base-full.log"
    log.unlink()
    words = "run", solved[0], "--out", out, "--set", "solver.gap=1e-6"
    started = subprocess.Popen(command("wattif", *words), stdout=subprocess.DEVNULL)
    while not log.exists():  # which a job opens as it starts
        assert started.poll() is None
        time.sleep(0.01)
    family = psutil.Process(started.pid).children(recursive=True)
    started.kill()
    started.wait()
    psutil.wait_procs(family, timeout=20)
    assert [p for p in family if p.is_running() and p.status() != psutil.STATUS_ZOMBIE] == []
    assert "report" not in jobs_since(out, before)
    (out / "work" / ".left.1-1.partial.json").touch()

    before = stamps(out)
    run(solved[0], out, *TABLES, overrides=["solver.gap=1e-6"])
    assert table(out, "summary")["cost"].tolist() == pytest.approx([COST])
    assert set(jobs_since(out, before)) <= {"networks/base-full", "tables"}
    assert not list(out.rglob("*.partial*"))


def test_design_days_that_miss_the_peak_cost_more_or_are_infeasible(tmp_path):
    """One typical day asks for about 1 kW. The year has four days of 5 kW."""
    load = "{source: schedule, value: 1, rules: [{value: 5, months: [2], weekdays: [mon]}]}"
    days = ["scenarios={kind: design_days, days: 1, extremes: false}", f"series.load={load}", "time.step=24"]
    study = write_tiny(tmp_path, "cases: {strict: {technologies.load.allow_unserved: false}}")
    run(study, out := tmp_path / "out", *TABLES, overrides=days)

    base, strict = table(out, "summary").to_dict("records")
    size = table(out, "capacities")["capacity"][0]
    assert 1 <= size < 5
    served, unserved = 24 * (361 + 4 * size), 24 * 4 * (5 - size)
    assert base["cost"] == pytest.approx(1000 * size + 2 * served + 10 * unserved)
    assert base["status"] == "feasible" and base["objective"] < base["cost"]
    assert table(out, "summary")[["lower_bound", "gap"]].isna().all(axis=None)
    assert strict["status"] == "infeasible"
    assert without_design(out)[0].startswith("case strict is infeasible")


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


def test_jobs_that_start_and_end_at_once_keep_their_exit_codes(tmp_path):
    (script := tmp_path / "job.py").write_text("")
    with ThreadPoolExecutor(8) as pool:
        assert list(pool.map(lambda _: run_forked(str(script), 1), range(64))) == [None] * 64
    script.write_text("raise SystemExit(3)")
    with pytest.raises(subprocess.CalledProcessError, match="status 3"):
        run_forked(str(script), 1)
