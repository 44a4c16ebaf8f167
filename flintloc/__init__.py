"""Proved enclosures of eigenvalues, eigenvectors and polynomial roots."""

from flintloc import pickling
from flintloc.errors import (
    CertificateError,
    FlintlocError,
    InputError,
    PrecisionError,
    UndecidedError,
)
from flintloc.version import __version__

pickling.register()

__all__ = [
    "CertificateError",
    "FlintlocError",
    "InputError",
    "PrecisionError",
    "UndecidedError",
    "__version__",
]
