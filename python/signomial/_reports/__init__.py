"""A solution as text, HTML and plain data."""
