"""The modules that released pickles name, and where their contents live now.

A class or function that can be in a pickle needs a line here when it moves.
"""

from __future__ import annotations

import sys
from functools import partial
from importlib import import_module
from types import ModuleType
from typing import Any

_HOMES = {
    "inputs": [],
    "inputs.callables": ["problems.callables"],
    "inputs.coefficients": ["problems.coefficients"],
    "inputs.entries": ["problems.entries"],
    "inputs.expansion": ["expressions.expansion"],
    "inputs.expression": ["expressions.tree"],
    "inputs.limits": ["limits"],
    "inputs.matrices": ["read.matrices"],
    "inputs.pencil": ["problems.pencil"],
    "inputs.problem": ["problems.kinds"],
    "inputs.rationals": ["expressions.rationals"],
    "prove.eigenspaces": ["prove.dense.vector_claims"],
    "prove.witness": ["prove.dense.witness"],
    "results": [],
    "results.conversions": ["claims.conversions"],
    "results.questions": ["claims.questions"],
    "results.roots": ["api.results", "claims.roots"],
    "results.singular": ["api.results", "claims.singular"],
    "results.spectrum": ["api.results", "claims.spectrum"],
    "solvers": [],
    "solvers.target": ["solve.target"],
}


def _find(homes: list[str], name: str) -> Any:
    # Tools probe every loaded module for names such as `__file__`, which must load nothing.
    for home in () if name.startswith("__") else homes:
        if hasattr(module := import_module(f"flintloc.{home}"), name):
            return getattr(module, name)
    raise AttributeError(name)


def register() -> None:
    """Make each old module importable, as a stand-in that looks its names up on demand."""
    for old, homes in _HOMES.items():
        stand_in = ModuleType(f"flintloc.{old}")
        vars(stand_in)["__getattr__"] = partial(_find, homes)
        sys.modules[stand_in.__name__] = stand_in
