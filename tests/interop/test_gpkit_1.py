"""Runs test_gpkit.py in the environment of GPkit 1.1.1, which `make test-slow` sets up."""

import os
import subprocess
from pathlib import Path

import pytest

import signomial

pytestmark = pytest.mark.slow

HERE = Path(__file__).parent
PYTHON = os.environ.get("SIGNOMIAL_GPKIT1_PYTHON")
USUAL_PYTHON = HERE.parents[1] / ".venv-gpkit1" / "bin" / "python"


@pytest.mark.skipif(not PYTHON and not USUAL_PYTHON.exists(), reason="run `make test-slow`")
def test_with_gpkit_1_1_1(tmp_path):
    # The package alone: the folder that it is in may hold gpkit-core too.
    (tmp_path / "signomial").symlink_to(Path(signomial.__file__).parent)

    def run(*arguments):
        return subprocess.run(
            [PYTHON or USUAL_PYTHON, *arguments],
            cwd=tmp_path,
            env={**os.environ, "PYTHONPATH": str(tmp_path)},
            capture_output=True,
            text=True,
        )

    assert run("-c", "import gpkit; print(gpkit.__version__)").stdout.split()[-1] == "1.1"
    done = run("-m", "pytest", "-q", "--noconftest", "-pno:cacheprovider", HERE / "test_gpkit.py")
    assert done.returncode == 0, done.stdout + done.stderr
    assert "skipped" not in done.stdout
