"""Prime fields: primes, residues, and the way back to rationals."""

from __future__ import annotations

import functools
import hashlib
import itertools
import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any

import flint

from gfred.algebra.polynomials import Poly

PRIME_BOUND = 2**63
Residue: Any = flint.nmod
Rational: Any = flint.fmpq
ModularLine: Any = flint.nmod_poly  # polynomials in one variable


def is_prime(number: int) -> bool:
    return bool(flint.fmpz(number).is_prime())


def large_primes() -> Iterator[int]:
    """The primes below 2^63, downwards."""
    return (n for n in itertools.count(PRIME_BOUND - 1, -2) if is_prime(n))


@functools.cache
def largest_prime() -> int:
    return next(large_primes())


def generic(label: object, prime: int) -> int:
    """A residue that is as good as random, and the same on every machine and in every run."""
    return 2 + int.from_bytes(hashlib.sha256(repr(label).encode()).digest()[:16]) % (prime - 2)


def residue(value: Fraction, prime: int) -> int:
    """Raises ValueError if the prime divides the denominator."""
    return value.numerator * pow(value.denominator, -1, prime) % prime


def reduced(poly: Poly, prime: int) -> Any:
    """The polynomial modulo a prime."""
    return flint.nmod_mpoly_ctx.get(poly.context().names(), modulus=prime).from_dict(poly.to_dict())


def rational_from(value: int, modulus: int) -> Fraction | None:
    """Wang's rational reconstruction: the small fraction with this residue, if there is one."""
    bound = math.isqrt(modulus >> 21)  # twenty spare bits make a chance match rare
    r0, r1, t0, t1 = modulus, value % modulus, 0, 1
    while r1 > bound:
        q = r0 // r1
        r0, r1, t0, t1 = r1, r0 - q * r1, t1, t0 - q * t1
    return Fraction(r1, t1) if abs(t1) <= bound else None


def integer_rank(rows: Sequence[Sequence[int]]) -> int:
    return int(flint.fmpz_mat([list(row) for row in rows]).rank())
