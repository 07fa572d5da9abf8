"""Generated GPs. Each has a planted optimum, so its reference depends on no solver."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array, eye_array, vstack

from benchmarks.program import Floats, Indices, Program, Reference

SEED = 0
BINDING_SHARE = 0.6
# A gate takes its two inputs from among this many gates before it.
WIRE_REACH = 40


def chain(size: int) -> Program:
    """A row of three terms ties each variable to the next."""
    links = np.arange(size - 1)
    pattern = [(0, 0, 1), (0, 1, -1), (1, 0, -1), (2, 0, -0.5), (2, 1, 0.7)]
    entries = [(3 * links + term, links + step, power) for term, step, power in pattern]
    return plant(f"chain-{size}", _matrix(entries, size), links.repeat(3))


def circuit(size: int) -> Program:
    """Gate sizing's timing rows: arrival at an input, plus the gate's delay, is its own arrival.

    Half of the variables are sizes and half arrival times. The delay grows with each gate driven.
    """
    gates, rng = size // 2, np.random.default_rng(SEED)
    sinks = np.arange(1, gates).repeat(2)
    sources = sinks - rng.integers(1, np.minimum(sinks, WIRE_REACH) + 1)
    sources, sinks = np.unique([sources, sinks], axis=1)
    wires, count = np.arange(len(sinks)), len(sinks)
    loaded, driven = csr_array((np.ones(count), (sources, sinks)), (gates, gates))[sinks].nonzero()
    loads = 2 * count + np.arange(len(loaded))
    rows = np.concatenate([wires, wires, loaded])
    entries = [
        (np.arange(len(rows)), gates + sinks[rows], -1.0),
        (wires, gates + sources, 1.0),
        (count + wires, sinks, -1.0),
        (loads, sinks[loaded], -1.0),
        (loads, driven, 1.0),
    ]
    order = np.argsort(rows, kind="stable")
    return plant(f"circuit-{size}", _matrix(entries, 2 * gates)[order], rows[order])


def arrow(size: int) -> Program:
    """The last variable is in every row, and the last row sums all the other variables."""
    links, others = np.arange(size - 2), np.arange(size - 1)
    entries = [
        (2 * links, links, -1.0),
        (2 * links, np.full_like(links, size - 1), -0.5),
        (2 * links + 1, links, -0.5),
        (2 * links + 1, links + 1, 0.3),
        (2 * len(links) + others, others, 1.0),
    ]
    rows = np.concatenate([links.repeat(2), np.full_like(others, len(links))])
    return plant(f"arrow-{size}", _matrix(entries, size), rows)


def dense(size: int = 500, terms: int = 5000) -> Program:
    """Every variable is in every term. Constraints have ten terms each."""
    rng, count = np.random.default_rng(SEED), terms - size
    exponents = csr_array(rng.normal(size=(count, size)) / np.sqrt(size))
    program = plant(f"dense-{size}", exponents, np.arange(count) // 10)
    # Rotating ln x fills the objective's terms too, and leaves the optimal value as it is.
    rotation = np.linalg.qr(rng.normal(size=(size, size)))[0]
    return replace(program, exponents=csr_array(program.exponents @ rotation))


def small_batch(count: int, size: int = 10) -> list[Program]:
    """GPs with the same exponents and unrelated optima, so a warm start has little to offer."""
    rng, rows = np.random.default_rng(SEED), np.arange(size).repeat(3)
    entries = [
        (np.arange(len(rows)), rng.integers(size, size=len(rows)), rng.uniform(-2, 2, len(rows)))
        for _ in range(3)
    ]
    matrix = _matrix(entries, size)
    return [plant(f"small-{size}", matrix, rows, seed, two_sided=True) for seed in range(count)]


SPARSE: dict[str, Callable[[int], Program]] = {"chain": chain, "circuit": circuit, "arrow": arrow}


def stand_ins() -> list[Program]:
    """GPs in the range of sizes of the problem files, for when there are none."""
    programs = [family(size) for family in SPARSE.values() for size in (10, 50, 250)]
    return [*programs, *small_batch(1), dense(20, 200)]


def plant(
    name: str, exponents: csr_array, rows: Indices, seed: int = SEED, two_sided: bool = False
) -> Program:
    """A GP with these constraint terms, each in its row (sorted, from 0), and a known optimum.

    A point, its binding rows and their multipliers are drawn first. The objective then gets a term
    x or 1/x for each variable (both if `two_sided`), weighted to meet the KKT conditions there.
    """
    rng, (terms, size), sizes = np.random.default_rng(seed), exponents.shape, np.bincount(rows)
    optimum = rng.normal(0, 1, size)
    shares = rng.uniform(0.2, 1, terms)
    shares /= np.bincount(rows, shares)[rows]
    binds = rng.random(len(sizes)) < BINDING_SHARE
    binds[-1] = True
    levels = np.where(binds, 1, rng.uniform(0.3, 0.9, len(sizes)))
    multipliers = binds * sizes * rng.uniform(0.2, 1, len(sizes))
    pull = exponents.T @ (multipliers[rows] * shares)
    balanced = (two_sided | (pull == 0)) * rng.uniform(0.2, 1, size)
    weights: Floats = np.concatenate([np.maximum(-pull, 0), np.maximum(pull, 0)])
    weights += np.tile(balanced, 2)
    used = np.flatnonzero(weights)

    identity, constants = eye_array(size), csr_array((len(sizes), size))
    costs = csr_array(vstack([identity, -identity]))[used]
    owners = np.concatenate([np.zeros_like(used), rows + 1, np.arange(len(sizes)) + 1])
    order = np.argsort(owners, kind="stable")
    matrix = csr_array(vstack([costs, exponents, constants]))[order]
    values = np.concatenate([weights[used], levels[rows] * shares, -np.ones(len(sizes))])[order]
    return Program(
        name,
        [f"x{column}" for column in range(size)],
        values * np.exp(-(matrix @ optimum)),
        matrix,
        np.searchsorted(owners[order], np.arange(len(sizes) + 2)),
        equality=np.zeros(len(sizes) + 1, bool),
        lower=np.zeros(size),
        upper=np.full(size, np.inf),
        start=np.full(size, np.nan),
        reference=Reference("gp", objective=float(weights.sum())),
    )


def _matrix(entries: Sequence[tuple[Indices, Indices, Floats | float]], size: int) -> csr_array:
    """From runs of (terms, columns, exponents)."""
    terms, columns, powers = (
        np.concatenate(parts)
        for parts in zip(*(np.broadcast_arrays(*entry) for entry in entries), strict=True)
    )
    return csr_array((powers.astype(float), (terms, columns)), (terms.max() + 1, size))
