"""The page that links the reports of several studies."""

from pathlib import Path
from urllib.parse import quote

from wattif.files import write_text
from wattif.report.answer import answer, cost_sentence, warnings
from wattif.report.findings import Findings
from wattif.report.html import render


def write_index(root: Path, study_dirs: list[Path]) -> None:
    """Write index.html in `root`, with the answer of each study below it."""
    entries = []
    for folder in study_dirs:
        found = Findings(folder)
        lead = found.designs[0] if found.designs else None
        entries.append(
            {
                "name": (name := folder.relative_to(root).as_posix()),
                "link": f"{quote(name)}/report.html",
                "found": found,
                "answer": lead and answer(found, lead),
                "cost": lead and cost_sentence(lead),
                "warnings": len(warnings(found)),
            }
        )
    write_text(root / "index.html", render("index.html", entries=entries))
