"""The size of certificates, and the time to save and to verify them."""

import tempfile
import time
from pathlib import Path

import numpy as np
from flint import arb
from scipy import sparse
from timing import cell, heading, in_fresh_process, row

import flintloc


def integers(height, width=None, seed=0):
    return np.random.default_rng(seed).integers(-9, 10, (height, width or height))


def grid():
    chains = (sparse.diags([-1.0, 2.0, -1.0], [-1, 0, 1], shape=(n, n)) for n in (100, 101))
    return sparse.kronsum(*chains).tocsr()


def scattered():
    places = np.random.default_rng(0).integers(0, 2000, (2, 30))
    return sparse.csr_array((np.arange(1, 31), places), shape=(2000, 2000))


CASES = {
    "`eig`, order 100, 50 digits": lambda: flintloc.eig(integers(100), digits=50),
    "`eigsh`, 5 pairs, grid of order 10,100": lambda: flintloc.eigsh(grid(), 5, which="SA"),
    "`eig`, order 2,000 with 30 entries": lambda: flintloc.eig(scattered()),
    "pencil of order 30 and rank 25, left vectors": lambda: flintloc.eig(
        integers(30), integers(30, 25, 1) @ integers(25, 30, 2), left=True
    ),
    "`svd`, 50×40, 30 digits": lambda: flintloc.svd(integers(50, 40), digits=30),
    "`eigs`, 3 of order 60": lambda: flintloc.eigs(integers(60), 3),
    "`eig`, order 40, radii 1e-3": lambda: flintloc.eig(
        [[arb(entry, 1e-3) for entry in line] for line in integers(40).tolist()]
    ),
    "`roots`, degree 200, 100 digits": lambda: flintloc.roots(
        [1, *integers(1, 200)[0].tolist()], digits=100
    ),
}


def measure(name):
    """The megabytes of the plain and the compressed file, and the seconds to save and verify."""
    result = CASES[name]()
    with tempfile.TemporaryDirectory() as folder:
        plain, packed = Path(folder, "a.json"), Path(folder, "a.json.gz")
        start = time.perf_counter()
        result.save(plain)
        saved = time.perf_counter()
        assert flintloc.verify(plain).unchecked == ("precision",)
        verified = time.perf_counter()
        result.save(packed)
        return (
            plain.stat().st_size / 1e6,
            packed.stat().st_size / 1e6,
            saved - start,
            verified - saved,
        )


def certificates(timeout):
    heading("Certificates", "Result", "File", "As .gz", "`save`", "`verify`")
    for name in CASES:
        found = in_fresh_process(measure, (name,), timeout)
        if found is None:
            row(name, "", "", "", cell(None, timeout=timeout))
        else:
            row(name, *(f"{size:.2g} MB" for size in found[:2]), *map(cell, found[2:]))
