"""Settings for every test."""

import os

from hypothesis import settings

# The same examples on every run and every machine, however slow it is.
settings.register_profile("signomial", derandomize=True, deadline=None, database=None)
settings.load_profile("signomial")

os.environ.setdefault("MPLBACKEND", "Agg")
