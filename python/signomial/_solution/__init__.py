"""The public `Solution`, as an answer, a start and a file."""
