"""`save`, `load` and `verify`. Each imports its modules when called, which keeps start-up short."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from flintloc.errors import CertificateError, FlintlocError, InputError

if TYPE_CHECKING:
    from flintloc.certificate.checker import Report


def save(result: object, path: str | os.PathLike[str]) -> None:
    """Write a result as a certificate. On failure, a file that is already there stays intact."""
    import json

    from flintloc.certificate.atomic import write_atomically
    from flintloc.certificate.checker import MAX_FILE_BYTES
    from flintloc.certificate.writer import as_document

    name = _name(path)
    data = json.dumps(as_document(result), indent=1).encode() + b"\n"
    if len(data) > MAX_FILE_BYTES:
        raise FlintlocError(f"can't save {name}: the certificate is above the limit of 1 GiB")
    try:
        write_atomically(name, data)
    except OSError as error:
        raise FlintlocError(f"can't save {name}: {error.strerror or error}") from error


def load(path: str | os.PathLike[str]) -> Any:
    """The `Spectrum`, `Roots` or `SVD` in a certificate, bit for bit. It does NOT verify.

    Call `verify` on a file that you did not write. Raises `CertificateError` if it is unreadable.
    """
    from flintloc.certificate.checker import parse
    from flintloc.certificate.reader import as_result

    name = _name(path)
    with _reading(name):
        return as_result(parse(name))


def verify(path: str | os.PathLike[str]) -> Report:
    """Prove the claims in a certificate again, with a checker that shares no code with the solver.

    The report's `str` says what was proved, about what, and which saved fields were not checked.
    Raises `CertificateError` if the file is unreadable, if a claim is unproved, or for a pencil or
    an SVD, which the checker does not cover.
    """
    from flintloc.certificate.checker import check

    name = _name(path)
    with _reading(name):
        return check(name)


def _name(path: str | os.PathLike[str]) -> str:
    if not isinstance(path, str | os.PathLike):
        raise InputError(
            f"expected the path of a file, not an object of type {type(path).__name__}"
        )
    name = os.fsdecode(path)
    if not name or "\0" in name:
        raise InputError(f"{name!r} is not the path of a file")
    return name


@contextmanager
def _reading(name: str) -> Iterator[None]:
    from flintloc.certificate.checker import Rejected

    try:
        yield
    except OSError as error:
        raise CertificateError(f"can't read {name}: {error.strerror or error}") from error
    except (Rejected, InputError) as error:
        raise CertificateError(f"{name}: {error}") from None
