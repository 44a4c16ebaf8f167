"""The roots of a polynomial, as proved."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from flint import acb, arb

from flintloc.balls import as_fraction, endpoints
from flintloc.claims.enclosures import Enclosure, Enclosures
from flintloc.exact.polynomial import GaussianPoly
from flintloc.problems.kinds import Polynomial


@dataclass(frozen=True, eq=False, repr=False)
class Root(Enclosure):
    """A ball that holds exactly `multiplicity` roots."""

    epsilon: arb  # an upper bound on the cone's ε

    @property
    def interval(self) -> tuple[Fraction, Fraction] | None:
        """For a root proved real, the ends of a closed interval that holds it and no other."""
        if not self.is_real:
            return None
        low, high = endpoints(self.value.real)
        return as_fraction(low), as_fraction(high)


@dataclass(frozen=True)
class FactorWitness:
    """What proves the discs around the roots of one factor."""

    factor: GaussianPoly | None  # monic and square-free; None for all of an inexact p/x^zeros
    multiplicity: int
    nodes: tuple[acb, ...]  # exact and distinct, as many as the factor's degree
    clusters: tuple[tuple[tuple[int, ...], acb], ...]  # indices of nodes, and an exact centre


@dataclass(frozen=True)
class RootsWitness:
    """p = a_n·x^zeros·∏ factor^multiplicity, with nodes for each factor."""

    zeros: int
    factors: tuple[FactorWitness, ...]
    coefficients: tuple[acb, ...] | None  # for inexact input, the balls that the proof is about


@dataclass(frozen=True, eq=False, repr=False)
class Roots(Enclosures[Root]):
    """Disjoint balls around the roots of a polynomial, or around its real roots."""

    _problem: Polynomial
    _witness: RootsWitness
    _is_complete: bool = True  # False: the roots proved not to be real are left out

    def refine(
        self,
        *,
        digits: int | None = None,
        epsilon: Any = None,
        prec: int | None = None,
        max_prec: int | None = None,
        progress: Any = None,
    ) -> Roots:
        """The same roots to a new target, continuing from the work already done.

        >>> from flintloc.solve.roots import real_roots
        >>> real_roots([1, 0, -2]).refine(digits=40)[1].value.real.str(40, radius=False)
        '1.414213562373095048801688724209698078570'
        """
        from flintloc.solve.roots import refine_roots
        from flintloc.solve.target import Target

        target = Target.of(digits, epsilon, prec, max_prec, progress)
        return refine_roots(self._problem, target, self._witness, self._is_complete)

    def _source(self) -> Polynomial:
        return self._problem

    def _lists_all(self) -> bool:
        return self._is_complete
