"""The file that a solution is saved in. It is `to_dict()` with a format and a version."""

import json
import math
import os
from typing import Any

from signomial._errors import ModelError
from signomial._expressions.checks import describe
from signomial._files import write_text
from signomial._text.reading import MAX_BYTES

FORMAT = "signomial solution"
VERSION = 1


def as_json(contents: dict[str, Any]) -> str:
    return json.dumps(contents, indent=2, allow_nan=False) + "\n"


def write(contents: dict[str, Any], path: str | os.PathLike[str]) -> None:
    write_text(_file_name(path), as_json({"format": FORMAT, "version": VERSION, **contents}))


def read_point(path: str | os.PathLike[str]) -> tuple[dict[str, float], object]:
    """The values and the status in a saved solution, or in the output of `solve --json`."""
    name = _file_name(path)
    try:
        with open(name, "rb") as stream:
            contents = json.loads(stream.read(MAX_BYTES), parse_int=float)
    except OSError as error:
        raise ModelError(f"cannot read the start {name}: {error.strerror or error}") from None
    except (ValueError, RecursionError) as error:
        cause = f" (line {error.lineno})" if isinstance(error, json.JSONDecodeError) else ""
        raise _not_a_solution(name, f"it is not valid JSON{cause}") from None
    if not isinstance(contents, dict) or not isinstance(contents.get("x"), dict):
        raise _not_a_solution(name, 'it has no "x" with the values of variables')
    version = contents.get("version", VERSION)
    if version not in range(1, VERSION + 1):
        shown = f"{version:g}" if isinstance(version, float) else describe(version)
        raise ModelError(
            f"{name} is a solution of version {shown}, and this release reads up to version "
            f"{VERSION}; upgrade signomial"
        )
    point = {key: value for key, value in contents["x"].items() if value is not None}
    for key, value in point.items():
        if type(value) is not float or not 0 < value < math.inf:
            raise _not_a_solution(name, f"{key!r} is {describe(value)}, not a positive number")
    return point, contents.get("status")


def _not_a_solution(name: str, cause: str) -> ModelError:
    return ModelError(
        f"{name} is not a saved solution: {cause}; write one with solution.save or --save"
    )


def _file_name(path: str | os.PathLike[str]) -> str:
    try:
        name = os.fsdecode(path)
        if b"\0" not in os.fsencode(name):
            return name
    except (TypeError, ValueError):
        pass
    raise ModelError(f"expected the path of a file, not {describe(path)}")
