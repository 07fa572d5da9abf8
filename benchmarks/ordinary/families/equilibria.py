"""Chemical equilibria with trace species. Each reduces to one equation in one unknown.

Mass action with mass balances has a regular Jacobian wherever the concentrations are positive, so
the violation has no local minimum but the solution.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from random import Random

import numpy as np

from benchmarks.ordinary.exact import Real, mp
from benchmarks.ordinary.families.common import bisect, magnitude
from benchmarks.ordinary.model import Model, Optimum, Writer

_WATER = 1e-14


def complexation(random: Random) -> Model:
    """M + L = C, often at the equivalence point, where both free species are traces."""
    constant, metal = magnitude(random, 2, 30), magnitude(random, -6, -1)
    ligand, is_quotient = metal * random.choice([1, 1, 1.01, 2, 0.5]), random.random() < 0.5

    def write(m: Writer) -> None:
        free, spare, bound = m.variable("M"), m.variable("L"), m.variable("C")
        if is_quotient:
            m.require(bound / (free * spare), "==", constant)
        else:
            m.require(bound, "==", constant * free * spare)
        m.require(free + bound, "==", metal)
        m.require(spare + bound, "==", ligand)

    total = mp.mpf(metal) + ligand + 1 / mp.mpf(constant)
    bound = (total - mp.sqrt(total**2 - 4 * mp.mpf(metal) * ligand)) / 2
    point = [metal - bound, ligand - bound, bound]
    return _equations(f"K {constant:g}, ligand {ligand / metal:g} to 1", write, point)


def acid(random: Random) -> Model:
    """The pH of a weak acid of up to three protons, partly neutralised by a strong base."""
    protons, total = random.randint(1, 3), magnitude(random, -7, 0)
    constants = [magnitude(random, -5 - 4 * i, -2 - 4 * i) for i in range(protons)]
    base, is_quotient = total * random.choice([0, 0, 0.5, 1, 2, 4]), random.random() < 0.5

    def write(m: Writer) -> None:
        h, oh, forms = m.variable("H"), m.variable("OH"), m.variable("A", protons + 1)
        m.require(h * oh, "==", _WATER)
        for i, constant in enumerate(constants):
            if is_quotient:
                m.require(h * forms[i + 1] / forms[i], "==", constant)
            else:
                m.require(h * forms[i + 1], "==", constant * forms[i])
        m.require(forms.sum(), "==", total)
        m.require(h + base, "==", oh + sum(i * forms[i] for i in range(1, protons + 1)))

    def species(log_h: Real) -> list[Real]:
        h, shares = mp.exp(log_h), [mp.mpf(1)]
        for constant in constants:
            shares.append(shares[-1] * constant / h)
        scale = total / sum(shares)
        return [h, _WATER / h, *(scale * each for each in shares)]

    def charge(log_h: Real) -> Real:
        h, oh, *forms = species(log_h)
        return h + base - oh - sum(i * each for i, each in enumerate(forms))

    point = species(bisect(charge, -40.0, 3.0))
    return _equations(f"{protons} protons, base {base / total:g} to 1", write, point)


def gibbs(random: Random) -> Model:
    """The least Gibbs energy of an ideal gas of one element's isomers, dimers and trimers.

    Each mole fraction is exp(atoms * potential - energy), and they add up to 1.
    """
    count, supply = random.randint(2, 6), magnitude(random, -2, 2)
    atoms = np.array([random.randint(1, 3) for _ in range(count)], float)
    spread = random.choice([2, 6, 12])
    energies = np.array([round(random.uniform(-spread, spread), 2) for _ in atoms]) - 10 * atoms
    style = random.choice(["array", "loop", "difference of logs"])

    def write(m: Writer) -> None:
        n = m.variable("n", count)
        moles = n.sum()
        if style == "array":
            m.minimize((n * (energies + m.log(n / moles))).sum())
        elif style == "loop":
            m.minimize(sum(n[i] * (energies[i] + m.log(n[i] / moles)) for i in range(count)))
        else:
            m.minimize(energies @ n + (n * m.log(n)).sum() - moles * m.log(moles))
        m.require(atoms @ n, "==", supply)

    potential = bisect(lambda p: math.fsum(np.exp(atoms * p - energies)) - 1, -60.0, 20.0)
    fractions = np.exp(atoms * potential - energies)
    point = (supply * fractions / (atoms @ fractions)).tolist()
    optimum = Optimum(potential * supply, point, is_determined=True)
    return Model(f"{style}, least fraction {fractions.min():.1e}", write, [optimum], floor=supply)


def _equations(summary: str, write: Callable[[Writer], None], point: list[Real]) -> Model:
    return Model(summary, write, [Optimum(0, list(map(float, point)), is_determined=True)])


FAMILIES = complexation, acid, gibbs
