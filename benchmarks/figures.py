"""The performance profile and the scaling plot."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from benchmarks.program import Floats

# Okabe and Ito's colours, which colour-blind readers can tell apart.
COLOURS = {
    "signomial": "#0072B2",
    "Clarabel": "#D55E00",
    "ECOS": "#009E73",
    "Ipopt": "#CC79A7",
    "GPkit": "#777777",
}
PANEL_INCHES = 3.4
DPI = 110


def slowdowns(times: dict[str, list[float | None]]) -> Floats:
    """Solvers x problems: each time over the problem's best; infinite without a right answer."""
    seconds = np.nan_to_num(np.array(list(times.values()), float), nan=np.inf)
    best = seconds.min(axis=0)
    ratios: Floats = seconds / np.where(np.isfinite(best), best, 1)
    return ratios


def draw_profile(sets: dict[str, dict[str, list[float | None]]], path: Path) -> None:
    """For each set, the share of problems that a solver gets right within a factor of the best."""
    figure = Figure((max(PANEL_INCHES * len(sets), 6), 3.4), layout="constrained")
    panels = figure.subplots(1, len(sets), sharey=True, squeeze=False)[0]
    for panel, (title, times) in zip(panels, sets.items(), strict=True):
        ratios = slowdowns(times)
        end = 2 * ratios[np.isfinite(ratios)].max(initial=5)
        for name, own in zip(times, ratios, strict=True):
            steps = np.r_[1, np.sort(own[np.isfinite(own)]), end]
            shares = 100 * (own <= steps[:, None]).mean(axis=1)
            width = 2.4 if name == "signomial" else 1.4
            panel.step(steps, shares, where="post", color=COLOURS[name], lw=width)
        panel.set(
            xscale="log", xlim=(1, end), ylim=(0, 103), xlabel="Time over the fastest solver's"
        )
        _dress(panel, f"{title.replace('`', '')} ({ratios.shape[1]})")
    panels[0].set_ylabel("Problems answered rightly (%)")
    names = [name for name in COLOURS if any(name in times for times in sets.values())]
    _finish(figure, [Line2D([], [], color=COLOURS[name], label=name) for name in names], path)


def draw_scaling(families: dict[str, dict[str, list[list[Any]]]], path: Path) -> None:
    """A point is [variables, seconds, peak bytes, whether the answer was right]."""
    figure = Figure((max(PANEL_INCHES * len(families), 6), 5.2), layout="constrained")
    panels = figure.subplots(2, len(families), sharex=True, sharey="row", squeeze=False)
    for (upper, lower), (family, solvers) in zip(panels.T, families.items(), strict=True):
        for name, points in solvers.items():
            sizes, seconds, peaks, right = np.array(points, float).T
            for panel, values in (upper, seconds), (lower, peaks / 1e6):
                panel.loglog(sizes, values, color=COLOURS[name])
                for marker, shown in ("o", right == 1), ("x", right == 0):
                    panel.plot(sizes[shown], values[shown], marker, color=COLOURS[name])
        _dress(upper, family)
        _dress(lower, "")
        lower.set_xlabel("Variables")
    panels[0, 0].set_ylabel("Time (s)")
    panels[1, 0].set_ylabel("Peak memory (MB)")
    names = next(iter(families.values()))
    keys = [Line2D([], [], color=COLOURS[name], marker="o", label=name) for name in names]
    keys.append(Line2D([], [], color="black", marker="x", ls="", label="no right answer"))
    _finish(figure, keys, path)


def _dress(panel: Any, title: str) -> None:
    panel.set_title(title, fontsize="medium")
    panel.xaxis.set_major_formatter("{x:,.0f}")
    panel.tick_params(axis="x", which="minor", labelbottom=False)
    panel.grid(alpha=0.25)
    panel.spines[["top", "right"]].set_visible(False)


def _finish(figure: Figure, keys: list[Line2D], path: Path) -> None:
    figure.legend(handles=keys, loc="outside lower center", ncols=len(keys), frameon=False)
    path.parent.mkdir(exist_ok=True)
    figure.savefig(path, dpi=DPI)
