"""Settings for every test."""

import os
import signal

from hypothesis import settings

# The same examples on every run and every machine, however slow it is.
settings.register_profile("signomial", derandomize=True, deadline=None, database=None)
settings.load_profile("signomial")

os.environ.setdefault("MPLBACKEND", "Agg")

# A shell starts a background job with SIGINT ignored, and Python then installs no handler. With
# one, the tests of Ctrl-C work, and the processes that they start get the default action.
signal.signal(signal.SIGINT, signal.default_int_handler)
