"""The file that a solution is saved in: `to_dict()`, and then all that it takes to load it back."""

from __future__ import annotations

import json
import math
import os
import re
from typing import Any

import numpy as np

from signomial._compile.compiled import Compiled, Instance
from signomial._errors import ModelError
from signomial._expressions.checks import describe, warn
from signomial._files import write_text
from signomial._results.wording import printable
from signomial._text.decoding import decode
from signomial._text.reading import MAX_BYTES, read_bytes

FORMAT = "signomial solution"
# Version 1 has only `to_dict()`. Version 2 adds "problem" and "solve".
VERSION = 2

_MARK = re.compile(rf'"format"\s*:\s*"{FORMAT}"')


def as_json(contents: dict[str, Any]) -> str:
    return json.dumps(contents, indent=2, allow_nan=False) + "\n"


def write(
    summary: dict[str, Any],
    path: str | os.PathLike[str],
    whole: tuple[Instance, dict[str, Any]] | None = None,
) -> None:
    """`whole` is the problem and the data of its solve; without it the file is only a start."""
    name = _file_name(path)
    head = as_json({"format": FORMAT, "version": VERSION, **summary}).removesuffix("\n}\n")
    rest = "" if whole is None else _compact_parts(*whole)
    if len(head) + len(rest) >= MAX_BYTES:
        warn(
            f"{printable(name)} is saved without its problem, with which it would be over "
            f"{MAX_BYTES >> 20} MiB; pickle a solution of this size"
        )
        rest = ""
    write_text(name, f"{head}{rest}\n}}\n")


def _compact_parts(instance: Instance, solve: dict[str, Any]) -> str:
    """The summary is laid out for people to read, but each of these takes one line."""
    problem, blocks = instance.compiled.to_data(), instance.compiled.layout.parameters
    for block, parameter in enumerate(problem["parameters"]):
        parameter["values"] = instance.values[blocks.positions(block).ravel()]
    encode = json.JSONEncoder(separators=(",", ":"), default=_listed, allow_nan=False).encode
    return f',\n  "problem": {encode(problem)},\n  "solve": {encode(_spelt_out(solve))}'


def read_whole(path: str | os.PathLike[str]) -> tuple[Instance, Any] | None:
    """The problem in a saved solution, and the data of its solve; None for any other file."""
    name = _file_name(path)
    # A pipe can be read only once, so that is left to the readers of problems.
    text = decode(read_bytes(name), name).text if os.path.isfile(name) else ""
    if FORMAT not in text or not text.lstrip().startswith("{") or not _MARK.search(text):
        return None
    contents = _parsed(name, text)
    if contents.get("format") != FORMAT:
        return None
    _check_version(name, contents)
    if "problem" not in contents or "solve" not in contents:
        raise ModelError(
            f"{printable(name)} is a solution that was saved without its problem, so it loads only "
            "as a start: use problem.solve(start=path)"
        )
    try:
        return Compiled.from_data(contents["problem"]).instance(), contents["solve"]
    except ModelError as error:
        raise ModelError(f"cannot load {printable(name)}: {error}") from None


def read_point(path: str | os.PathLike[str]) -> tuple[dict[str, Any], object, object]:
    """The values, status and units in a saved solution, or in the output of `solve --json`.

    A plain object of names and values, which may be lists for arrays, has no status.
    """
    name = _file_name(path)
    contents = _parsed(name, decode(read_bytes(name), name).text, parse_int=float)
    if isinstance(contents, dict) and contents and all(map(_is_numeric, contents.values())):
        return contents, None, None
    if not isinstance(contents, dict) or not isinstance(contents.get("x"), dict):
        cause = 'it has no "x" with the values of variables, nor is it just names and numbers'
        raise _not_a_solution(name, cause)
    _check_version(name, contents)
    point = {key: value for key, value in contents["x"].items() if value is not None}
    for key, value in point.items():
        if type(value) is not float or not math.isfinite(value):
            raise _not_a_solution(name, f"{key!r} is {describe(value)}, not a finite number")
    return point, contents.get("status"), contents.get("units")


def _is_numeric(value: object) -> bool:
    pending = [value]
    while pending and type(pending[-1]) in (float, list, type(None)):
        last = pending.pop()
        pending += last if isinstance(last, list) else ()
    return not pending


def _parsed(name: str, text: str, **options: Any) -> Any:
    try:
        return json.loads(text, **options)
    except (ValueError, RecursionError) as error:
        cause = f" (line {error.lineno})" if isinstance(error, json.JSONDecodeError) else ""
        raise _not_a_solution(name, f"it is not valid JSON{cause}") from None


def _check_version(name: str, contents: dict[str, Any]) -> None:
    version = contents.get("version", VERSION)
    if version not in range(1, VERSION + 1):
        shown = f"{version:g}" if isinstance(version, float) else describe(version)
        raise ModelError(
            f"{printable(name)} is a solution of version {shown}, and this release reads up to "
            f"version {VERSION}; upgrade signomial"
        )


def _listed(value: np.ndarray | np.generic) -> Any:
    return value.tolist()


def _spelt_out(data: Any) -> Any:
    """The data with "nan", "inf" and "-inf" for those numbers, which JSON does not have."""
    if isinstance(data, dict):
        return {key: _spelt_out(value) for key, value in data.items()}
    if isinstance(data, np.ndarray) and data.dtype == np.float64 and not np.isfinite(data).all():
        return np.where(np.isfinite(data), data.astype(object), data.astype(str))
    return data


def _not_a_solution(name: str, cause: str) -> ModelError:
    return ModelError(
        f"{printable(name)} is not a saved solution: {cause}; write one with solution.save or "
        "--save"
    )


def _file_name(path: str | os.PathLike[str]) -> str:
    try:
        name = os.fsdecode(path)
        if b"\0" not in os.fsencode(name):
            return name
    except (TypeError, ValueError):
        pass
    raise ModelError(f"expected the path of a file, not {describe(path)}")
