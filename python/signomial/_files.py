"""Writing a file so that a reader finds the old contents or the new, never a part."""

import contextlib
import errno
import functools
import os
import stat
import sys
from collections.abc import Iterator
from typing import BinaryIO

from signomial._errors import ModelError

_WRITABLE = stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH
_ACCESS_LIST = "system.posix_acl_access"


@contextlib.contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """Open a binary stream whose contents become `path` if the block ends without an error.

    Symbolic links are followed and an existing file keeps its permissions, owner and group.
    Failure to write is a `ModelError` that names `path`.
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
        old = os.stat(name)
    except FileNotFoundError:
        old = None
    if old is not None:
        if not stat.S_ISREG(old.st_mode):
            # A pipe or a device must be written to, not replaced; a folder fails here.
            with open(name, "wb") as stream:
                yield stream
            return
        # Renaming would get round a read-only flag, so ask for permission the ordinary way. An
        # administrator always has it, and means the flag no less.
        os.close(os.open(name, os.O_WRONLY))
        if not old.st_mode & _WRITABLE:
            raise PermissionError(errno.EACCES, "Permission denied, as it is read-only")

    target = _target(name)
    draft = os.path.join(os.path.dirname(target), f".signomial-{os.urandom(8).hex()}.tmp")
    # Nobody else may open the draft before it has the old file's permissions.
    opener = functools.partial(os.open, mode=0o666 if old is None else 0o600)
    try:
        with open(draft, "xb", opener=opener) as stream:
            if old is not None:
                _inherit(stream.fileno(), target, old)
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        os.replace(draft, target)
    except BaseException:
        with contextlib.suppress(OSError):
            os.unlink(draft)
        raise


def _target(name: str) -> str:
    """Where the links lead. `realpath` would cancel `missing/..`, which the system does not."""
    while os.path.islink(name):  # a loop of them has failed `stat`
        name = os.path.join(os.path.dirname(name), os.readlink(name))
    return name


def _inherit(draft: int, target: str, old: os.stat_result) -> None:
    """Gives the draft the old file's owner, group, access list and mode, as far as is allowed."""
    if sys.platform == "win32":
        return
    mode = stat.S_IMODE(old.st_mode)
    for owner, group in (-1, old.st_gid), (old.st_uid, -1):
        with contextlib.suppress(OSError):
            os.fchown(draft, owner, group)
    if os.fstat(draft).st_gid != old.st_gid:
        # The members of another group get no more than everybody had.
        mode &= ~stat.S_IRWXG | (mode & stat.S_IRWXO) << 3
    elif sys.platform == "linux":
        with contextlib.suppress(OSError):
            os.setxattr(draft, _ACCESS_LIST, os.getxattr(target, _ACCESS_LIST))
    with contextlib.suppress(OSError):  # some file systems have no permissions
        os.fchmod(draft, mode)
