"""What all the pictures share: colours, axes, labels and legends."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from signomial._errors import ModelError
from signomial._expressions.checks import describe
from signomial._extras import require
from signomial._results.wording import printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#F0E442")
MARKERS = ("o", "s", "^", "D", "v", "P", "X")
INK, GREY, PALE = "#1A1A1A", "#8C8C8C", "#E3E9EF"
SIZE = 6.8, 4.2  # inches: the width of a page's text
LONGEST_LABEL = 40
# Positive values that span more than this ratio get a logarithmic axis.
LOG_RATIO = 30.0


def expect(given: object, kind: Any, wanted: str) -> None:
    if not isinstance(given, kind):
        raise ModelError(f"this picture needs {wanted}, not {describe(given)}")


def axes(ax: Axes | None, height: float = SIZE[1]) -> Axes:
    if ax is None:
        pyplot = require("matplotlib.pyplot", extra="plot")
        ax = pyplot.subplots(figsize=(SIZE[0], height), layout="constrained")[1]
    return ax


def label(text: object) -> str:
    """A user's text, which matplotlib is to show as it is."""
    plain = printable(str(text))
    if len(plain) > LONGEST_LABEL:
        plain = plain[: LONGEST_LABEL // 2] + "…" + plain[-LONGEST_LABEL // 2 :]
    return plain.replace("$", r"\$")


def legend(ax: Axes, handles: list[Any], title: str | None = None) -> None:
    """Beside the axes, where it can hide no data."""
    if handles:
        ax.legend(
            handles,
            [handle.get_label() for handle in handles],
            title=title,
            loc="upper left",
            bbox_to_anchor=(1.02, 1),
            borderaxespad=0,
            frameon=False,
            alignment="left",
            fontsize="small",
        )


def open_frame(ax: Axes) -> None:
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(color=PALE, linewidth=0.8)
    ax.set_axisbelow(True)


def scale_for(values: Any) -> str:
    finite = np.asarray(values)[np.isfinite(values)]
    is_wide = finite.size and finite.min() > 0 and finite.max() / LOG_RATIO > finite.min()
    return "log" if is_wide else "linear"
