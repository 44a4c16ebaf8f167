"""Certificates on disk, with each fault as an error of this package."""

from __future__ import annotations

import json
import os
from collections.abc import Iterator
from contextlib import contextmanager

from flintloc.certificate.atomic import write_atomically
from flintloc.certificate.checker import MAX_FILE_BYTES, Rejected, Report, check, parse
from flintloc.certificate.reader import as_record
from flintloc.certificate.writer import as_document
from flintloc.errors import CertificateError, FlintlocError, InputError


def save(result: object, path: str | os.PathLike[str]) -> None:
    """Write a result as a certificate. On failure, a file that is already there stays intact."""
    name = _name(path)
    data = json.dumps(as_document(result), indent=1).encode() + b"\n"
    if len(data) > MAX_FILE_BYTES:
        raise FlintlocError(f"can't save {name}: the certificate is above the limit of 1 GiB")
    try:
        write_atomically(name, data)
    except OSError as error:
        raise FlintlocError(f"can't save {name}: {error.strerror or error}") from error


def load(path: str | os.PathLike[str]) -> object:
    """The record of claims in a certificate, unverified."""
    name = _name(path)
    with _reading(name):
        return as_record(parse(name))


def verify(path: str | os.PathLike[str]) -> Report:
    """The checker's report on a certificate."""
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
    try:
        yield
    except OSError as error:
        raise CertificateError(f"can't read {name}: {error.strerror or error}") from error
    except (Rejected, InputError) as error:
        raise CertificateError(f"{name}: {error}") from None
