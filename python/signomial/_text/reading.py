"""The bytes of a file or a stream, up to a limit."""

import os
from typing import BinaryIO

from signomial._errors import ModelError
from signomial._text.source import printable, suggestion

# An aircraft model with 7,672 variables takes 1.3 MB. This also stops an endless stream.
MAX_BYTES = 128 * 2**20
_CHUNK_BYTES = 2**20


def read_bytes(name: str) -> bytes:
    try:
        with open(name, "rb") as stream:
            return _read_bounded(stream)
    except OSError as error:
        raise ModelError(printable(f"cannot read {name}: {_reason(error, name)}")) from None


def stream_bytes(stream: BinaryIO, name: str) -> bytes:
    try:
        return _read_bounded(stream)
    except OSError as error:
        raise ModelError(f"cannot read {name}: {error.strerror or error}") from None


def _read_bounded(stream: BinaryIO) -> bytes:
    """All of a stream, or enough to show that it is over the limit."""
    chunks, size = [], 0
    while size <= MAX_BYTES and (chunk := stream.read(_CHUNK_BYTES)):
        chunks.append(chunk)
        size += len(chunk)
    return b"".join(chunks)


def _reason(error: OSError, name: str) -> str:
    if not isinstance(error, FileNotFoundError):
        return error.strerror or str(error)
    folder, base = os.path.split(name)
    try:
        return "there is no such file" + suggestion(base, os.listdir(folder or "."))
    except OSError:
        return "there is no such file"
