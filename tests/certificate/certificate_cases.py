"""Seeded results of every sort, and comparing results bit for bit."""

import random
from dataclasses import fields
from fractions import Fraction

import numpy
from flint import acb, acb_mat, arb, fmpq
from known import diagonal, inverse, jordan_case, random_invertible, simple_case

import flintloc
from flintloc.balls import real_if_proved, to_parts
from flintloc.context import working
from flintloc.exact.matrix import GaussianMatrix
from flintloc.problems.kinds import ExactMatrix


def target(rng):
    return rng.choice(
        [
            {},
            {"digits": rng.choice([1, 5, 40])},
            {"prec": rng.randint(2, 12)},
            {"prec": rng.randint(13, 53)},
            {"prec": rng.choice([64, 100, 300])},
            {"epsilon": "1e-30"},
            {"digits": 60, "max_prec": rng.choice([30, 90])},
        ]
    )


def best(solver, *arguments, **options):
    """The result, or the best one short of the target; None if nothing was proved."""
    try:
        return solver(*arguments, **options)
    except flintloc.PrecisionError as error:
        return error.best


def blur(rng, numbers):
    """Balls around the numbers, with radii from negligible to barely separable."""
    radius, is_complex = 2.0 ** -rng.choice([3, 6, 9, 12, 20, 60]), rng.random() < 0.3
    with working(200):
        spreads = (arb(0, radius * rng.choice([0, 1, 1])) for _ in numbers)
        return [x + acb(r, r * is_complex) for x, r in zip(numbers, spreads, strict=True)]


def disguised(rng, exact):
    """The matrix itself, a ball around it, or a function that encloses it."""
    form = rng.choice(["exact", "exact", "ball", "ball", "callable"])
    if form == "exact":
        return ExactMatrix(exact)
    if form == "callable":
        return ExactMatrix(exact).balls
    entries = acb_mat(ExactMatrix(exact).balls(200)).entries()
    return real_if_proved(acb_mat(*exact.shape, blur(rng, entries)))


def simple(rng):
    known = simple_case(rng, rng.randint(1, 6), rng.choice(["real", "complex", "pairs"]))
    return best(flintloc.eig, disguised(rng, known.exact), left=rng.random() < 0.3, **target(rng))


def jordan(rng):
    matrix = disguised(rng, jordan_case(rng, 6).exact)
    options = {"max_prec": 4000} | target(rng)
    options = {"prec": options["prec"]} if "prec" in options else options
    return best(flintloc.eig, matrix, left=rng.random() < 0.3, **options)


def sparse(rng):
    """Small entries with many zeros, where claims are often exact."""
    order, pool = rng.randint(1, 5), [0, 0, 0, 0, 1, -1, 2, *rng.choice([[], ["1/3"], [1j]])]
    pool += rng.choice([[], [], ["sqrt(2)"], ["1e400", "1e-400"]])
    rows = [[rng.choice(pool) for _ in range(order)] for _ in range(order)]
    return best(flintloc.eig, rows, **target(rng))


def hermitian(rng):
    order = rng.randint(1, 6)
    seed, unit = random_invertible(rng, order, rng.random() < 0.4), GaussianMatrix.scalar(order, 1)
    minus = GaussianMatrix.scalar(order, -1)
    skew = seed + minus * seed.adjoint()
    unitary = unit if rng.random() < 0.15 else (unit + skew) * inverse(unit + minus * skew)
    pool = [0, 1, 1, 2, -3, 1 + Fraction(1, 10**25)]
    exact = unitary * diagonal([rng.choice(pool) for _ in range(order)]) * unitary.adjoint()
    exact = seed + seed.adjoint() if rng.random() < 0.3 else exact
    solver = rng.choice([flintloc.eigh, flintloc.eigh, flintloc.eig])
    return best(solver, disguised(rng, exact), **target(rng))


def localized(rng):
    known = simple_case(rng, rng.randint(1, 5), rng.choice(["real", "complex", "pairs"]))
    entries = known.exact.balls().tolist()
    values, vectors = numpy.linalg.eig([[complex(x) for x in row] for row in entries])
    noise = numpy.random.default_rng(rng.getrandbits(32)).normal(size=vectors.shape)
    vectors = vectors + noise * 10.0 ** -rng.choice([2, 3, 5, 12])
    guesses = rng.choice([None, list(values), list(values[::-1])])
    prec = rng.choice([None, None, 20, 53])
    return best(flintloc.localize, disguised(rng, known.exact), vectors, guesses, prec=prec)


def polynomial(rng):
    """Chosen roots, with repeats, zeros and nested gaps."""
    is_real, factors, last = rng.random() < 0.6, [], (fmpq(0), fmpq(0))
    for _ in range(rng.randint(1, 6)):
        unit = fmpq(2) ** rng.choice([0, 0, 0, -5, -40, -300, 200]) / rng.choice([1, 3])
        step = rng.randint(-4, 4) * unit, rng.choice([0, 0, 1, -2]) * unit
        real, imag = last = (last[0] + step[0], last[1] + step[1]) if rng.random() < 0.5 else step
        factor = f"((x - ({real}))^2 + ({imag})^2)" if is_real and imag else None
        factors += [factor or f"(x - ({real}) - ({imag})*i)"] * rng.choice([1, 1, 1, 2, 3])
    given = "*".join(factors) + rng.choice(["", "", "", "*(x - pi)"])
    if rng.random() < 0.3:
        given = [*blur(rng, [rng.randint(-5, 5) for _ in range(rng.randint(1, 8))]), 1][::-1]
    return best(rng.choice([flintloc.roots, flintloc.real_roots]), given, **target(rng))


FAMILIES = [simple, jordan, sparse, hermitian, localized, polynomial]


def case(family, seed):
    return family(random.Random(f"{family.__name__} {seed}"))


def bits(value):
    """Every claim of a result, in a form that compares exactly."""
    if isinstance(value, arb | acb):
        return type(value), to_parts(value.real), to_parts(value.imag)
    if isinstance(value, acb_mat):
        return bits(value.tolist())
    if isinstance(value, flintloc.Spectrum | flintloc.Roots | flintloc.SVD):
        return type(value), value.prec, [bits(item) for item in value]
    if isinstance(value, list):
        return [bits(item) for item in value]
    if hasattr(value, "__dataclass_fields__"):
        return [bits(getattr(value, f.name)) for f in fields(value) if f.name != "_metric"]
    return value
