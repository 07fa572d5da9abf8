"""Habits from other languages and from typeset text, and what to write in their place.

A line in another notation fails at some token that says little. These name the real cause.
"""

import re

from signomial._errors import ModelError
from signomial._text.source import Source

SUM_ADVICE = "write a sum as sum(x[i] for i in 1..n), or write it out"
FAMILY_ADVICE = "write a family of constraints as 'name[i]: x[i] <= 5 for i in 1..n'"
REAL_ADVICE = (
    "to declare real variables, give just their names, as in 'real u, v', and put their bounds "
    "with the constraints"
)
_KINDS = "free|real|unrestricted|urs"
# Enough of a long line to hold the habit.
_NEARBY = 200

_HABITS = {
    r"\A\s*[•◦▪▫■□●○‣⁃➢➤►✓\uf0a7\uf0b7\uf0d8]|\A\s*[·∙]\s": "remove the bullet",
    r"\A\s*\w{1,3}\)\s": "to number or name a line, write a colon, as in '1: x y >= 4'",
    r"\A\*\s": "a line cannot begin with * here; remove a bullet, and begin a comment with #",
    r"\A\s*(?:/\*|--|!|\$(?i:ontext|title))": "a comment begins with #",
    r"(?i)\A\s*[a-z]\w*(?:\([\w, ]*\))?\s*\.\.\s": (
        "name a constraint with a colon, as in 'area: x y >= 4'; the relations are <=, >= and =="
    ),
    r"(?i)=[lge]=": "GAMS's =l=, =g= and =e= are written <=, >= and ==",
    r"(?i)\b(?:sum|prod)\s*(?:\{|_|\(\s*\w+\s*,|\(\s*\w+\s+in\b)|\\(?:sum|prod)|[∑∏]": SUM_ADVICE,
    r"Σ_|\+\s*(?:\.\.\.|…|⋯)\s*\+": SUM_ADVICE,
    r"(?i)\A\s*(?:var|param)\s+\w+\s*\{": (
        "declare arrays as in 'variables x[1..n]' and 'given c[1..3] = 1, 4, 9'"
    ),
    r"\w\s*\{\s*\w+\s+in\s|∀|\\forall|\bfor ?(?:all|each)\b|\bfor\s+\w+\s*=|,\s*(?:\.\.\.|…)\s*,": (
        FAMILY_ADVICE
    ),
    r"\bin\s+\w+\s*:\s*\w|\bin\s+range\b|\[\s*\w*\s*:\s*\w*\s*\]": (
        "write a range with two points, as in 1..n; it includes both ends"
    ),
    r"[\w)]\s*\.[*/^]": "write *, / and ^ with no point before them; for arrays, write x[i]",
    rf"(?i)\A\s*(?:(?:{_KINDS})\s+\w|\w+(?:\s*,\s*\w+)*\s+(?:is\s+)?(?:{_KINDS})\b)|∈\s*[Rℝ]": (
        REAL_ADVICE
    ),
    r"(?i)\A\s*(?:positive|nonnegative)\s+variables?\b": (
        "variables are positive unless declared real; write 'variables x, y', or leave this out"
    ),
    r"(?i)\A\s*var(?:iables?)?\s+\w+\s*[<>]=": (
        "a declaration holds only names; put bounds such as x >= 1 on a line of their own"
    ),
    r"(?<!for \w )(?:∈|\bin)\s*\[": "write a range of values as in 1 <= x <= 5",
    r"(?i)\A\s*(?:solve|model|display|equations?|options?|data|cvx_\w+|reset)\b[^<>=]*\Z": (
        "a file holds the problem alone, with no commands; remove this line"
    ),
    r"\A\s*(?:given|param)\s+\w+\s*:?=\s*[\[{].*,": (
        "a list needs a range, as in 'given c[1..3] = 1, 4, 9'; a set begins with 'set'"
    ),
    r"(?<=\s)(?://|/\*|%\s+[^\W\d])": "a comment after a statement begins with #",
    r"(?<=[0-9]) ?[xX] ?10(?![0-9.])": "write a power of ten as in 1.5e-3, or 1.5 * 10^-3",
    r"(?:\.{3}|…)[. ]*\([0-9.]+\)\s*\Z": "to number a constraint, write '1:' before it",
    r"(?<=[0-9] )[°$€£]|(?<=[0-9])[°€£]|[$€£](?=[0-9][0-9.]*\s*\Z)": (
        "units are not read in this form, so put them in a comment"
    ),
    r"\\frac": "LaTeX commands are not read; write a fraction as (a)/(b)",
    r"\A[^\\]*(?:\$.*\$|&\s*[<>=]|[<>=]\s*&)": "LaTeX is not read; remove each $ and &",
}


def explained(source: Source, error: ModelError) -> ModelError:
    """An error of syntax, with a better cause if its line shows a known habit."""
    at = source.failed_at
    if at is None:
        return error
    begin = max(source.text.rfind("\n", 0, at) + 1, at - _NEARBY)
    line = source.text[begin : at + _NEARBY].partition("\n")[0]
    line = re.sub(r'"[^"]*"|#.*', lambda found: "\0" * len(found[0]), line).rstrip("\0")
    for pattern, advice in _HABITS.items():
        if found := re.search(pattern, line):
            return source.error(begin + found.end() - len(found[0].lstrip()), advice)
    return error
