"""Proved enclosures of eigenvalues, eigenvectors and polynomial roots."""

from flintloc import cones, pickling
from flintloc.certificate.files import load, verify
from flintloc.errors import (
    CertificateError,
    FlintlocError,
    InputError,
    PrecisionError,
    UndecidedError,
)
from flintloc.inputs.files import read_matrix, read_polynomial
from flintloc.results.conversions import Bounds, bounds, to_mpmath, to_numpy, to_sympy
from flintloc.results.questions import Inertia
from flintloc.results.roots import Root, Roots
from flintloc.results.singular import SVD
from flintloc.results.spectrum import Eigenspace, Spectrum
from flintloc.solvers.eig import eig, eigh, eigvals
from flintloc.solvers.localize import localize
from flintloc.solvers.many import eig_many
from flintloc.solvers.roots import real_roots, roots
from flintloc.solvers.stability import is_stable
from flintloc.solvers.svd import svd, svdvals
from flintloc.solvers.target import Progress
from flintloc.version import __version__

pickling.register()

__all__ = [
    "SVD",
    "Bounds",
    "CertificateError",
    "Eigenspace",
    "FlintlocError",
    "Inertia",
    "InputError",
    "PrecisionError",
    "Progress",
    "Root",
    "Roots",
    "Spectrum",
    "UndecidedError",
    "__version__",
    "bounds",
    "cones",
    "eig",
    "eig_many",
    "eigh",
    "eigvals",
    "is_stable",
    "load",
    "localize",
    "read_matrix",
    "read_polynomial",
    "real_roots",
    "roots",
    "svd",
    "svdvals",
    "to_mpmath",
    "to_numpy",
    "to_sympy",
    "verify",
]
