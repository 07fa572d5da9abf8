"""A picture on its way to a file, with no window and no display."""

import os
from typing import Any

from signomial._errors import ModelError
from signomial._extras import require
from signomial._files import replacing

FORMATS = "png", "pdf", "svg"
DOTS_PER_INCH = 200


class Picture:
    """Made before any solving, so that a wrong name or a missing library costs no wait."""

    def __init__(self, path: str) -> None:
        self._path, self._format = path, output_format(path, FORMATS)
        figures = require("matplotlib.figure", extra="plot")
        from signomial.plot._style import SIZE

        self.axes: Any = figures.Figure(SIZE, layout="constrained").subplots()

    def save(self) -> None:
        with replacing(self._path) as stream:
            self.axes.figure.savefig(stream, format=self._format, dpi=DOTS_PER_INCH)


def output_format(path: str, formats: tuple[str, ...]) -> str:
    """The suffix of a file that is to be written."""
    suffix = os.path.splitext(path)[1].lower().removeprefix(".")
    if suffix not in formats:
        raise ModelError(f"cannot write {path}: its name must end in .{' or .'.join(formats)}")
    if not os.path.isdir(os.path.dirname(path) or "."):
        raise ModelError(f"cannot write {path}: its folder does not exist")
    return suffix
