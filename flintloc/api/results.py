"""The public results: records of claims that can be refined, saved and shown."""

from __future__ import annotations

from typing import Any

from flintloc.api.result_methods import Result
from flintloc.claims.roots import RootClaims
from flintloc.claims.singular import SingularClaims
from flintloc.claims.spectrum import SpectrumClaims
from flintloc.solve.roots import refine_roots
from flintloc.solve.spectrum import resume
from flintloc.solve.target import ProgressCallback, Target


class Spectrum(Result, SpectrumClaims):
    """An immutable sequence of `Eigenspace`, ascending by real part, then by imaginary part."""

    _record = SpectrumClaims

    def refine(
        self,
        *,
        digits: int | None = None,
        epsilon: Any = None,
        prec: int | None = None,
        max_prec: int | None = None,
        progress: ProgressCallback | None = None,
    ) -> Spectrum:
        """The same spectrum at another target, continuing from this one."""
        return self._solved(resume, self, Target.of(digits, epsilon, prec, max_prec, progress))


class Roots(Result, RootClaims):
    """Disjoint balls around the roots of a polynomial, or around its real roots."""

    _record = RootClaims

    def refine(
        self,
        *,
        digits: int | None = None,
        epsilon: Any = None,
        prec: int | None = None,
        max_prec: int | None = None,
        progress: ProgressCallback | None = None,
    ) -> Roots:
        """The same roots to a new target, continuing from the work already done.

        >>> from flintloc import real_roots
        >>> real_roots([1, 0, -2]).refine(digits=40)[1].value.real.str(40, radius=False)
        '1.414213562373095048801688724209698078570'
        """
        target = Target.of(digits, epsilon, prec, max_prec, progress)
        return self._solved(refine_roots, self._problem, target, self._witness, self._is_complete)


class SVD(Result, SingularClaims):
    """The tuple (U, s, Vh), in thin form and with s descending. `svd` says what it proves."""

    _record = SingularClaims

    @classmethod
    def _adopt(cls, record: SingularClaims) -> SVD:
        return cls(*record, record.prec, record._problem)


def as_result(record: object) -> Result:
    """The public result for a record of any kind."""
    kinds: tuple[type[Result], ...] = Spectrum, Roots, SVD
    return next(kind for kind in kinds if isinstance(record, kind._record))._adopt(record)
