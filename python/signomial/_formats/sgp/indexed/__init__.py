"""Files with indices: sets, arrays, sums and families of constraints.

A statement is worked out once, for all its indices together, as an array expression.
"""
