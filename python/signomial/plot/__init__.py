"""Pictures of problems and results. They need matplotlib: `pip install "signomial[plot]"`.

Each function draws on the axes `ax`, or on a new figure, and returns the axes. None changes
matplotlib's settings.
"""

from signomial.plot._curves import convergence, sensitivities, tradeoff
from signomial.plot._maps import basins, paths, region
from signomial.plot._proofs import proof

__all__ = ["basins", "convergence", "paths", "proof", "region", "sensitivities", "tradeoff"]
