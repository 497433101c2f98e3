"""`make run` and `make paper`: the studies of config/config.yaml, shown as `wattif run` shows one."""

import sys
from pathlib import Path

import yaml

from wattif.files import bundle_root
from wattif.workflow.failures import printable
from wattif.workflow.plan.studies import checked, folder_name
from wattif.workflow.runner.answer import answer
from wattif.workflow.runner.launch import LOG, run_snakemake


def main(arguments: list[str]) -> int:
    config = checked(yaml.safe_load((bundle_root() / "config" / "config.yaml").read_text(encoding="utf-8")))
    root, paper = Path(config.results), "paper" in arguments
    run = run_snakemake(arguments, Path(), root / LOG)
    if not any(failure.bad_input for failure in run.failures):
        for folder in [] if paper else (root / folder_name(entry) for entry in config.studies):
            if (folder / "work" / "results.json").exists():
                print(printable(f"\n== {folder.name} ==\n{answer(folder)}"))
        if (page := root / ("paper/index.html" if paper else "index.html")).exists():
            print(f"\nOpen {page}")
    for failure in run.failures:
        print(printable(f"error: {failure.message}"), file=sys.stderr)
    return run.code


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit("Interrupted. The same command resumes from here.")
