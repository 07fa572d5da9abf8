"""Brings the README, and the files outside docs/ that the pages link to, into the MkDocs site.

The pages are written to be read in the repository, so their links are paths in it.
"""

from __future__ import annotations

import posixpath
import re
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page

ROOT = Path(__file__).resolve().parent.parent
OUTSIDE = (
    "README.md",
    "LICENSE",
    "examples/*.*",
    "rust/solver/README.md",
    "rust/c/examples/*.c",
    "rust/c/include/*.h",
)
LANGUAGES = {".py": "python", ".c": "c", ".h": "c"}
# Code is matched first, so that what only looks like a link in it is left alone.
CODE_OR_LINK = re.compile(r"```.*?```|`[^`\n]*`|\]\((?P<path>[^)#:\s]+)(?=[)#])", re.DOTALL)


def on_files(files: Files, config: MkDocsConfig) -> Files:
    for source in _outside():
        text = (ROOT / source).read_text(encoding="utf-8")
        if not source.endswith(".md"):
            language = LANGUAGES.get(Path(source).suffix, "text")
            text = f"# `{source}`\n\n````{language}\n{text}````\n"
        files.append(File.generated(config, _place(source), content=text))
    return files


def on_page_markdown(markdown: str, page: Page, **_: object) -> str:
    place = page.file.src_uri
    source = next((each for each in _outside() if _place(each) == place), f"docs/{place}")

    def moved(found: re.Match[str]) -> str:
        if found["path"] is None:
            return found[0]
        target = posixpath.normpath(posixpath.join(posixpath.dirname(source), found["path"]))
        return "](" + posixpath.relpath(_place(target), posixpath.dirname(place) or ".")

    return CODE_OR_LINK.sub(moved, markdown)


def _outside() -> list[str]:
    return [path.relative_to(ROOT).as_posix() for each in OUTSIDE for path in ROOT.glob(each)]


def _place(source: str) -> str:
    """Where a file of the repository stands in the site."""
    if source == "README.md":
        return "index.md"
    if source.startswith("docs/"):
        return source.removeprefix("docs/")
    return source if source.endswith(".md") else f"{source}.md"
