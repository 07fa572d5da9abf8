"""Tells a pickle from the text formats, without reading it as one."""

import os

_SUFFIXES = ".pkl", ".pickle"
_PROTOCOL_MARK = b"\x80"  # no text begins with it
# Protocols 0 and 1 have no mark. These begin an object, a tuple, a list or a dict.
_FIRST_OPCODES = b"c", b"(", b"]", b"}"


def is_pickle(path: str | os.PathLike[str]) -> bool:
    """False too for whatever cannot be read, which the readers of problems will explain."""
    try:
        name = os.fsdecode(path)
        if not os.path.isfile(name):  # a pipe can be read only once
            return False
        with open(name, "rb") as stream:
            head = stream.peek(2)[:2]
            if head[:1] == _PROTOCOL_MARK and head[1:] < b"\t":
                return True
            if head[:1] not in _FIRST_OPCODES:
                return False
            if name.lower().endswith(_SUFFIXES):
                return True
            import pickletools

            return all(pickletools.genops(stream)) and not stream.read(1)
    except (OSError, TypeError, ValueError, MemoryError, OverflowError):
        return False
