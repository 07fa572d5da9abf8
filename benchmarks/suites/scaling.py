"""Sparse GPs from 1,000 to 100,000 variables: time and peak memory beside Clarabel's."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import Any

from benchmarks import families
from benchmarks.isolation import peak_bytes
from benchmarks.judge import Verdict
from benchmarks.report import Finding, Report, Table, cell, figure, megabytes
from benchmarks.selection import Selection, progress
from benchmarks.solvers.base import Solver
from benchmarks.solvers.conic import Clarabel
from benchmarks.solvers.ours import Ours
from benchmarks.timing import Measurement, in_turn, paired_ratio, race

SIZES = 1_000, 10_000, 100_000
CAP = 20.0
ENOUGH_SECONDS = 3.0
GROWTH_PAIRS = 3
# Clarabel has allocated all that it needs by its first iteration, so its weighing stops early.
WEIGHING_CAP = 1.0


def run(selection: Selection) -> Report:
    sizes = [size // 100 for size in SIZES] if selection.quick else SIZES
    found = {}
    for family in families.SPARSE:
        peer_kind = Clarabel
        for size in sizes:
            if selection.wants(family, f"{family}-{size}"):
                found[family, size] = _, peer = _measure(family, size, peer_kind)
                if size == sizes[-2]:
                    peer_kind = _only(peer.variant)
    if not found:
        return Report()
    solved = sum(ours.is_right for ours, _ in found.values())
    findings = [Finding("Sparse GPs: solved", solved, f"of {len(found)}")]
    for measure, ratio in ("speed", _speed), ("memory saving", _saving):
        ratios = {problem: ratio(*pair) for problem, pair in found.items()}
        worst = min(ratios, key=lambda name: -1 if math.isnan(ratios[name]) else ratios[name])
        is_bound = ratio is _speed and found[worst][1].verdict == Verdict.CAPPED
        detail = f"{'or more ' * is_bound}({worst[0]}-{worst[1]})"
        findings.append(
            Finding(f"Sparse GPs: least {measure} over Clarabel", ratios[worst], detail)
        )
    chain = [found["chain", size][0] for size in sizes if ("chain", size) in found]
    if len(chain) == len(sizes):
        work = "Chain: most growth in {} for ten times the size"
        is_right = all(each.is_right for each in chain)
        growth = max(_time_growth(*pair) for pair in pairwise(sizes)) if is_right else math.nan
        findings.append(Finding(work.format("time"), growth))
        peaks = [each.peak_bytes for each in chain]
        findings.append(Finding(work.format("memory"), _growth(peaks)))

    header = ["Problem", "signomial", "Clarabel", "Ratio", "Our memory", "Clarabel's", "Ratio"]
    rows, series = [], dict[str, Any]()
    for (family, size), (ours, peer) in found.items():
        speed = f"{'> ' * (peer.verdict == Verdict.CAPPED)}{figure(_speed(ours, peer))}"
        peaks_shown = megabytes(ours.peak_bytes), megabytes(peer.peak_bytes)
        times_shown = cell(ours), cell(peer), speed
        rows.append([f"{family}-{size}", *times_shown, *peaks_shown, figure(_saving(ours, peer))])
        for name, each in (Ours.name, ours), (Clarabel.name, peer):
            point = [size, each.seconds, each.peak_bytes, each.is_right]
            series.setdefault(family, {}).setdefault(name, []).append(point)
    return Report(findings, [Table("Sparse GPs", header, rows, f"The cap is {CAP:g} s.")], series)


def _only(variant: str) -> type[Clarabel]:
    """At the largest size each form would use up the cap, so only the best so far is run."""
    return type(Clarabel.name, (Clarabel,), {"variants": (variant,)})


def _measure(family: str, size: int, peer_kind: type[Solver]) -> tuple[Measurement, Measurement]:
    found = race(families.SPARSE[family](size), [Ours, peer_kind], CAP, ENOUGH_SECONDS)
    ours, peer = (
        replace(each, peak_bytes=peak_bytes(partial(_setup, family, size, kind, each.variant)))
        for kind, each in ((Ours, found[Ours.name]), (Clarabel, found[Clarabel.name]))
    )
    progress(f"{family}-{size}", f"signomial {cell(ours)}", f"Clarabel {cell(peer)}")
    return ours, peer


def _setup(family: str, size: int, kind: type[Solver], variant: str) -> Callable[[], Any]:
    return kind(families.SPARSE[family](size), variant, WEIGHING_CAP).fresh()


def _time_growth(small: int, large: int) -> float:
    """One large chain against as many small ones as make its size, so that both runs are long."""
    count = large // small
    whole, part = (Ours(families.chain(size), "", CAP) for size in (large, small))
    return count * paired_ratio(whole.fresh, partial(in_turn, [part] * count), GROWTH_PAIRS)


def _speed(ours: Measurement, peer: Measurement) -> float:
    """A lower bound if the peer was capped, and infinite if it failed."""
    if not ours.is_right:
        return math.nan
    return peer.seconds / ours.seconds if peer.verdict in ("right", "capped") else math.inf


def _saving(ours: Measurement, peer: Measurement) -> float:
    return (peer.peak_bytes or math.nan) / (ours.peak_bytes or math.nan)


def _growth(values: Sequence[float | None]) -> float:
    known = [value for value in values if value]
    return max(b / a for a, b in pairwise(known)) if len(known) == len(values) else math.nan
