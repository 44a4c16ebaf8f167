"""`roots` and `real_roots` beside FLINT, PARI/GP and MPSolve, whose time includes its start-up."""

import ctypes
import math
import random
import shutil
import subprocess
import tempfile
from pathlib import Path

import flint
from flint import ctx, fmpz_poly
from timing import (
    best_time,
    cell,
    has_digits,
    heading,
    in_fresh_process,
    pari_seconds,
    peak_memory,
    row,
)

from flintloc import real_roots, roots

X = fmpz_poly([0, 1])


def random_integer(degree):
    generator = random.Random(degree)
    return fmpz_poly([generator.randint(-100, 100) for _ in range(degree)] + [1])


def wilkinson(degree):
    return math.prod(X - k for k in range(1, degree + 1))


def mandelbrot(degree):
    polynomial = fmpz_poly([1])
    while polynomial.degree() < degree:
        polynomial = X * polynomial**2 + 1
    return polynomial


def chebyshev(degree):
    return fmpz_poly.chebyshev_t(degree)


def mignotte(degree):
    return X**degree - 2 * (101 * X - 1) ** 2


def trinomial(degree):
    return X**degree - 3 * X**7 + 1


def laguerre(degree):
    terms = range(degree + 1)
    return fmpz_poly(
        [(-1) ** k * math.comb(degree, k) * math.perm(degree, degree - k) for k in terms]
    )


def legendre(degree):
    return flint.fmpq_poly.legendre_p(degree).numer()


REAL_ROWS = [
    ("Wilkinson", wilkinson, 100, 50),
    ("Wilkinson", wilkinson, 400, 50),
    ("xⁿ − 3x⁷ + 1", trinomial, 5000, 50),
    ("Random", random_integer, 1000, 50),
    ("Random", random_integer, 3000, 50),
    ("Chebyshev", chebyshev, 200, 50),
    ("Chebyshev", chebyshev, 200, 1000),
    ("Legendre", legendre, 600, 50),
    ("Laguerre", laguerre, 300, 50),
    ("Mandelbrot", mandelbrot, 511, 50),
    ("Mignotte", mignotte, 200, 50),
]
ROWS = [
    ("Random", random_integer, 1000, 100),
    ("Random", random_integer, 2000, 30),
    ("Wilkinson", wilkinson, 100, 50),
    ("Chebyshev", chebyshev, 200, 50),
    ("Mandelbrot", mandelbrot, 255, 50),
    ("Mignotte", mignotte, 100, 50),
]
LARGE = (random_integer, 10_000, 30)


def require_digits(balls, degree, digits):
    assert len(balls) == degree and has_digits(balls, digits)


def time_flintloc(family, degree, digits):
    """Seconds, and the peak memory of the process in bytes."""
    polynomial = family(degree)
    roots([1, 1, 1])  # loads NumPy
    seconds, found = best_time(lambda: roots(polynomial, digits=digits))
    require_digits(found.values, degree, digits)
    return seconds, peak_memory()


def time_flint(family, degree, digits):
    polynomial = family(degree)
    ctx.prec = math.ceil(digits * math.log2(10)) + 2
    seconds, found = best_time(polynomial.complex_roots)
    require_digits([ball for ball, count in found for _ in range(count)], degree, digits)
    return seconds


def time_mpsolve(family, degree, digits, timeout):
    lines = ["Monomial;", "Real;", "Integer;", f"Degree={degree};", *family(degree).coeffs()]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "input.pol")
        path.write_text("".join(f"{line}\n" for line in lines))
        command = ["mpsolve", "-Ga", f"-o{digits}", str(path)]
        try:
            return best_time(
                lambda: subprocess.run(command, capture_output=True, check=True, timeout=timeout)
            )[0]
        except subprocess.TimeoutExpired:
            return None


def isolation(timeout):
    has_mpsolve = shutil.which("mpsolve") is not None
    if not has_mpsolve:
        print("\nmpsolve is not installed, so its column is skipped.")
    heading("Roots", "Polynomial", "Degree", "Digits", "flintloc", "`complex_roots`", "MPSolve")
    for name, *case in ROWS:
        ours, _ = in_fresh_process(time_flintloc, case, None)
        flint = cell(in_fresh_process(time_flint, case, timeout), ours, timeout)
        mpsolve = cell(time_mpsolve(*case, timeout), ours, timeout) if has_mpsolve else "skipped"
        row(name, *case[1:], cell(ours), flint, mpsolve)
    seconds, peak = in_fresh_process(time_flintloc, LARGE, None)
    row("Random", *LARGE[1:], f"{cell(seconds)}, {peak / 1e6:.0f} MB", "not run", "not run")


def time_real(family, degree, digits):
    """Seconds, and the number of real roots."""
    polynomial = family(degree)
    real_roots([1, 1, -1])  # loads NumPy
    seconds, found = best_time(lambda: real_roots(polynomial, digits=digits))
    assert has_digits(found.values, digits)
    return seconds, len(found)


def time_flint_real(family, degree, digits):
    """The same for `arb_fmpz_poly_real_roots`, which python-flint bundles but does not offer."""
    folder = Path(flint.__file__).parent
    bundled = [
        *folder.parent.glob("python_flint.libs/libflint*"),
        *folder.glob(".dylibs/libflint*"),
    ]
    library, polynomial = ctypes.CDLL(str(bundled[0])), ctypes.create_string_buffer(64)
    library._arb_vec_init.restype = ctypes.c_void_p
    library.fmpz_poly_init(polynomial)
    text = f"{degree + 1}  " + " ".join(map(str, family(degree).coeffs()))
    assert library.fmpz_poly_set_str(polynomial, text.encode()) == 0
    found = ctypes.c_void_p(library._arb_vec_init(ctypes.c_long(degree)))
    prec = ctypes.c_long(math.ceil(digits * math.log2(10)) + 2)
    return best_time(lambda: library.arb_fmpz_poly_real_roots(found, polynomial, 0, prec))


def real_isolation(timeout):
    columns = "flintloc", "`arb_fmpz_poly_real_roots`", "`polrootsreal`"
    heading("Real roots", "Polynomial", "Degree", "Digits", "Real roots", *columns)
    for name, *case in REAL_ROWS:
        family, degree, digits = case
        ours, count = in_fresh_process(time_real, case, None)
        theirs, their_count = in_fresh_process(time_flint_real, case, timeout) or (None, count)
        assert count == their_count
        setup = f"default(realprecision,{digits});p=Polrev({family(degree).coeffs()})"
        pari = pari_seconds(setup, "polrootsreal(p)", ours)
        row(name, degree, digits, count, cell(ours), cell(theirs, ours, timeout), pari)
