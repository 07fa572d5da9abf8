"""A cached property that takes no lock.

Python 3.11's own holds one lock for all instances while it computes. A child that is forked
meanwhile inherits it locked, and hangs. Here, as from 3.12, two threads may both compute the value.
"""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from functools import cached_property
else:
    import functools

    class cached_property(functools.cached_property):
        def __get__(self, instance: object, owner: type | None = None) -> object:
            if instance is None:
                return self
            return vars(instance).setdefault(self.attrname, self.func(instance))


__all__ = ["cached_property"]
