"""The code in the README, the docs and the examples runs."""

import re
import shutil
import subprocess
import sys
import textwrap
from importlib import import_module
from pathlib import Path

import pytest

import signomial as sg

ROOT = Path(__file__).parent.parent
PAGES = [*ROOT.glob("README.md"), *sorted(ROOT.glob("docs/*.md"))]
FENCE = re.compile(r"^( *)```(\w*)\n(.*?)^\1```$", re.MULTILINE | re.DOTALL)
LINK = re.compile(r"\]\(([^)#:\s]+)[)#]")


def blocks(page, language):
    """The first line's number, and the text, of each block."""
    text = page.read_text(encoding="utf-8")
    return [
        (text.count("\n", 0, found.start(3)) + 1, textwrap.dedent(found[3]))
        for found in FENCE.finditer(text)
        if found[2] == language
    ]


def run(script, folder):
    shutil.copytree(ROOT / "examples", folder / "examples")
    command = [sys.executable, "-W", "error::RuntimeWarning", script]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page, "python")], ids=lambda page: page.name
)
def test_python_blocks_run(page, tmp_path):
    # As one script, in which each line has the number that it has on the page.
    script = ""
    for line, code in blocks(page, "python"):
        script += "\n" * (line - 1 - script.count("\n")) + code
    (tmp_path / "page.py").write_text(script, encoding="utf-8")
    run("page.py", tmp_path)


@pytest.mark.parametrize(
    "text",
    [
        pytest.param(text, id=f"{page.name}:{line}")
        for page in PAGES
        for line, text in blocks(page, "sgp")
    ],
)
def test_sgp_blocks_parse(text):
    assert sg.parse(text).variables


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    prose = re.sub(r"`[^`\n]*`", "", FENCE.sub("", page.read_text(encoding="utf-8")))
    assert [path for path in LINK.findall(prose) if not (page.parent / path).exists()] == []


def test_the_api_reference_has_every_public_name():
    listed = re.findall(r"^::: signomial\.(\S+)$", (ROOT / "docs/api.md").read_text("utf-8"), re.M)
    public = set(sg.__all__) - {"__version__"}
    for module in "plot", "interop.gpkit", "interop.cvxopt":
        public |= {f"{module}.{name}" for name in import_module(f"signomial.{module}").__all__}
    assert sorted(listed) == sorted(public)


@pytest.mark.parametrize("name", sorted(path.name for path in ROOT.glob("examples/*.py")))
def test_examples_run(name, tmp_path):
    assert run(f"examples/{name}", tmp_path)
