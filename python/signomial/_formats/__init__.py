"""Reading and writing problems.

    bytes -> decoding -> Source -> sgp or json_reader -> Listing -> from_listing -> Compiled
    Compiled -> to_listing -> Listing -> sgp.writer or json_writer -> text

`given` replaces the values of parameters as a file is read, so it reaches those in exponents too.
"""

import contextlib
import gc
import os
import re
from collections.abc import Iterator, Mapping
from typing import BinaryIO

from signomial._compile.compiled import Compiled
from signomial._errors import ModelError
from signomial._expressions.checks import describe, real_array
from signomial._files import write_bytes
from signomial._formats.from_listing import build
from signomial._formats.overrides import matched_overrides
from signomial._progress_bar import ProgressBar
from signomial._text.decoding import decode, from_text
from signomial._text.reading import MAX_BYTES, read_bytes, stream_bytes
from signomial._text.source import Source, printable, quote

__all__ = ["load", "parse", "read_stream", "save", "written"]

_READ = (".sgp", ".json", ".eo")
_WRITTEN = (".sgp", ".json")
_LOOKS_JSON = re.compile(r'\s*(?:\{\s*(?:\}|\Z|["\'“][^\n]*?["\'”]\s*:)|\[\s*[{\]])')
_LOOKS_EO = re.compile(r"(?:\s*+[#*].*+)*+(?:\s*+[0-9]++(?=\s|\Z)(?:\s*+[#*].*+)*+){3}")
# Where a comment touches a number, `2* ...` could also begin a product, so all the text is read.
_ONLY_NUMBERS = re.compile(
    r"(?:\s*+[#*].*+)*+(?:\s*+[-+0-9.][-+0-9.eEdD]*+(?:\s*+[#*].*+)*+){5,}+\s*+"
)


def load(path: str | os.PathLike[str], *, given: Mapping[str, float] | None = None) -> Compiled:
    """Read a file. Its suffix tells the format, unless the contents are plainly another."""
    name = _file_name(path)
    return _read(decode(read_bytes(name), name), _suffix(name), given, os.path.dirname(name))


def parse(text: str, *, given: Mapping[str, float] | None = None) -> Compiled:
    """Read text in any of the formats."""
    if isinstance(text, bytes | bytearray):
        return _read(decode(bytes(text), None), "", given)
    if not isinstance(text, str):
        raise ModelError(f"parse takes text, not {describe(text)}; use load to read a file")
    if "\n" not in text and text.lower().endswith(_READ) and not re.search("[ =]", text):
        raise ModelError(f"{describe(text)} looks like a file name; use load to read a file")
    return _read(from_text(text, None), "", given)


def read_stream(
    stream: BinaryIO, *, name: str = "<stdin>", given: Mapping[str, float] | None = None
) -> Compiled:
    """Read a binary stream to its end, telling the format from the contents."""
    return _read(decode(stream_bytes(stream, name), name), "", given)


def save(problem: Compiled, path: str | os.PathLike[str]) -> None:
    """Write .sgp or JSON, by the suffix of the path."""
    name = _file_name(path)
    if _suffix(name) not in _WRITTEN:
        raise ModelError(printable(f"cannot write {name}: the name must end in .sgp or .json"))
    data = written(problem, _suffix(name))
    if len(data) > MAX_BYTES:
        raise ModelError(
            f"cannot write {printable(name)}: at over {MAX_BYTES >> 20} MiB it could not be read "
            "back; pickle a problem of this size"
        )
    write_bytes(name, data)


def written(problem: Compiled, suffix: str) -> bytes:
    """The contents of a .sgp or a .json file."""
    from signomial._formats.json_writer import write_json
    from signomial._formats.sgp.writer import write_sgp
    from signomial._formats.to_listing import list_problem

    if suffix == ".sgp" and problem.indexed_text:
        names, values = problem.layout.parameters.element_names, problem.values_with({}).tolist()
        text = problem.indexed_text(dict(zip(names, values, strict=True)))
    else:
        text = (write_json if suffix == ".json" else write_sgp)(list_problem(problem))
    return text.encode("utf-8", "backslashreplace")


def _read(
    source: Source, suffix: str, given: Mapping[str, float] | None, folder: str | None = None
) -> Compiled:
    if not source.text or source.text.isspace():
        raise source.error(None, "the input is empty; a problem begins like 'minimize x + 1/x'")
    values = {name: _given_value(name, value) for name, value in (given or {}).items()}
    if _LOOKS_JSON.match(source.text):
        suffix = ".json"
    elif suffix not in _READ and (
        _LOOKS_EO.match(source.text) or _ONLY_NUMBERS.fullmatch(source.text)
    ):
        suffix = ".eo"

    with _watched(source):
        problem = _compiled(source, suffix, values, folder)
    source.warn()
    return problem


@contextlib.contextmanager
def _watched(source: Source) -> Iterator[None]:
    """Show the progress of a slow load, and pause the collector of cycles.

    Reading makes millions of small objects, none in a cycle. Searching them would double its time.
    """
    was_collecting, size = gc.isenabled(), len(source.text)
    gc.disable()
    try:
        with ProgressBar("per cent read", 100, lambda: 50 * source.progress // size):
            yield
    finally:
        if was_collecting:
            gc.enable()


def _compiled(
    source: Source, suffix: str, values: dict[str, float], folder: str | None
) -> Compiled:
    if suffix == ".eo":
        from signomial._formats.eo import read_eo

        matched_overrides(source, values, [])
        problem = read_eo(source)
    elif suffix == ".json":
        from signomial._formats.json_reader import read_json

        listing, blame = read_json(source)
        listing.parameters |= matched_overrides(source, values, list(listing.parameters))
        problem = build(listing, blame)
    else:
        from signomial._formats.sgp.loading import read_sgp

        problem = read_sgp(source, values, folder)
    return problem


def _given_value(name: str, value: object) -> float:
    number = real_array(value, f"the value given for {quote(name)}")
    if number.ndim:
        raise ModelError(f"the value given for {quote(name)} must be one number")
    return float(number)


def _file_name(path: str | os.PathLike[str]) -> str:
    try:
        name = os.fsdecode(path)
        os.fsencode(name)
    except (TypeError, ValueError):
        raise ModelError(f"expected the path of a file, not {describe(path)}") from None
    if "\0" in name or "\n" in name:
        raise ModelError(f"{describe(name)} is not a file name; use parse to read text")
    return name


def _suffix(name: str) -> str:
    return "." + name.lower().rpartition(".")[2]
