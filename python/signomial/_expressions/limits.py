"""How far an expression may grow, and when a sum is named in place of being multiplied out."""

from signomial._errors import ModelError

# Terms in one expression, or elements in one array: about 2 GB, and past what can be solved.
MAX_TERMS = 30_000_000
# Terms that multiplying out may give one element: a second or so of work.
MAX_EXPANSION = 1_000_000
# The terms of (x - 1)**n cancel from 2**n, so a higher power keeps under half the digits.
MAX_SIGNED_DEGREE = 24
# Up to this many terms, a product of positive sums is cheaper than auxiliary variables.
CHEAP_EXPANSION = 200
# With parameters, multiplying out stays right for every sign, which is worth more terms.
CHEAP_EXPANSION_WITH_PARAMETERS = 5_000
# Exponents that cancel to less than this, as in 0.1 + 0.2 - 0.3, were meant to give zero.
EXPONENT_ROUNDING = 1e-14


def check_terms(count: float) -> None:
    if count > MAX_TERMS:
        raise ModelError(
            f"this would hold {count:,.0f} terms or elements, over the limit of {MAX_TERMS:,}; "
            "check the shapes, or give a repeated sum a variable of its own"
        )


def check_expansion(count: float) -> None:
    if count > MAX_EXPANSION:
        raise ModelError(
            f"multiplying out these sums of mixed sign gives over {MAX_EXPANSION:,} terms; "
            "give a sum that is positive a variable of its own, as in t == a - b"
        )
