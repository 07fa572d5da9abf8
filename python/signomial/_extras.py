"""Imports of the packages that only an optional extra installs."""

from __future__ import annotations

import importlib
from typing import Any


def require(module: str, *, extra: str) -> Any:
    """The module, or an ImportError that names the command which installs it."""
    try:
        return importlib.import_module(module)
    except ModuleNotFoundError as error:
        # A package that is there but broken has its own story to tell.
        if error.name is None or not f"{module}.".startswith(f"{error.name}."):
            raise
        package = module.partition(".")[0]
        problem = "is not installed" if error.name == package else f"is too old: no {error.name}"
        raise ModuleNotFoundError(
            f'this needs {package}, which {problem}; run: pip install "signomial[{extra}]"',
            name=error.name,
        ) from None
