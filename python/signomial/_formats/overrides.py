"""Values that replace those of a file's parameters while it is read."""

from collections.abc import Mapping

from signomial._formats.arrays import split_element
from signomial._text.source import Source, quote, suggestion


def matched_overrides(
    source: Source, values: Mapping[str, float], known: list[str]
) -> dict[str, float]:
    """The values by the file's own names; one for an array is one for each element."""
    if not values:
        return {}
    from signomial._formats.sgp.lexer import usual_name

    matched: dict[str, float] = {}
    for name, value in values.items():
        spelling = name if name in known or not name else usual_name(name)
        members = [each for each in known if split_element(each)[0] == spelling]
        if spelling not in known and not members:
            hint = suggestion(name, known) if known else "; it has no parameters"
            raise source.error(None, f"the problem has no parameter named {quote(name)}{hint}")
        matched |= dict.fromkeys([spelling] if spelling in known else members, value)
    return matched
