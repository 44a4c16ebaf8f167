"""What spectra and sets of roots have in common."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar, overload

from flintloc.results import conversions
from flintloc.results.questions import Questions
from flintloc.results.storable import Storable


class _Convertible(ABC):
    @abstractmethod
    def _converted(self) -> Any:
        """The ball, or the list of balls, that conversions are about."""

    def bounds(self) -> Any:
        """The exact rational `Bounds` of each value."""
        return conversions.bounds(self._converted())

    def to_numpy(self) -> Any:
        """The midpoint of each value, rounded to a double. It is not an enclosure."""
        return conversions.to_numpy(self._converted())

    def to_mpmath(self) -> Any:
        """The midpoint of each value as an `mpf` or `mpc`. It is not an enclosure."""
        return conversions.to_mpmath(self._converted())

    def to_sympy(self) -> Any:
        """The midpoint of each value in sympy's `Float`s. It is not an enclosure."""
        return conversions.to_sympy(self._converted())


@dataclass(frozen=True, eq=False, repr=False)
class Enclosure(_Convertible):
    """A ball with a proved count of eigenvalues or roots."""

    value: Any  # an `acb`, or an `arb` from `eigh`
    multiplicity: int  # how many the ball holds, counted algebraically
    is_single: bool  # True: they are proved to be one number
    is_real: bool | None  # None: undecided

    def _converted(self) -> Any:
        return self.value

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.value.str(15)}, multiplicity {self.multiplicity}>"


Entry = TypeVar("Entry", bound=Enclosure)


@dataclass(frozen=True, eq=False, repr=False)
class Enclosures(Storable, _Convertible, Sequence[Entry], Questions):
    """Pairwise disjoint balls, ascending by real part, then by imaginary part."""

    _entries: tuple[Entry, ...]
    prec: int  # the working precision of the proof, in bits

    @overload
    def __getitem__(self, index: int) -> Entry: ...
    @overload
    def __getitem__(self, index: slice) -> tuple[Entry, ...]: ...
    def __getitem__(self, index: int | slice) -> Entry | tuple[Entry, ...]:
        return self._entries[index]

    def __iter__(self) -> Iterator[Entry]:
        return iter(self._entries)

    def __len__(self) -> int:
        return len(self._entries)

    @property
    def values(self) -> list[Any]:
        """The balls, each repeated by its multiplicity."""
        return [entry.value for entry in self for _ in range(entry.multiplicity)]

    def _converted(self) -> Any:
        return self.values
