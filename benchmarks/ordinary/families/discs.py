"""Small discs and bands far from the origin, with answers from plane geometry."""

from __future__ import annotations

import math
from random import Random

from benchmarks.ordinary.families.common import offset
from benchmarks.ordinary.model import Model, Optimum, Sense, Value, Writer

# Directions of whole length, so that discs can touch exactly.
_DIRECTIONS = 1 + 0j, 1j, 3 + 4j, 4 - 3j, -3 + 4j, 5 + 12j
# Keeps every disc among the positive numbers.
_MARGIN = 200
# Touching discs that overlap by the judge's step share a chord of this many times that step.
_CHORD = 2000


def disc(random: Random) -> Model:
    """The furthest point of a disc in some direction."""
    style, centre = _style_and_centre(random)
    radius, heading = random.choice([0.125, 1, 2, 5, 30]), random.choice(_DIRECTIONS)
    is_shifted = random.random() < 0.5

    def write(m: Writer) -> None:
        x, y = m.variable("x"), m.variable("y")
        m.maximize(_along(heading, x, y, centre if is_shifted else 0j))
        _circle(m, style, x, y, centre, "<=", radius)

    origin = 0 if is_shifted else (heading.conjugate() * centre).real
    best = centre + radius * heading / abs(heading)
    optimum = Optimum(origin + radius * abs(heading), [best.real, best.imag], is_determined=True)
    return Model(style, write, [optimum], length=radius, origin=origin)


def lens(random: Random) -> Model:
    """The tip of what two discs share, if they overlap or touch."""
    style, first = _style_and_centre(random)
    axis = random.choice(_DIRECTIONS)
    unit = abs(axis)
    near, far = random.randint(1, 4), random.randint(1, 4)
    gap = random.choice([-1 / 2, -1 / 4, -1 / 64, 0, 0, 1 / 64, 1, 3])
    apart = near + far + gap

    def write(m: Writer) -> None:
        x, y = m.variable("x"), m.variable("y")
        m.maximize(_along(1j * axis, x, y, first))
        _circle(m, style, x, y, first, "<=", near * unit)
        _circle(m, style, x, y, first + apart * axis, "<=", far * unit)

    summary = f"{style}, gap {gap * unit}"
    if gap > 0:
        return Model(summary, write)
    foot = (apart**2 + near**2 - far**2) / (2 * apart)
    rise = math.sqrt(near**2 - foot**2)
    tip = first + complex(foot, rise) * axis
    optimum = Optimum(rise * unit**2, [tip.real, tip.imag], is_determined=True)
    floor = unit**2 * (1 if gap else _CHORD)
    return Model(summary, write, [optimum], length=unit, floor=floor)


def band(random: Random) -> Model:
    """A reading within a tolerance of its nominal value, and above a threshold."""
    style = random.choice(["square", "square", "quartic", "product", "typed out", "abs", "root"])
    nominal = _MARGIN + offset(random, 5 if style == "typed out" else 7)
    width, share = random.choice([0.25, 1, 2, 10]), random.choice([-3, -0.5, 0.5, 1, 1.125, 3])
    threshold, is_maximized = nominal + share * width, random.random() < 0.4

    def write(m: Writer) -> None:
        x = m.variable("x")
        (m.maximize if is_maximized else m.minimize)(x)
        if style in ("square", "quartic"):
            power = 2 if style == "square" else 4
            m.require((x - nominal) ** power, "<=", width**power)
        elif style == "product":
            m.require((x - (nominal - width)) * (x - (nominal + width)), "<=", 0)
        elif style == "typed out":
            m.require(x**2 - 2 * nominal * x + nominal**2, "<=", width**2)
        else:
            error = x - nominal
            m.require(abs(error) if style == "abs" else m.sqrt(error**2), "<=", width)
        m.require(x, ">=", threshold)

    best = nominal + width if is_maximized else max(threshold, nominal - width)
    optima = [Optimum(best, [best], is_determined=True)] if share <= 1 else []
    summary = f"{style}, threshold at {share} widths"
    return Model(summary, write, optima, length=width, origin=nominal, floor=width)


def keep_out(random: Random) -> Model:
    """The point outside a disc that is nearest to one inside; the far side is a saddle."""
    style, centre = _style_and_centre(random)
    inside = random.choice(_DIRECTIONS)
    radius, wanted = abs(inside) * random.randint(2, 4), centre + inside

    def write(m: Writer) -> None:
        x, y = m.variable("x"), m.variable("y")
        m.minimize((x - wanted.real) ** 2 + (y - wanted.imag) ** 2)
        _circle(m, style, x, y, centre, ">=", radius)

    best = centre + radius * inside / abs(inside)
    optimum = Optimum((radius - abs(inside)) ** 2, [best.real, best.imag], is_determined=True)
    return Model(style, write, [optimum], length=radius)


def _style_and_centre(random: Random) -> tuple[str, complex]:
    style = random.choice(["squares", "squares", "root", "scaled", "typed out"])
    # The constant of a typed-out circle must be exact in a double.
    power = 5 if style == "typed out" else 7
    return style, complex(_MARGIN + offset(random, power), _MARGIN + offset(random, power))


def _along(heading: complex, x: Value, y: Value, origin: complex) -> Value:
    pairs = (heading.real, x - origin.real), (heading.imag, y - origin.imag)
    return sum(weight * each for weight, each in pairs if weight)


def _circle(
    m: Writer, style: str, x: Value, y: Value, centre: complex, sense: Sense, radius: float
) -> None:
    a, b = centre.real, centre.imag
    if style == "typed out":
        m.require(x**2 + y**2 - 2 * a * x - 2 * b * y + (a * a + b * b), sense, radius**2)
    elif style == "root":
        m.require(m.sqrt((x - a) ** 2 + (y - b) ** 2), sense, radius)
    elif style == "scaled":
        # A power of two divides exactly, so discs that touch still do.
        m.require(((x - a) / 4) ** 2 + ((y - b) / 4) ** 2, sense, (radius / 4) ** 2)
    else:
        m.require((x - a) ** 2 + (y - b) ** 2, sense, radius**2)


FAMILIES = disc, lens, band, keep_out
