"""What every result can do: be saved, shown and plotted."""

from __future__ import annotations

import os
from collections.abc import Callable
from dataclasses import fields
from typing import Any, ClassVar, TypeVar

from flintloc.errors import PrecisionError
from flintloc.solve.target import Target

Self = TypeVar("Self", bound="Result")


class Result:
    """Turns a record of claims into a public result.

    Its methods import their modules only when called, which keeps start-up short.
    """

    _record: ClassVar[type]  # the claims that this class presents

    @classmethod
    def _adopt(cls: type[Self], record: Any) -> Self:
        """The result that holds the claims of `record`, which is a dataclass."""
        return cls(*(getattr(record, field.name) for field in fields(record)))

    @classmethod
    def _solved(cls: type[Self], solver: Callable[..., Any], *arguments: Any) -> Self:
        """What a solver returns, or leaves as an error's `best`, as a public result."""
        try:
            return cls._adopt(solver(*arguments))
        except PrecisionError as error:
            if isinstance(error.best, cls._record):
                error.best = cls._adopt(error.best)
            raise

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the result as a certificate, atomically. `flintloc.load` reads it back."""
        from flintloc.certificate.files import save

        save(self, path)

    def to_text(self, digits: int | None = None, *, vectors: bool = False) -> str:
        """A table of enclosures with at most `digits` digits each; by default, all proved ones."""
        from flintloc.show.text import as_text

        return as_text(self, Target.of(digits).digits, vectors=vectors)

    def to_latex(self, digits: int | None = 15) -> str:
        """The table of values as a LaTeX `array`, for use in math mode."""
        from flintloc.show.markup import as_latex

        return as_latex(self, Target.of(digits).digits)

    def plot(self, ax: Any = None) -> Any:
        """Draw the values in the complex plane and return the axes. Needs the `plot` extra."""
        from flintloc.show.plot import plot

        return plot(self, ax)

    def __repr__(self) -> str:
        from flintloc.show.text import as_summary

        return as_summary(self)

    def _repr_html_(self) -> str:
        from flintloc.show.markup import as_html

        return as_html(self)
