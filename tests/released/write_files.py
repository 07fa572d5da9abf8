"""Writes `files/`. Run it with the first release (commit 4b45adc) installed, never a later one."""

import json
import pickle
import warnings

from readings import read
from released_models import FILES, MODELS, SAVED, direct_results, gpkit_results, keepsake, studies

import signomial as sg

warnings.simplefilter("ignore", sg.ModelWarning)
assert not hasattr(sg, "exp"), "this is not the first release"
expected = {}


def keep(name, value, protocol=pickle.DEFAULT_PROTOCOL):
    (FILES / f"{name}.pkl").write_bytes(pickle.dumps(value, protocol))
    expected[name] = read(value)


for number, (name, model) in enumerate(MODELS.items()):
    problem = model()
    keep(name, {"solution": problem.solve(), "problem": problem}, 2 + number % 4)
for name, value in (studies() | direct_results()).items():
    keep(name, value)
# The release could write only scalar expressions and diagnoses with protocols 0 and 1.
for protocol in range(6):
    keep(f"keepsake-{protocol}", keepsake(whole=protocol > 1), protocol)
keep("gpkit", gpkit_results())

for name in SAVED:
    problem = MODELS[name]()
    for suffix in "sgp", "json":
        problem.save(FILES / f"{name}.{suffix}")
    problem.solve().save(FILES / f"{name}-solution.json")

lines = [f"{json.dumps(name)}: {json.dumps(value)}" for name, value in expected.items()]
(FILES / "expected.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
