"""Writing a file so that a reader finds the old contents or the new, never a part."""

import contextlib
import os
import stat
from collections.abc import Iterator
from typing import BinaryIO

from signomial._errors import ModelError


@contextlib.contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """Open a binary stream whose contents become `path` if the block ends without an error.

    Symbolic links are followed and an existing file keeps its permissions. Failure to write is
    a `ModelError` that names `path`.
    """
    name = os.fspath(path)
    if "\0" in name:
        raise ModelError(f"cannot write {name!r}: a file name cannot hold a null character")
    try:
        with _open_replacement(name) as stream:
            yield stream
    except FileNotFoundError:
        raise ModelError(f"cannot write {name}: its folder does not exist") from None
    except OSError as error:
        raise ModelError(f"cannot write {name}: {error.strerror or error}") from None


def write_bytes(path: str | os.PathLike[str], data: bytes) -> None:
    """Replace `path` with `data`, all at once."""
    with replacing(path) as stream:
        stream.write(data)


def write_text(path: str | os.PathLike[str], text: str) -> None:
    """Replace `path` with `text` in UTF-8, all at once, leaving line ends as they are."""
    write_bytes(path, text.encode("utf-8", "backslashreplace"))


@contextlib.contextmanager
def _open_replacement(name: str) -> Iterator[BinaryIO]:
    try:
        mode = os.stat(name).st_mode
    except FileNotFoundError:
        mode = None
    if mode is not None:
        if not stat.S_ISREG(mode):
            # A pipe or a device must be written to, not replaced; a folder fails here.
            with open(name, "wb") as stream:
                yield stream
            return
        # Renaming would get round a read-only flag, so ask for permission the ordinary way.
        os.close(os.open(name, os.O_WRONLY))

    target = os.path.realpath(name)
    draft = os.path.join(os.path.dirname(target), f".signomial-{os.urandom(8).hex()}.tmp")
    try:
        with open(draft, "xb") as stream:
            if mode is not None:
                with contextlib.suppress(OSError):  # some file systems have no permissions
                    os.chmod(draft, stat.S_IMODE(mode))
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        os.replace(draft, target)
    except BaseException:
        with contextlib.suppress(OSError):
            os.unlink(draft)
        raise
