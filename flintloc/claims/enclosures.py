"""What spectra and sets of roots have in common."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar, overload

from flintloc.claims.conversions import Convertible
from flintloc.claims.decimals import as_decimal_text, format_digits
from flintloc.claims.questions import Questions


@dataclass(frozen=True, eq=False, repr=False)
class Enclosure(Convertible):
    """A ball with a proved count of eigenvalues or roots."""

    value: Any  # an `acb`, or an `arb` from `eigh`
    multiplicity: int  # how many the ball holds, counted algebraically
    is_single: bool  # True: they are proved to be one number
    is_real: bool | None  # None: undecided

    def _convert(self, conversion: Callable[[Any], Any]) -> Any:
        return conversion(self.value)

    def __format__(self, spec: str) -> str:
        """`f"{entry:.50}"` is the value, with 50 digits if so many are proved."""
        return as_decimal_text(self.value, format_digits(spec)) if spec else str(self)

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.value.str(15)}, multiplicity {self.multiplicity}>"


Entry = TypeVar("Entry", bound=Enclosure)


@dataclass(frozen=True, eq=False, repr=False)
class Listing(Convertible, Sequence[Entry]):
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

    def _convert(self, conversion: Callable[[Any], Any]) -> Any:
        return conversion(self.values)


@dataclass(frozen=True, eq=False, repr=False)
class Enclosures(Listing[Entry], Questions):
    """A listing that leaves out nothing that its questions depend on."""
