"""The families of models. Each draws a model, and works out the truth without the solver."""

from __future__ import annotations

from collections.abc import Callable
from fnmatch import fnmatchcase
from random import Random

from benchmarks.ordinary.families import (
    annuities,
    discs,
    equilibria,
    fits,
    hinges,
    limits,
    linear,
    location,
    logarithms,
    polynomials,
    reliability,
    signed,
)
from benchmarks.ordinary.model import Model

FAMILIES: dict[str, Callable[[Random], Model]] = {
    f"{module.__name__.rpartition('.')[2]}.{family.__name__}": family
    for module in (
        fits,
        location,
        discs,
        annuities,
        linear,
        hinges,
        equilibria,
        reliability,
        polynomials,
        logarithms,
        signed,
        limits,
    )
    for family in module.FAMILIES
}


def generate(family: str, seed: int) -> Model:
    return FAMILIES[family](Random(f"{family} {seed}"))


def is_named(family: str, pattern: str) -> bool:
    """Whether the pattern matches the whole name, or the part on either side of its dot."""
    return any(fnmatchcase(name, pattern) for name in (family, *family.split(".")))
