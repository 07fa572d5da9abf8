"""Reproduces Yang and Bricker (1997). `python -m benchmarks.paper` writes docs/paper.md."""
