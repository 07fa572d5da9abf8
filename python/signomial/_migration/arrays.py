"""NumPy's arrays and numbers from their pickled parts, none of which reaches NumPy unchecked."""

import re
from typing import Any

import numpy as np

# Flags, numbers, text and objects: no records, whose fields could pass bytes off as objects.
_TYPE_CODE = re.compile(r"[<>|=][biufcSUO][0-9]{1,6}")


def data_type(code: str, state: tuple[Any, ...]) -> np.dtype[Any]:
    if not _TYPE_CODE.fullmatch(state[1] + code):
        raise ValueError(f"arrays of type {code!r} are not read")
    found: np.dtype[Any] = np.dtype("O" if code.startswith("O") else state[1] + code)
    return found


def from_state(version: int, shape: Any, dtype: Any, is_fortran: bool, data: Any) -> Any:
    if isinstance(data, list) and dtype == np.dtype("O"):
        return np.fromiter(data, dtype, len(data)).reshape(shape)
    return from_buffer(data, dtype, shape, "F" if is_fortran else "C")


def from_buffer(data: Any, dtype: Any, shape: Any, order: Any, axes: Any = None) -> Any:
    if not isinstance(dtype, np.dtype) or not isinstance(data, bytes | bytearray):
        raise TypeError("an array has no type or no data")
    flat = np.frombuffer(data, dtype).astype(dtype.newbyteorder("="))
    return flat.reshape(shape, order=order) if axes is None else flat.reshape(shape).transpose(axes)


def scalar(dtype: Any, data: Any) -> Any:
    return from_buffer(data, dtype, (), "C")[()] if data else dtype.type()
