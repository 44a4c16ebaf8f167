"""The options that settle how an ambiguous file is read."""

from __future__ import annotations

import sys
from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import TypedDict

from flintloc.errors import InputError
from flintloc.places import quoted

_DELIMITER_NAMES = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}


class Keywords(TypedDict, total=False):
    """The keyword arguments of every reader. None means: detect it, or refuse if ambiguous."""

    delimiter: str | None
    decimal: str | None
    header: bool | None
    labels: bool | None
    skip: int | None
    encoding: str | None
    variable: str | None
    sheet: str | int | None
    add_repeated: bool | None
    notify: Callable[[str], object] | None


@dataclass
class Options:
    """Checked `Keywords`."""

    delimiter: str | None = None
    decimal: str | None = None
    header: bool | None = None
    labels: bool | None = None
    skip: int | None = None
    encoding: str | None = None
    variable: str | None = None
    sheet: str | int | None = None
    add_repeated: bool | None = None
    notify: Callable[[str], object] | None = None

    def __post_init__(self) -> None:
        for name in ("delimiter", "encoding", "variable"):
            if not isinstance(getattr(self, name), str | None):
                raise InputError(f"{name} must be a string")
        if not isinstance(self.sheet, str | int | None) or isinstance(self.sheet, bool):
            raise InputError("sheet must be a name, or a position from 0")
        if self.notify is not None and not callable(self.notify):
            raise InputError("notify must be a function")
        if self.delimiter is not None:
            mark = self.delimiter = _DELIMITER_NAMES.get(self.delimiter, self.delimiter)
            if len(mark) != 1 or mark.isalnum() or mark in '+-."()[]{}':
                raise InputError("delimiter must be one separating character, tab or space")
        if self.decimal not in (None, ".", ","):
            raise InputError('decimal must be "." or ","')
        for name in ("header", "labels", "add_repeated"):
            if not isinstance(getattr(self, name), bool | None):
                raise InputError(f"{name} must be True, False or None")
        if self.skip is not None and (type(self.skip) is not int or self.skip < 0):
            raise InputError("skip must be a number of lines")

    def note(self, message: str) -> None:
        """Tell the user what was skipped or assumed."""
        if self.notify is None:
            print(f"flintloc: {message}", file=sys.stderr)
        else:
            self.notify(message)

    def choose(self, names: Collection[str]) -> str:
        """The one of a file's named arrays that is to be read."""
        listed = ", ".join(map(quoted, names)) or "none"
        if self.variable is not None:
            if self.variable not in names:
                raise InputError(f"there is no array {quoted(self.variable)}; found: {listed}")
            return self.variable
        if not names:
            raise InputError("it holds no array of numbers")
        if len(names) > 1:
            raise InputError(
                f"it holds several arrays, {listed}: pick one with {hint('variable', 'NAME')}"
            )
        return next(iter(names))


def hint(option: str, value: str | int | bool) -> str:
    """An option as both Python and the command line spell it."""
    if isinstance(value, bool):
        return f"{option}={value} (--{'' if value else 'no-'}{option.replace('_', '-')})"
    return f"{option}={value!r} (--{option} {value})"
