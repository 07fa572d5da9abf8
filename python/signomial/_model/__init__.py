"""Expressions, and their compilation to the flat arrays that the algorithms solve."""
