"""The code in the first release's README, docs and examples still runs.

`documented/` has it word for word, as text, so that no formatter brings it up to date.
"""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import signomial as sg

pytestmark = pytest.mark.slow

DOCUMENTED = Path(__file__).parent / "documented"
PAGES = sorted(DOCUMENTED.glob("*.txt"))


def blocks(page, language):
    return re.findall(rf"(?ms)^```{language}\n(.*?)^```$", page.read_text(encoding="utf-8"))


SCRIPTS = {
    **{page.stem: code for page in PAGES if (code := "".join(blocks(page, "python")))},
    **{path.stem: path.read_text("utf-8") for path in sorted(DOCUMENTED.glob("examples/*.txt"))},
}


@pytest.mark.parametrize("name", SCRIPTS)
def test_python_runs(name, tmp_path):
    examples = shutil.copytree(DOCUMENTED / "examples", tmp_path / "examples")
    for path in list(examples.glob("*.txt")):
        path.rename(path.with_suffix(""))
    (tmp_path / "page.py").write_text(SCRIPTS[name], encoding="utf-8")
    script = examples / name if name.endswith(".py") else "page.py"
    command = [sys.executable, "-W", "error::RuntimeWarning", script]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page, "sgp")], ids=lambda p: p.stem
)
def test_models_parse(page):
    for text in blocks(page, "sgp"):
        assert sg.parse(text).variables
