"""The page's figures. Each function saves one and returns the Markdown that shows it."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from PIL import Image

import signomial as sg
from benchmarks.paper import published
from benchmarks.paper.checks import terms_at
from benchmarks.paper.experiments import (
    CURVE_Z_TOLS,
    OURS,
    PLANAR,
    global_shares,
    problem,
    program,
    search,
)
from benchmarks.paper.prose import short
from benchmarks.program import Floats
from signomial.plot._style import COLOURS, INK, MARKERS, PALE

Z_TOLS = published.TABLE_1_Z_TOLS
DPI = 130
WHOLE_REGION = (18, 42), (19, 39)
NEAR_THE_START = (30, 40), (22, 38)
D4A_BOX = (0, 10.1), (0, 10.1)
SHARE_TICKS = 1e-4, 3e-4, 1e-3, 3e-3, 0.01, 0.02, 0.05
MESH = 300
# A central path is drawn from this z down, through this many points.
PATH_TOP, PATH_POINTS = 0.05, 30


def region(folder: Path) -> str:
    figure, (ax,) = _panels(1, 1, (6.8, 3.8))
    sg.plot.region(search("t1", z_tol=Z_TOLS[1]), limits=WHOLE_REGION, ax=ax)
    _title(ax, "Figure 2: the feasible region of t1")
    return _save(figure, folder, "region", "The feasible region of t1 and its local minima")


def rounds(folder: Path) -> str:
    figure, (ax,) = _panels(1, 1, (6.8, 3.8))
    sg.plot.paths(problem("t1"), Z_TOLS, limits=NEAR_THE_START, ax=ax)
    _title(ax, "The point after each round")
    return _save(figure, folder, "rounds", "The rounds on t1 at two values of z_tol")


def basin_maps(folder: Path) -> str:
    maps = _maps(["t1"], Z_TOLS), _maps(list(OURS), Z_TOLS)
    return "\n\n".join(
        [
            _save(maps[0], folder, "basins-t1", "The optimum that each start reaches on t1"),
            _save(maps[1], folder, "basins-ours", "The same on our four problems"),
        ]
    )


def d4a_maps(folder: Path) -> str:
    figure = _maps(["d4a"], tuple(published.D4A), D4A_BOX)
    return _save(figure, folder, "basins-d4a", "The optimum that each start reaches on D4A")


def share_curve(folder: Path) -> str:
    figure, (ax,) = _panels(1, 1, (6.8, 3.8))
    for name, colour, marker in zip(PLANAR, COLOURS, MARKERS, strict=False):
        style: dict[str, Any] = {"lw": 2.2, "zorder": 3} if name == "t1" else {"lw": 1.1}
        ax.plot(
            CURVE_Z_TOLS, global_shares(name), c=colour, marker=marker, ms=4, label=name, **style
        )
    theirs = [100 * count / published.TABLE_1_STARTS for count in published.TABLE_1["t1"]]
    ax.plot(Z_TOLS, theirs, "x", c=INK, ms=8, mew=1.6, zorder=4, label="t1 in the paper")
    ax.set(xscale="log", xlabel="z_tol", ylabel="Starts that reach the global optimum (%)")
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(color=PALE)
    ax.set_xticks(SHARE_TICKS, [short(z) for z in SHARE_TICKS])
    figure.legend(loc="outside right upper", frameon=False, fontsize="small")
    return _save(figure, folder, "share", "The share of starts that reach the global optimum")


def condensed_programs(folder: Path) -> str:
    figure, panels = _panels(1, 2, (8.6, 4.6))
    t1, t2 = np.meshgrid(*(np.linspace(*pair, MESH) for pair in NEAR_THE_START))
    for ax, title in zip(panels, ("Figure 3: the first", "Figure 4: the second"), strict=True):
        sg.plot.region(search("t1", z_tol=Z_TOLS[1]), limits=NEAR_THE_START, ax=ax)
        # Only the region itself is wanted.
        for artist in (*ax.lines, *ax.collections[2:], ax.get_legend()):
            if artist is not None:
                artist.remove()
        _title(ax, f"{title} condensed GP")
    handles: list[Any] = [Patch(facecolor=PALE, edgecolor=INK, label="feasible")]
    for z_tol, colour, marker in zip(Z_TOLS, COLOURS, MARKERS, strict=False):
        point = program("t1").start
        for ax in panels:
            is_shared = ax is panels[0]
            excess = _condensed_excess(point, t1, t2)
            line = INK if is_shared else colour
            ax.contour(t1, t2, excess, [0], colors=line, linestyles="dashed", linewidths=1)
            path = np.array([_round(point, z) for z in np.geomspace(PATH_TOP, z_tol, PATH_POINTS)])
            ax.plot(*path.T, c=line, lw=1.6, zorder=3)
            if not is_shared:
                ax.plot(*point, marker, mfc="white", mec=line, zorder=4)
            point = path[-1]
            (stop,) = ax.plot(*point, marker, c=colour, mec=INK, ms=7, zorder=5)
        stop.set_label(f"stop at z_tol {short(z_tol)}")
        handles.append(stop)
    handles += panels[0].plot(
        *program("t1").start, "o", mfc="white", mec=INK, zorder=4, label="condensed at"
    )
    handles.append(Line2D([], [], c=INK, ls="--", lw=1, label="edge of the condensed GP"))
    handles.append(Line2D([], [], c=INK, lw=1.6, label=f"central path, from z = {PATH_TOP}"))
    figure.legend(handles=handles, loc="outside lower center", ncols=3, frameon=False)
    return _save(figure, folder, "condensed", "The first two condensed GPs and their central paths")


def _round(start: Floats, z_tol: float) -> list[float]:
    """Where the paper's own iteration stops on the GP condensed at `start`."""
    seen: list[sg.Progress] = []
    problem("t1").solve(
        method="condensation",
        inner="fixed_reduction",
        start=start,
        z_tol=z_tol,
        max_rounds=1,
        callback=seen.append,
    )
    return next(list(each.x.values()) for each in seen if each.phase == "round")


def _condensed_excess(point: Floats, t1: Floats, t2: Floats) -> Floats:
    """The largest ln(P / monomial) over t1's rows P <= Q, with each Q condensed at `point`."""
    own = program("t1")
    terms, there = terms_at(own, t1, t2), terms_at(own, *point)
    ratios = []
    for row in range(1, len(own.equality)):
        left, right = (own.rows == row) & (there > 0), (own.rows == row) & (there < 0)
        weights = there[right] / there[right].sum()
        log_monomial = np.log(-terms[..., right] / weights) @ weights
        ratios.append(np.log(terms[..., left].sum(axis=-1)) - log_monomial)
    excess: Floats = np.max(ratios, axis=0)
    return excess


def _maps(names: list[str], z_tols: tuple[float, ...], limits: Any = None) -> Figure:
    figure, panels = _panels(len(names), len(z_tols), (9.6, 2.7 * len(names) + 0.3))
    for ax, (name, z) in zip(panels, [(n, z) for n in names for z in z_tols], strict=True):
        sg.plot.basins(search(name, z_tol=z), limits=limits, ax=ax)
        if legend := ax.get_legend():
            legend.get_title().set(text="optimum (share)", size="small")
        _title(ax, f"{name}, z_tol {short(z)}")
    return figure


def _panels(rows: int, columns: int, inches: tuple[float, float]) -> tuple[Figure, list[Axes]]:
    figure = Figure(inches, dpi=DPI, layout="constrained")
    return figure, list(figure.subplots(rows, columns, squeeze=False).flat)


def _title(ax: Axes, text: str) -> None:
    ax.set_title(text, loc="left", fontsize="medium")


def _save(figure: Figure, folder: Path, name: str, description: str) -> str:
    pixels, size = FigureCanvasAgg(figure).print_to_buffer()  # type: ignore[no-untyped-call]
    # A palette makes the file a third of the size.
    image = Image.frombytes("RGBA", size, pixels).convert("RGB")
    image = image.quantize(method=Image.Quantize.MEDIANCUT, dither=Image.Dither.NONE)
    link, draft = f"figures/paper-{name}.png", folder / "figures" / "paper.tmp"
    image.save(draft, "PNG", optimize=True)
    draft.replace(folder / link)
    return f"![{description}]({link})"
