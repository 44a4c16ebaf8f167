"""Borrowing FLINT's working precision, which is global to the process."""

from __future__ import annotations

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from flint import ctx

# Bounds need only a few correct bits; radii themselves hold 30.
BOUND_BITS = 64

_lock = threading.RLock()


def _renew_lock() -> None:
    # A forked child would wait for ever on a lock held by a thread that it did not inherit.
    global _lock
    _lock = threading.RLock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_renew_lock)


@contextmanager
def working(prec: int) -> Iterator[None]:
    """Compute at `prec` bits, one thread at a time, and put the caller's precision back.

    Soundness does not rest on the lock: a ball is valid at whatever precision it was computed.
    """
    with _lock:
        saved = ctx.prec
        try:
            ctx.prec = max(prec, 2)
            yield
        finally:
            ctx.prec = saved
