"""Reads a pickle without running anything that it names.

The unpickler yields only inert notes of the calls that the file asks for, and refuses any name that
is not listed here. Objects are then made from the notes by the package's own constructors.
"""

import pickle
import pickletools
from collections import OrderedDict
from collections.abc import Callable
from typing import Any, BinaryIO, ClassVar

import signomial
from signomial._errors import ModelError
from signomial._expressions.components import top_level
from signomial._expressions.constraint import copied_constraint
from signomial._expressions.text import clip
from signomial._migration import arrays
from signomial._migration.stand_ins import RELEASED, StandIn
from signomial._migration.symbols import ReleasedKind
from signomial._text.source import printable

_PYTHON_2_MODULES = {"__builtin__": "builtins", "copy_reg": "copyreg"}
_RELEASED = {
    f"signomial.{module}.{name}": member
    for module, members in RELEASED.items()
    for name, member in members.items()
}
_PUBLIC = "Diagnosis Fit GPResult GeometricProgram Multistart Problem Solution Sweep"
# Made empty, and then given their state.
_CLASSES: dict[str, Any] = {
    **{name: each for name, each in _RELEASED.items() if StandIn in getattr(each, "__mro__", ())},
    **{f"signomial.{name}": getattr(signomial, name) for name in _PUBLIC.split()},
    "builtins.object": object,
}
_ENUMS: dict[str, Any] = {
    "signomial.Status": signomial.Status,
    "signomial._model.node.Kind": ReleasedKind,
}
# Called with their arguments.
_FUNCTIONS: dict[str, Callable[..., Any]] = {
    **_RELEASED,
    **{f"builtins.{each.__name__}": each for each in (complex, frozenset, range, set, slice)},
    "builtins.xrange": range,
    "builtins.bytes": lambda: b"",
    "_codecs.encode": lambda text, _: str.encode(text, "latin-1"),
    "numpy._core.multiarray.scalar": arrays.scalar,
    "numpy._core.numeric._frombuffer": arrays.from_buffer,
    "signomial._restore": signomial._restore,
    "signomial.Parameter": signomial.Parameter,
    "signomial.Solution": signomial.Solution,
    "signomial.Status": signomial.Status,
}
# Those that `_Builder._object` makes in ways of their own.
_SPECIAL = {
    *("builtins.getattr", "collections.OrderedDict", "copyreg._reconstructor"),
    *("numpy._core.multiarray._reconstruct", "numpy.dtype", "numpy.ndarray"),
    "signomial.Constraint",
}


def load_pickle(name: str) -> Any:
    try:
        with open(name, "rb") as stream:
            _check_opcodes(stream)
            stream.seek(0)
            notes = _Unpickler(stream).load()
        with top_level():
            return _Builder().build(notes)
    except ModelError as error:
        cause = str(error)
    except OSError as error:
        cause = error.strerror or str(error)
    except RecursionError:
        cause = "the pickle is nested too deeply"
    except Exception as error:  # damaged data can make a constructor raise anything
        cause = f"the pickle is damaged or cut short ({clip(str(error) or type(error).__name__)})"
    raise ModelError(printable(f"cannot load {name}: {cause}"))


def _check_opcodes(stream: BinaryIO) -> None:
    """The unpickler makes room for any index that it is told, so one wrong bit can fill memory."""
    for count, (opcode, index, _) in enumerate(pickletools.genops(stream)):
        if opcode.name.endswith("PUT") and isinstance(index, int) and index > count:
            raise ValueError("it numbers more objects than it holds")


class _Note:
    """A call that the pickle asks for. Each name gets a subclass, which stands for the name."""

    name: ClassVar[str]
    arguments: tuple[Any, ...] | None = None  # None if the object is made without a call
    state: Any = None
    items: list[tuple[Any, Any]] | None = None

    def __init__(self, *arguments: Any) -> None:
        self.arguments = arguments

    def __setstate__(self, state: Any) -> None:
        self.state = state

    def __setitem__(self, key: Any, value: Any) -> None:
        self.items = self.items or []
        self.items.append((key, value))


class _Unpickler(pickle.Unpickler):
    def find_class(self, module: str, name: str) -> Any:
        module = _PYTHON_2_MODULES.get(module, module).replace("numpy.core.", "numpy._core.")
        path = f"{module}.{name}"
        if path not in _CLASSES and path not in _FUNCTIONS and path not in _SPECIAL:
            raise ModelError(
                f"the pickle names {clip(path)}, and load makes only plain data, arrays and "
                "signomial's own problems and results; if you trust the file, use pickle.load"
            )
        return type("Note", (_Note,), {"name": path})


class _Builder:
    """Makes each object once, in the order of the pickle, so that what was shared still is."""

    def __init__(self) -> None:
        self._made: dict[int, Any] = {}

    def build(self, value: Any) -> Any:
        if isinstance(value, str | float | int | bytes | bytearray | None):
            return value
        key = id(value)
        if key in self._made:
            return self._made[key]
        if isinstance(value, _Note):
            self._made[key] = self._object(value)
        elif isinstance(value, list):
            self._made[key] = []  # first, as it may hold itself
            self._made[key].extend([self.build(item) for item in value])
        elif isinstance(value, dict):
            self._made[key] = {}
            self._made[key].update([(self.build(k), self.build(v)) for k, v in value.items()])
        elif isinstance(value, tuple | set | frozenset):
            self._made[key] = type(value)([self.build(item) for item in value])
        else:
            raise ModelError(f"the pickle holds {getattr(value, 'name', 'code')} itself, not data")
        return self._made[key]

    def _object(self, note: _Note) -> Any:
        given = note.arguments
        if given is None:
            return self._filled(_CLASSES[note.name], note)
        match note.name:
            case "copyreg._reconstructor":
                return self._filled(_CLASSES[given[0].name], note)
            case "builtins.getattr":  # how some versions of Python pickle a member of an enum
                return _ENUMS[given[0].name][given[1]]
            case "collections.OrderedDict":
                return OrderedDict((self.build(k), self.build(v)) for k, v in note.items or ())
            case "numpy.dtype":
                return arrays.data_type(given[0], note.state)
            case "numpy._core.multiarray._reconstruct":
                return arrays.from_state(*self.build(note.state))
            case "signomial.Constraint":
                left, sense, right = self.build(given)
                return copied_constraint(left, sense, right, self.build(note.state)[1]["_token"])
        return _FUNCTIONS[note.name](*self.build(given))

    def _filled(self, kind: Any, note: _Note) -> Any:
        made = self._made[id(note)] = object.__new__(kind)
        if note.state is not None:
            made.__setstate__(self.build(note.state))
        return made
