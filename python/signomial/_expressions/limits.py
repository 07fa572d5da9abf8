"""How far an expression may grow, and when a part of it becomes a node."""

from signomial._errors import ModelError

# Terms in one expression, or elements in one array: about 2 GB, and past what can be solved.
MAX_TERMS = 30_000_000
# A sum of more terms is referred to and never copied, so a step of a recurrence has a fixed cost.
LONG_SUM = 16
# The same for the factors of a term. It also limits how many parameters share one coefficient.
LONG_PRODUCT = 32
# The product of any two coefficients in this range is still a floating-point number.
SMALLEST_COEFFICIENT, LARGEST_COEFFICIENT = 1e-150, 1e150
# Exponents that cancel to less than this, as in 0.1 + 0.2 - 0.3, were meant to give zero.
EXPONENT_ROUNDING = 1e-14


def check_terms(count: float) -> None:
    if count > MAX_TERMS:
        raise ModelError(
            f"this would hold {count:,.0f} terms or elements, over the limit of {MAX_TERMS:,}; "
            "check the shapes, or give a repeated sum a variable of its own"
        )
