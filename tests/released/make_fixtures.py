"""Write the pickles of the installed release into a folder: `make_fixtures.py FOLDER`.

Run it once, at the release's own commit. The files then never change.
"""

import pickle
import sys
import tempfile
from pathlib import Path

import sympy
from flint import arb

import flintloc


def root_two_matrix(prec):
    return [[0, arb(2).sqrt()], [arb(2).sqrt(), 0]]


def reloaded(result):
    with tempfile.TemporaryDirectory() as folder:
        result.save(Path(folder) / "result.json")
        return flintloc.load(Path(folder) / "result.json")


def failure():
    try:
        flintloc.eig([[1, 2], [3, 4]], digits=100, max_prec=100)
    except flintloc.PrecisionError as error:
        return error


def results():
    x = sympy.Symbol("x")
    reports = []
    asked = flintloc.eig([[0, 1], [-1, 0]], progress=reports.append)
    return {
        "eig": flintloc.eig([[1, 2, 0], [-2, 1, 0], [0, 1, 3]], left=True),
        "eig_jordan": flintloc.eig([[3, 1], [-1, 1]]),
        "eig_symbolic": flintloc.eig([["sqrt(2)", 1], [0, sympy.CRootOf(x**3 - x - 1, 0)]]),
        "eig_ball": flintloc.eig([[arb(1, 1e-30), 1], [0, "2 +/- 1e-30"]]),
        "eig_callable": flintloc.eig(root_two_matrix),
        "eig_loaded": reloaded(flintloc.eig([[2, 1], [1, 2]])),
        "eig_loaded_ball": reloaded(flintloc.eig([["1 +/- 1e-30", 1], [0, 2]])),
        "eigh": flintloc.eigh([[2, 1j], [-1j, 2]]),
        "localize": flintloc.localize([[2, 1], [1, 2]], [[1, 1], [-0.999, 1]]),
        "pencil": flintloc.eig([[2, 0], [1, 6]], [[1, 0], [0, 2]], left=True),
        "pencil_eigh": flintloc.eigh([["sqrt(2)", 0], [0, 6]], [[1, 0], [0, 2]]),
        "pencil_singular": flintloc.eig([[2, 1], [1, 1]], [[1, 0], [0, 0]], left=True),
        "roots": flintloc.roots("x (x - 1)^2 (x^2 + 4)"),
        "roots_symbolic": flintloc.roots("(x - pi)(x + sqrt(2))"),
        "roots_loaded_ball": reloaded(flintloc.roots([1, "-3 +/- 1e-30"])),
        "real_roots": flintloc.real_roots("x^3 - 8"),
        "svd": flintloc.svd([[3, 0], [4, 0], [0, 2]]),
        "error": failure(),
        "small": (asked.inertia(), asked, asked[0], asked[0].bounds(), reports[-1]),
        "problems": (flintloc.eig([["pi"]])._pencil.a, flintloc.roots("x - 2")._problem),
    }


if __name__ == "__main__":
    import make_fixtures  # so that the callable is not pickled as a name in __main__

    for name, result in make_fixtures.results().items():
        (Path(sys.argv[1]) / f"{name}.pickle").write_bytes(pickle.dumps(result))
