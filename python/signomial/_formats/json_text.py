"""JSON syntax: strict parsing, and finding the place of a value for a message."""

import json
import re
from typing import Any, TypeAlias

from signomial._text.source import Source, quote

# The keys and indices that lead from the top of a document to one value.
Route: TypeAlias = tuple[str | int, ...]

_SEPARATORS = re.compile(r"[\s,:]*")
_STRING_OR_BRACKET = re.compile(r'("(?:[^"\\]|\\.)*+")(\s*:)?|[{}]')


class _RepeatedKeyError(Exception):
    pass


def parse_json(source: Source) -> Any:
    """The value of a JSON text. A repeated key is an error, as one of its values would be lost."""
    try:
        return json.loads(source.text, object_pairs_hook=_unique, strict=False)
    except json.JSONDecodeError as error:
        raise source.error(error.pos, _syntax_cause(error)) from None
    except _RepeatedKeyError as error:
        cause = f"the key {quote(str(error))} appears twice in one object; keep one"
        raise source.error(_first_repeat(source.text), cause) from None
    except RecursionError:
        raise source.error(None, "the JSON is nested too deeply to be a problem") from None
    except ValueError:
        raise source.error(None, "the JSON holds a number with thousands of digits") from None


def locate(text: str, route: Route, *, key: bool = False) -> int:
    """The offset in valid JSON of the value at `route`, or of its key."""
    decoder = json.JSONDecoder(strict=False)

    def skip(offset: int) -> int:
        separators = _SEPARATORS.match(text, offset)
        return separators.end() if separators else offset

    offset = key_offset = skip(0)
    for step in route:
        offset, index = skip(offset + 1), 0
        while True:
            key_offset, found = offset, index
            if isinstance(step, str):
                found, offset = decoder.raw_decode(text, offset)
                offset = skip(offset)
            if found == step:
                break
            offset, index = skip(decoder.raw_decode(text, offset)[1]), index + 1
    return key_offset if key else offset


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members = dict(pairs)
    if len(members) < len(pairs):
        seen = set()
        for key, _ in pairs:
            if key in seen:
                raise _RepeatedKeyError(key)
            seen.add(key)
    return members


def _first_repeat(text: str) -> int | None:
    open_objects: list[set[str]] = []
    for found in _STRING_OR_BRACKET.finditer(text):
        if found[0] == "{":
            open_objects.append(set())
        elif found[0] == "}":
            open_objects.pop()
        elif found[2]:
            key = json.loads(found[1], strict=False)
            if key in open_objects[-1]:
                return found.start()
            open_objects[-1].add(key)
    return None


def _syntax_cause(error: json.JSONDecodeError) -> str:
    before, after = error.doc[: error.pos].rstrip(), error.doc[error.pos :].strip()
    if not after:
        cause = "the text ends too early; the file may have been cut short"
    elif (before.endswith(",") and after[0] in "]}") or "trailing comma" in error.msg:
        cause = "remove the comma before the closing bracket"
    elif after[0] in "/#":
        cause = 'JSON has no comments; put notes in "meta"'
    elif after[0] in "'‘“”":
        cause = 'names need straight "double quotes"'
    elif after.startswith(("None", "True", "False")):
        cause = "write null, true and false in place of Python's words"
    elif error.msg == "Extra data":
        cause = "there is more after the problem's closing bracket; a file holds one problem"
    else:
        cause = error.msg[0].lower() + error.msg[1:].removesuffix(" at")
    return f"invalid JSON: {cause}"
