"""Values that replace those of a file's parameters while it is read."""

from collections.abc import Mapping

from signomial._formats.arrays import array_of
from signomial._text.source import Source, quote, suggestion


def spelling_of(name: str) -> str:
    from signomial._formats.sgp.lexer import usual_name

    return usual_name(name)


def matched_overrides(
    source: Source, values: Mapping[str, float], known: list[str]
) -> dict[str, float]:
    """The values by the file's own names; one for an array is one for each element."""
    matched: dict[str, float] = {}
    for name, value in values.items():
        spelling = name if name in known else spelling_of(name)
        members = [each for each in known if array_of(each) == spelling]
        if spelling not in known and not members:
            hint = suggestion(name, known) if known else "; it has no parameters"
            raise source.error(None, f"the problem has no parameter named {quote(name)}{hint}")
        matched |= dict.fromkeys([spelling] if spelling in known else members, value)
    return matched
