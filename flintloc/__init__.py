"""Proved enclosures of eigenvalues, eigenvectors and polynomial roots."""

from flintloc import cones, pickling
from flintloc.errors import (
    CertificateError,
    FlintlocError,
    InputError,
    PrecisionError,
    UndecidedError,
)
from flintloc.results.spectrum import Eigenspace, Spectrum
from flintloc.solvers.eig import eig, eigh, eigvals
from flintloc.solvers.localize import localize
from flintloc.solvers.roots import real_roots, roots
from flintloc.solvers.target import Progress
from flintloc.inputs.files import read_matrix, read_polynomial
from flintloc.results.roots import Root, Roots
from flintloc.version import __version__

pickling.register()

__all__ = [
    "CertificateError",
    "Eigenspace",
    "FlintlocError",
    "InputError",
    "PrecisionError",
    "Spectrum",
    "UndecidedError",
    "__version__",
    "eig",
    "eigh",
    "eigvals",
    "cones",
    "localize",
    "real_roots",
    "roots",
    "Progress",
    "read_matrix",
    "read_polynomial",
    "Root",
    "Roots",
]
