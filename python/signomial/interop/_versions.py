"""The oldest release of each tool that its adapter works with. `.ci/check-floors` tries them."""

import re
from typing import Any

from signomial._extras import require

FLOORS = {"cvxpy": (1, 6), "pyomo": (6, 8)}


def release(version: str) -> tuple[int, ...]:
    return tuple(map(int, re.findall("[0-9]+", version)[:3]))


def require_recent(tool: str) -> Any:
    """The tool's package, or an ImportError if it is missing or too old."""
    package = require(tool, extra=tool)
    if release(package.__version__) < FLOORS[tool]:
        floor = ".".join(map(str, FLOORS[tool]))
        raise ImportError(
            f"{tool} {package.__version__} is too old: this needs {floor} or later; run: "
            f'pip install --upgrade "{tool}>={floor}"',
            name=tool,
        )
    return package
