"""Distances on a map far from the origin. The oracles work near it, in complex numbers."""

from __future__ import annotations

import math
from itertools import combinations
from random import Random

import numpy as np

from benchmarks.ordinary.families.common import offset
from benchmarks.ordinary.model import Model, Optimum, Value, Writer

_MAP = 100
# Weiszfeld's iteration has arrived when the towns' pulls balance to this share of their weight.
_BALANCE = 1e-11
_MOST_STEPS = 2000


def depot(random: Random) -> Model:
    """The least weighted distance to some towns; a heavy town draws the depot onto itself."""
    best = None
    while best is None:
        towns = _towns(random)
        weights = [random.randint(1, 9) for _ in towns] if random.random() < 0.6 else None
        loads = weights or [1] * len(towns)
        if weights and random.random() < 0.4:
            weights[0] = sum(weights[1:]) + random.randint(-1, 3)
        best = _weber_point(towns, loads)
    corner, style = _corner(random), random.choice(["loop", "power", "array"])
    places = np.array(towns) + corner

    def write(m: Writer) -> None:
        x, y = m.variable("x"), m.variable("y")
        if style == "array":
            distances = m.sqrt((x - places.real) ** 2 + (y - places.imag) ** 2)
            m.minimize((np.array(loads) * distances).sum())
        else:
            squares = _squares(x, y, places.tolist())
            roots = [m.sqrt(each) if style == "loop" else each**0.5 for each in squares]
            m.minimize(sum(w * root for w, root in zip(loads, roots, strict=True)))

    value = sum(w * abs(best - town) for w, town in zip(loads, towns, strict=True))
    summary = f"{style}, {'on a town' if best in towns else 'between the towns'}"
    return Model(summary, write, [Optimum(value, _pair(best + corner))], length=_MAP)


def minimax(random: Random) -> Model:
    """The smallest circle round some towns, which passes through two or three of them."""
    towns, corner = _towns(random), _corner(random)
    centres = [(a + b) / 2 for a, b in combinations(towns, 2)]
    centres += [_circumcentre(*three) for three in combinations(towns, 3) if _area(*three)]
    centre = min(centres, key=lambda each: max(abs(each - town) for town in towns))
    radius = max(abs(centre - town) for town in towns)
    style = random.choice(["maximum", "root of maximum", "radius", "squared radius"])

    def write(m: Writer) -> None:
        squares = _squares(m.variable("x"), m.variable("y"), [each + corner for each in towns])
        if style == "maximum":
            m.minimize(m.maximum(*map(m.sqrt, squares)))
        elif style == "root of maximum":
            m.minimize(m.sqrt(m.maximum(*squares)))
        else:
            r = m.variable("r")
            m.minimize(r)
            for square in squares:
                if style == "radius":
                    m.require(m.sqrt(square), "<=", r)
                else:
                    m.require(square, "<=", r**2)

    point = _pair(centre + corner) + [radius] * style.endswith("radius")
    return Model(style, write, [Optimum(radius, point)], length=_MAP)


def nearest(random: Random) -> Model:
    """The point of a half-plane nearest to a mast, which may stand in it, and have a height."""
    mast = _corner(random) + complex(_MAP, _MAP)
    normal = complex(random.randint(1, 5), random.randint(-5, 5))
    shortfall, height = random.choice([-20, 0, 1, 7, 40]), random.choice([0, 0, 1, 12])
    limit = normal.real * mast.real + normal.imag * mast.imag + shortfall
    step, is_root = max(shortfall, 0) * normal / abs(normal) ** 2, random.random() < 0.6

    def write(m: Writer) -> None:
        x, y = m.variable("x"), m.variable("y")
        square = _squares(x, y, [mast])[0] + height**2
        m.minimize(m.sqrt(square) if is_root else square)
        m.require(normal.real * x + normal.imag * y, ">=", limit)

    value = math.hypot(abs(step), height) ** (1 if is_root else 2)
    optimum = Optimum(value, _pair(mast + step), is_determined=True)
    return Model(f"shortfall {shortfall}, height {height}", write, [optimum], length=10, floor=1)


def _towns(random: Random) -> list[complex]:
    while True:
        count = random.randint(3, 8)
        towns = [complex(random.randint(1, _MAP), random.randint(1, _MAP)) for _ in range(count)]
        if len(set(towns)) == count and _area(*towns[:3]):
            return towns


def _corner(random: Random) -> complex:
    return 0j if random.random() < 0.25 else complex(offset(random), offset(random))


def _squares(x: Value, y: Value, towns: list[complex]) -> list[Value]:
    return [(x - town.real) ** 2 + (y - town.imag) ** 2 for town in towns]


def _pair(place: complex) -> list[float]:
    return [place.real, place.imag]


def _area(a: complex, b: complex, c: complex) -> float:
    return ((b - a).conjugate() * (c - a)).imag / 2


def _circumcentre(a: complex, b: complex, c: complex) -> complex:
    return a + (abs(b - a) ** 2 * (c - a) - abs(c - a) ** 2 * (b - a)) / (4j * _area(a, b, c))


def _weber_point(towns: list[complex], weights: list[int]) -> complex | None:
    """A town that outweighs the others' pull, or the limit of Weiszfeld's iteration if reached."""
    loaded = list(zip(towns, weights, strict=True))

    def pull(place: complex) -> complex:
        return sum(w * (town - place) / abs(town - place) for town, w in loaded if town != place)

    for town, weight in loaded:
        if abs(pull(town)) <= weight:
            return town
    place = sum(towns) / len(towns) + complex(math.pi, math.e) / 100  # on no town
    for _ in range(_MOST_STEPS):
        force = pull(place)
        if abs(force) <= _BALANCE * sum(weights):
            return place
        place += force / sum(w / abs(town - place) for town, w in loaded)
    return None


FAMILIES = depot, minimax, nearest
