"""The `signomial` command."""

from signomial._cli.group import main

__all__ = ["main"]
