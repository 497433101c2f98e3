"""What a run shows while it works."""

import io
import logging

from rich.console import Console

from wattif.workflow.runner.progress import Progress


def tell(event, **facts):
    logging.getLogger("snakemake.logging").critical("", extra={"event": event, **facts})


def start_solve(log):
    log.write_text("benders   1  0.2 s  gap 40%\nbenders   2  0.4 s  gap 1.5%\n")
    tell("run_info", stats={"total": 7})
    names = {"study": "farm", "case": "[red]dry", "method": "benders"}
    tell("job_info", jobid=3, rule_name="solve", wildcards=names, log=[str(log)])


def test_a_terminal_shows_the_count_and_each_solves_gap(tmp_path):
    console = Console(file=io.StringIO(), force_terminal=True, width=100, _environ={"TERM": "xterm"})
    with Progress(console) as progress:
        start_solve(tmp_path / "solve.log")
        plain = Console(file=io.StringIO(), width=100)
        plain.print(progress.render())
    count, solve = plain.file.getvalue().splitlines()
    assert "0 of 7 jobs done" in count
    assert "farm: [red]dry, benders" in solve and solve.rstrip().endswith("gap 1.5%")
    assert "There are" not in console.file.getvalue()


def test_elsewhere_there_is_one_plain_line_for_each_solve(tmp_path):
    console = Console(file=io.StringIO())
    with Progress(console):
        start_solve(tmp_path / "solve.log")
        tell("job_info", jobid=4, rule_name="build", wildcards={"case": "wet"}, log=[])
        tell("job_finished", job_id=4)
        (tmp_path / "solve.log").write_text("The solve ended optimal. The cost is 5.00 EUR.\n")
        tell("job_finished", job_id=3)
    assert console.file.getvalue().splitlines() == [
        "There are 7 jobs to run.",
        "[2/7] farm: [red]dry, benders ended optimal. The cost is 5.00 EUR.",
    ]
