"""The page that links the reports of several studies."""

from html import escape
from pathlib import Path
from urllib.parse import quote

from wattif.files import write_text


def write_index(root: Path, study_dirs: list[Path]) -> None:
    names = [folder.relative_to(root).as_posix() for folder in study_dirs]
    links = "".join(f'<li><a href="{quote(name)}/report.html">{escape(name)}</a>' for name in names)
    write_text(
        root / "index.html", f"<!doctype html><meta charset=utf-8><title>Studies</title><ul>{links}</ul>"
    )
