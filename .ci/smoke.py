"""Checks an installed package that has no extras: python smoke.py examples/t1.sgp"""

import json
import math
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import signomial as sg

assert Path(sg.__file__).resolve().is_relative_to(Path(sys.prefix).resolve()), sg.__file__

x, y = sg.variables("x y")
solution = sg.Problem(minimize=x + y, subject_to=[x * y >= 4]).solve()
assert solution.status == "optimal", solution
assert math.isclose(solution.objective, 4, rel_tol=1e-7), solution

command = shutil.which("signomial", path=sysconfig.get_path("scripts"))
assert command, "the signomial command was not installed"
answer = json.loads(subprocess.check_output([command, "solve", sys.argv[1], "--json"]))
assert answer["status"] == "locally_optimal", answer
assert math.isclose(answer["objective"], sg.load(sys.argv[1]).solve().objective), answer
assert b"optimal" in subprocess.check_output([command, "solve", sys.argv[1]]).lower()

refused = subprocess.run(
    [sys.executable, "-c", "import signomial.interop.cvxpy"], capture_output=True, text=True
)
assert 'pip install "signomial[cvxpy]"' in refused.stderr, refused.stderr
print(f"signomial {sg.__version__} works from {Path(sg.__file__).parent}")
