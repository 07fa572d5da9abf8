"""Parts of a model. A component is nothing but the front of a name, so every format keeps it."""

import re
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar

from signomial._errors import ModelError
from signomial._expressions.checks import checked_name

# The full name of the component that is being built, in this thread or task.
current: ContextVar[str] = ContextVar("component", default="")

# A dot that begins a word, and is in no brackets: not those of "x[0.5]" or "Fig. 3".
_DOT = re.compile(r"(?<=\S)\.(?=\w)(?![^\[(]*[\])])(?:(?<!\d\.)|(?!\d))")


@contextmanager
def component(name: str) -> Iterator[str]:
    """Put a name in front of the variables, parameters and constraints that are made inside.

    In `with component("left"):` the variable "span" is "left.span", so a function that builds
    part of a model can be called twice. Components nest, and reports group by them.
    """
    name = checked_name(name, "a component")
    if parts_of(f"a.{name}.a") != ["a", *name.split("."), "a"]:
        raise ModelError(
            f"the name of a component must begin with a letter or a digit, and end with no dot "
            f"or space, unlike {name!r}"
        )
    with _inside(qualified(name)):
        yield current.get()


def top_level() -> AbstractContextManager[None]:
    """For what has its whole name already, as in a file."""
    return _inside("")


def qualified(name: str) -> str:
    prefix = current.get()
    return f"{prefix}.{name}" if prefix else name


def parts_of(name: str) -> list[str]:
    return _DOT.split(name)


def within(component: str, name: str, is_group: bool = False) -> str:
    """The name in a component, where the keys of dicts may have spelt some of that already."""
    if not component:
        return name
    parts, path, depth = parts_of(name), parts_of(component), 0
    while parts and parts[0] in path[depth:] and (is_group or len(parts) > 1):
        depth = path.index(parts.pop(0), depth) + 1
    if not parts:  # a group under the name of a component is that component
        return ".".join(path[:depth])
    if parts[0].startswith(f"{path[-1]}["):  # an item of a list under its component's name
        return component + ".".join(parts).removeprefix(path[-1])
    return ".".join([component, *parts])


@contextmanager
def _inside(name: str) -> Iterator[None]:
    token = current.set(name)
    try:
        yield
    finally:
        current.reset(token)
