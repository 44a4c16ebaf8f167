"""Standing in for the 2×2 pivots that SuperLU lacks."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from flintloc.prove.sparse.whole import Array

_WEAK = 2.0**-8  # a diagonal entry below this share of its row is no pivot


def strengthening(matrix: Array) -> Array | None:
    """A unitary W that mixes each row with a tiny diagonal with a neighbour; None if none has one.

    In Wᴴ·matrix·W the pair [[0, c], [c̄, 0]] becomes diag(|c|, −|c|).
    """
    order = matrix.shape[0]
    sizes = sparse.csr_array(abs(matrix))
    weak = np.flatnonzero(sizes.diagonal() < _WEAK * sizes.max(axis=1).toarray().ravel())
    indices, values, starts = sizes.indices, sizes.data, sizes.indptr
    is_free, pairs = np.ones(order, bool), []
    for row in weak.tolist():
        if is_free[row]:
            is_free[row] = False
            span = slice(starts[row], starts[row + 1])
            offers = values[span] * is_free[indices[span]]
            if offers[best := offers.argmax()] > 0:
                pairs.append((row, partner := indices[span][best]))
                is_free[partner] = False
    if not pairs:
        return None
    first, second = np.array(pairs).T
    links = np.asarray(sparse.csr_matrix(matrix)[second, first]).ravel()
    half = np.full(len(pairs), 0.5**0.5)
    turned = half * links / np.abs(links)
    alone = np.setdiff1d(np.arange(order), pairs)
    rows = np.concatenate([first, second, first, second, alone])
    columns = np.concatenate([first, first, second, second, alone])
    entries = np.concatenate([half, turned, half, -turned, np.ones(len(alone))])
    return sparse.csr_array((entries, (rows, columns)), shape=matrix.shape)
