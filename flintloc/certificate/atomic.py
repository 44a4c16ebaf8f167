"""Writing a file so that it is either the old one or the whole new one."""

from __future__ import annotations

import errno
import os
import stat
from contextlib import suppress


def write_atomically(path: str, data: bytes) -> None:
    """Write beside the target, flush to the disk, and rename. A link is followed, not replaced."""
    target, mode = os.path.realpath(path), None
    with suppress(FileNotFoundError):
        mode = os.stat(target).st_mode
    if mode is not None and not stat.S_ISREG(mode):
        raise OSError(errno.EINVAL, "it is a folder or a device, not a regular file")
    if mode is not None and not os.access(target, os.W_OK):
        raise OSError(errno.EACCES, "it is read-only")
    temporary = os.path.join(os.path.dirname(target), f".flintloc-{os.urandom(8).hex()}.tmp")
    try:
        with open(temporary, "xb") as stream:
            if mode is not None:
                os.chmod(temporary, stat.S_IMODE(mode))
            stream.write(data)
            stream.flush()
            os.fsync(stream.fileno())
        os.replace(temporary, target)
    except BaseException:
        with suppress(OSError):
            os.unlink(temporary)
        raise
