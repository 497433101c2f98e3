"""MkDocs hooks that make README.md the home page of the site, and the source of its navigation."""

import re
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files

ROOT = Path(__file__).parents[1]
# Files outside docs/, and their names on the site.
ADDED = {
    "README.md": "index.md",
    "CONTRIBUTING.md": "contributing.md",
    "LICENSE": "LICENSE.txt",
    "CITATION.cff": "CITATION.cff",
}


def on_config(config: MkDocsConfig) -> None:
    """List the pages in the order of the README's table, and then any that it does not name."""
    table = (ROOT / "README.md").read_text(encoding="utf-8").partition("## Manual")[2]
    listed = re.findall(r"\]\(docs/([^)#]+\.md)", table)
    others = sorted(page.relative_to(ROOT / "docs").as_posix() for page in (ROOT / "docs").rglob("*.md"))
    config.nav = [{"Home": "index.md"}, *dict.fromkeys(listed + others), "contributing.md"]


def on_files(files: Files, config: MkDocsConfig) -> None:
    for source, name in ADDED.items():
        text = (ROOT / source).read_text(encoding="utf-8").replace("](docs/", "](")
        files.append(File.generated(config, name, content=text))


def on_page_markdown(markdown: str, **_: object) -> str:
    for source, name in ADDED.items():
        markdown = re.sub(rf"\]\((\.\./)?{re.escape(source)}", f"]({name}", markdown)
    return markdown
