"""Arrays cut into runs by offsets: run i is `starts[i]:starts[i + 1]`, and may be empty."""

import numpy as np

from signomial._arrays import Flags, Floats, Indices


def offsets(counts: Indices | Flags | list[int]) -> Indices:
    starts = np.zeros(len(counts) + 1, np.int64)
    np.add.accumulate(counts, dtype=np.int64, out=starts[1:])
    return starts


def lengths(starts: Indices) -> Indices:
    return starts[1:] - starts[:-1]


def owners(starts: Indices) -> Indices:
    """The run of each item."""
    return np.arange(len(starts) - 1).repeat(lengths(starts))


def take_runs(starts: Indices, runs: Indices) -> tuple[Indices, Indices]:
    """The offsets of the chosen runs laid end to end, and where their items come from."""
    first = starts[runs]
    counts = starts[runs + 1] - first
    taken = offsets(counts)
    if taken[-1] == len(runs) and counts.all():  # one item each, as in an array of monomials
        return taken, first
    first -= taken[:-1]
    source = first.repeat(counts)
    source += np.arange(len(source))
    return taken, source


def join_offsets(parts: list[Indices]) -> Indices:
    return offsets(np.concatenate([lengths(starts) for starts in parts]))


def count_runs(flags: Flags, starts: Indices) -> Indices:
    """How many items of each run are flagged."""
    return lengths(offsets(flags)[starts])


def reduce_runs(operation: np.ufunc, values: Floats, starts: Indices, empty: float) -> Floats:
    """Reduce each run of the last axis."""
    filled = starts[1:] > starts[:-1]
    result = np.full((*values.shape[:-1], len(filled)), empty, np.float64)
    if values.shape[-1]:
        result[..., filled] = operation.reduceat(values, starts[:-1][filled], axis=-1)
    return result
