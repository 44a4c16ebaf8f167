"""What exact algebra says about a rational matrix. Each fact is computed only when asked for."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property, reduce
from operator import mul

from flint import nmod_poly

from flintloc.exact.matrix import GaussianMatrix
from flintloc.exact.polynomial import GaussianPoly


class Algebra:
    """Exact facts about the eigenvalues of one square matrix."""

    def __init__(self, entries: Callable[[], GaussianMatrix]) -> None:
        self._entries = entries

    @cached_property
    def _matrix(self) -> GaussianMatrix:
        return self._entries()

    @cached_property
    def charpoly(self) -> GaussianPoly:
        """The characteristic polynomial."""
        return self._matrix.charpoly()

    @cached_property
    def is_hermitian(self) -> bool:
        """Whether the matrix equals its conjugate transpose."""
        return self._matrix == self._matrix.adjoint()

    @cached_property
    def is_singular(self) -> bool:
        """Whether 0 is an eigenvalue."""
        return not self._image[0] and self.charpoly.coefficient(0).degree < 0

    @cached_property
    def distinct_count(self) -> int:
        """The number of distinct eigenvalues."""
        if self._image.gcd(self._image.derivative()).degree() == 0:
            return self._matrix.shape[0]
        return sum(factor.degree for factor, _ in self._factors)

    @cached_property
    def repeated_eigenvector_count(self) -> int:
        """The sum of the geometric multiplicities of the repeated eigenvalues, if there are any."""
        # For s with simple roots, the kernel of s(A) is the direct sum of their eigenspaces.
        repeated = reduce(mul, (factor for factor, power in self._factors if power > 1))
        return self._matrix.substituted_into(repeated).nullity()

    @cached_property
    def _image(self) -> nmod_poly:
        return self._matrix.charpoly_image()

    @cached_property
    def _factors(self) -> list[tuple[GaussianPoly, int]]:
        return self.charpoly.squarefree_factors()
