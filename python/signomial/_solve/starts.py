"""Earlier answers as starts."""

import numpy as np

from signomial._arrays import Floats
from signomial._compile.form import Form


def usable_start(form: Form, x: Floats) -> Floats:
    """Points (..., variables) with NaN for each value that has under- or overflowed."""
    return np.where(np.isfinite(x) & ((x > 0) | form.real), x, np.nan)
