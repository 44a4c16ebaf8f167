"""The eigenpairs of a Hermitian pencil that have been found so far, in doubles."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import linalg
from scipy.sparse.linalg import ArpackError, ArpackNoConvergence, LinearOperator, eigsh

from flintloc.approximate.sparse.factors import Solve
from flintloc.approximate.sparse.pencil import ROUNDING, DoublePencil, lengths, orthonormal
from flintloc.prove.sparse.rounded import congruent

_TOLERANCE = 2.0**-42
_ACCEPTED = 2.0**-36  # the largest backward error of a pair, in the scaled pencil
_RESTARTS = 6  # a nearer shift is cheaper than more of them
_BLOCK_STEPS = 4
_APART = 2.0**7


class Found:
    """Ascending values, and vectors that are orthonormal in B."""

    def __init__(self, pencil: DoublePencil) -> None:
        self.pencil = pencil
        self.vectors = self._images = np.zeros((pencil.order, 0), pencil.dtype)
        self.values = np.zeros(0)
        self.weights = np.zeros(0)  # how far a value moves when the scaled pencil moves by 1
        self.blurs = np.zeros(0)  # how far a value may be off
        self.widths = np.zeros(0)  # how far the input's radii may move it
        self._random = np.random.default_rng(0)

    def __len__(self) -> int:
        return len(self.values)

    def offer(self, vectors: Any, tolerance: float = _ACCEPTED) -> int:
        """Keep the columns that are new eigenvectors, and say how many those are."""
        pencil, before = self.pencil, len(self)
        for column in vectors.T:
            column = column[:, None] / np.abs(column).max()
            vector = self._cleaned(self._cleaned(column))
            if not lengths(vector) > 1e-3 * lengths(column):
                continue
            vector = vector / np.sqrt(np.vdot(vector, pencil.mass(vector)).real)
            image, moved = pencil.mass(vector), pencil.a @ vector
            value = np.vdot(vector, moved).real
            scaling = pencil.scaling(value)
            scales = 2.0 ** scaling[:, None]
            length = lengths(vector / scales)[0]
            width = self._width(value, scaling) * length**2
            error = lengths((moved - value * image) * scales)[0] / length
            # Midpoints need not be Hermitian, but they are within the radii of being so.
            if error < tolerance + 2 * width / length**2:
                at = int(np.searchsorted(self.values, value))
                self.vectors = np.insert(self.vectors, [at], vector, axis=1)
                self._images = np.insert(self._images, [at], image, axis=1)
                self.values = np.insert(self.values, at, value)
                self.weights = np.insert(self.weights, at, length**2)
                self.blurs = np.insert(self.blurs, at, max(error, 4 * ROUNDING) * length**2)
                self.widths = np.insert(self.widths, at, width)
        return len(self) - before

    def groups(self, low: float, high: float, caution: int) -> list[Any]:
        """The indices of the values in an interval, in runs that are far apart for their size."""
        inside = np.flatnonzero((low < self.values) & (self.values < high))
        values, runs = self.values, [[at] for at in inside.tolist()]

        def size(run: list[int]) -> float:
            return float(max(values[run[-1]] - values[run[0]], self.blurs[run].max()))

        at = 1
        while at < len(runs):
            before, after = runs[at - 1 : at + 1]
            if values[after[0]] - values[before[-1]] > _APART * 16**caution * max(
                map(size, (before, after))
            ):
                at += 1
            else:
                runs[at - 1 : at + 1], at = [before + after], max(at - 1, 1)
        return runs

    def by_lanczos(self, solve: Solve, side: str, count: int) -> bool:
        """Look for new pairs above ("LA"), below ("SA") or around ("LM") the solver's shift.

        True if as many were found as were asked for.
        """
        vectors = self._arpack(solve, side, count, _TOLERANCE)
        # One more solve restores the small entries, on which a graded matrix depends.
        return self.offer(self._solved(solve, self.pencil.mass(vectors))) == count

    def estimate(self, solve: Solve, side: str) -> float:
        """Roughly the first value on that side; NaN if even that is not found."""
        vectors = self._arpack(solve, side, 1, 0.02)
        moved, images = self.pencil.a @ vectors, self.pencil.mass(vectors)
        return float(np.vdot(vectors, moved).real / np.vdot(vectors, images).real)

    def by_block(self, solve: Solve, count: int) -> int:
        """Look for so many new pairs that are far nearer to the solver's shift than the rest."""
        block = self._noise(count)
        for _ in range(_BLOCK_STEPS):
            block = self._inverse(solve, self.pencil.mass(block))
            if np.isfinite(block).all():
                block = orthonormal(block, self.pencil.mass(block))
            if not np.isfinite(block).all():
                return 0
        # Nothing says that this has converged, so the residual must.
        turn = linalg.eigh(block.conj().T @ (self.pencil.a @ block))[1]
        return self.offer(block @ turn, _TOLERANCE)

    def _arpack(self, solve: Solve, side: str, count: int, tolerance: float) -> Any:
        pencil, start = self.pencil, self._noise(1)
        image = self._inverse(solve, pencil.mass(start))
        # ARPACK's test of convergence is absolute for small values.
        unit = lengths(start)[0] / lengths(image)[0]
        if not 0 < unit < np.inf:
            return start[:, :0]

        def inverse(right: Any) -> Any:
            return unit * self._inverse(solve, right.reshape(-1, 1))

        operator = LinearOperator(pencil.a.shape, inverse, dtype=pencil.dtype)
        try:
            return eigsh(
                operator,  # only its shape is used
                count,
                pencil.b.astype(pencil.dtype) if pencil.has_metric else None,
                sigma=0,
                which=side,
                v0=start[:, 0],
                ncv=min(2 * count + 14, pencil.order),
                maxiter=_RESTARTS,
                tol=tolerance,
                OPinv=operator,
            )[1]
        except ArpackNoConvergence as error:
            return error.eigenvectors.reshape(pencil.order, -1)
        except ArpackError:
            return start[:, :0]

    def _inverse(self, solve: Solve, right: Any) -> Any:
        """(A − σB)⁻¹·right from `solve`, with the known vectors projected out on both sides."""
        return self._deflated(self._solved(solve, right))

    def _solved(self, solve: Solve, right: Any) -> Any:
        right = right - self._images @ (right.conj().T @ self.vectors).conj().T
        return solve(right) if right.size else right

    def _cleaned(self, vector: Any) -> Any:
        """Like `_deflated`, but without the shares that are only rounding.

        They would pass the known vectors' errors on, and spoil the small entries of a graded one.
        """
        shares = self._images.conj().T @ vector
        length = np.sqrt(abs(np.vdot(vector, self.pencil.mass(vector))))
        return vector - self.vectors @ np.where(np.abs(shares) > 64 * _ACCEPTED * length, shares, 0)

    def _deflated(self, vectors: Any) -> Any:
        return vectors - self.vectors @ (vectors.conj().T @ self._images).conj().T

    def _noise(self, count: int) -> Any:
        noise = self._random.standard_normal((self.pencil.order, count))
        return self._deflated(noise.astype(self.pencil.dtype))

    def _width(self, value: float, scaling: Any) -> float:
        """The norm of the radii in the scaled A − value·B."""
        parts = (self.pencil.rounded.a.radius, 1), (self.pencil.rounded.b.radius, abs(value))
        return sum(
            float(congruent(radius, scaling).sum(axis=1).max()) * share
            for radius, share in parts
            if radius is not None
        )
