"""Exact structure, beside sympy's `eigenvects` and `jordan_form`. Times are CPU seconds.

    python tests/benchmarks/bench_algebraic.py [--timeout SECONDS] [--against FOLDER]

FOLDER holds another version of the package, whose `eig` is then timed on the same input.
"""

import argparse
import random
import sys
import time
from pathlib import Path

from timing import cell, heading, in_fresh_process, row

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

DIGITS = 50


def with_blocks(order, blocks):
    """A dense integer matrix with these Jordan blocks at 1, and the rest of it random."""
    rng, at = random.Random(order), 0
    rows = [[0] * order for _ in range(order)]
    for length in blocks:
        for index in range(at, at + length):
            rows[index][index], rows[index][index + 1] = 1, int(index + 1 < at + length)
        at += length
    for index in range(at, order):
        rows[index][at:] = [rng.randint(-9, 9) for _ in range(at, order)]
    for _ in range(4 * order):
        (i, j), sign = rng.sample(range(order), 2), rng.choice([-1, 1])
        rows[i] = [x + sign * y for x, y in zip(rows[i], rows[j], strict=True)]
        for line in rows:
            line[j] -= sign * line[i]
    return rows


def build(name, *arguments):
    from algebraic_cases import dft, hofstadter

    return {"dft": dft, "hofstadter": hofstadter, "blocks": with_blocks}[name](*arguments)


def ours(call, case, folder=None):
    """The best of three times. Each run reads the input afresh, so no field is remembered."""
    sys.path[:0] = [folder] if folder else []
    import flintloc

    matrix, times = build(*case), []
    while len(times) < 3 and sum(times) < 5:
        start = time.process_time()
        result = getattr(flintloc, call)(matrix, digits=DIGITS)
        times.append(time.process_time() - start)
    assert folder or call != "eig" or all(space.jordan_blocks for space in result)
    return min(times)


def sympys(method, case):
    import sympy

    names = {"i": sympy.I}
    matrix = sympy.Matrix([[sympy.sympify(e, names) for e in line] for line in build(*case)])
    start = time.process_time()
    try:
        getattr(matrix, method)()
    except (sympy.matrices.exceptions.MatrixError, NotImplementedError):
        return "fails"
    return time.process_time() - start


def peer(method, case, seconds, timeout):
    found = in_fresh_process(sympys, (method, case), timeout)
    return found if isinstance(found, str) else cell(found, seconds, timeout)


def exact_structure(timeout, against=None):
    timeout = min(timeout, 60)
    heading("Exact multiplicities and eigenvectors", "Matrix", "`eig`", "Other version", "sympy")
    cases = {f"unitary DFT {order}": ("dft", order) for order in range(2, 33)}
    for name, case in (cases | {"Hofstadter 10×10, flux 1/5": ("hofstadter", 10, 5)}).items():
        seconds = in_fresh_process(ours, ("eig", case), 600)
        other = against and cell(in_fresh_process(ours, ("eig", case, against), 600), seconds)
        is_compared = timeout and (case[0] != "dft" or case[1] in (4, 5, 8, 16, 32))
        row(
            name,
            cell(seconds),
            other or "",
            peer("eigenvects", case, seconds, timeout) if is_compared else "",
        )
    heading(
        "Jordan forms of dense integer matrices",
        "Order",
        "Blocks at 1",
        "`jordan_form`",
        "`eig`",
        "sympy",
    )
    for order, blocks in ((8, (3, 2, 2)), (40, ()), (40, (4, 4, 2, 1)), (40, (12, 10, 10, 6))):
        case = "blocks", order, blocks
        form, plain = (in_fresh_process(ours, (c, case), 600) for c in ("jordan_form", "eig"))
        other = peer("jordan_form", case, form, timeout) if timeout else ""
        row(order, "+".join(map(str, blocks)) or "none", cell(form), cell(plain, form), other)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--timeout", type=float, default=60, help="for sympy; 0 leaves it out")
    parser.add_argument("--against", metavar="FOLDER")
    options = parser.parse_args()
    exact_structure(options.timeout, options.against)
