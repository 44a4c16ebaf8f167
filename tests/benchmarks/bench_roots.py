"""Time `roots` beside FLINT's `complex_roots` and MPSolve, and print a Markdown table.

    python tests/benchmarks/bench_roots.py [--timeout SECONDS] [--no-large] [--no-peers]

Each figure is wall-clock time in a fresh process: the best of up to five runs within a second.
MPSolve's includes its start-up, and it uses every core; the other two use one.
"""

import argparse
import math
import multiprocessing
import random
import resource
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from flint import arb, ctx, fmpz_poly

from flintloc.solvers.roots import roots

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


ROWS = [
    ("Random", random_integer, 1000, 100),
    ("Random", random_integer, 2000, 30),
    ("Wilkinson", wilkinson, 100, 50),
    ("Chebyshev", chebyshev, 200, 50),
    ("Mandelbrot", mandelbrot, 255, 50),
    ("Mignotte", mignotte, 100, 50),
]
LARGE = (random_integer, 10_000, 30)


def best_time(run):
    """The least time of a few runs, and the last result."""
    times = []
    while len(times) < 5 and sum(times) < 1:
        start = time.perf_counter()
        result = run()
        times.append(time.perf_counter() - start)
    return min(times), result


def require_digits(balls, degree, digits):
    assert len(balls) == degree
    assert all(ball.rad() <= arb(10) ** -digits * ball.abs_lower() for ball in balls)


def time_flintloc(family, degree, digits):
    """Seconds, and the peak memory of the process in bytes."""
    polynomial = family(degree)
    roots([1, 1, 1])  # loads NumPy
    seconds, found = best_time(lambda: roots(polynomial, digits=digits))
    require_digits(found.values, degree, digits)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return seconds, peak * (1 if sys.platform == "darwin" else 1024)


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


def in_fresh_process(function, arguments, timeout):
    """The function's result, or None if it runs out of time."""
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        try:
            return pool.apply_async(function, arguments).get(timeout)
        except multiprocessing.TimeoutError:
            return None


def cell(seconds, ours, timeout):
    if seconds is None:
        return f"over {timeout:g} s"
    return f"{seconds:.3g} s" + (f" ({seconds / ours:.1f}×)" if ours else "")


def main(arguments=None):
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--timeout", type=float, default=300, help="seconds for each figure")
    parser.add_argument("--no-large", action="store_true", help="leave out degree 10,000")
    parser.add_argument("--no-peers", action="store_true", help="time flintloc alone")
    options = parser.parse_args(arguments)
    timeout, has_mpsolve = options.timeout, shutil.which("mpsolve") is not None
    if not has_mpsolve:
        print("mpsolve is not installed, so its column is skipped.\n")
    print("| Polynomial | Degree | Digits | flintloc | `complex_roots` | MPSolve |")
    print("| --- | --- | --- | --- | --- | --- |")
    for name, *case in ROWS:
        ours, _ = in_fresh_process(time_flintloc, case, timeout) or (None, None)
        cells = [name, case[1], case[2], cell(ours, None, timeout), "skipped", "skipped"]
        if not options.no_peers:
            cells[4] = cell(in_fresh_process(time_flint, case, timeout), ours, timeout)
            if has_mpsolve:
                cells[5] = cell(time_mpsolve(*case, timeout), ours, timeout)
        print("|", " | ".join(map(str, cells)), "|", flush=True)
    if not options.no_large:
        seconds, peak = in_fresh_process(time_flintloc, LARGE, timeout) or (None, None)
        memory = f", with a peak of {peak / 1e6:.0f} MB" if peak else ""
        print(
            f"\nDegree {LARGE[1]:,} at {LARGE[2]} digits: {cell(seconds, None, timeout)}{memory}."
        )


if __name__ == "__main__":
    main()
