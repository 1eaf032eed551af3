"""Arithmetic modulo an odd prime p below 2^63, without a division.

A residue x is kept in *Montgomery's form*, as x R mod p with R = 2^64. Sums keep that form. A product (x R)(y R) has
one R too many, and to divide by R is cheap: subtract the multiple of p that clears the low word, and keep the high one.
With R = 100 and p = 7, the forms of 3 and 2 are 6 and 4. Their product is 24, and (24 - 32 * 7) / 100 = -2. That is 5
modulo 7, the form of 6.

`encode` leads into the form and `decode` out of it. The product of a plain residue and one in the form is plain.

Words have no sign, so a negative difference wraps around to a huge one. Hence `min(x, x - p)` subtracts p only if x is
at least p, and `min(x, x + p)` adds p only if x has wrapped.

`m` is always the tuple that `modulus` gives.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from gfred.kernels.compiling.compiled import Array, Instruction, kernel

Modulus = tuple[np.uint64, np.uint64, np.uint64, np.uint64]
PRIME, PRIME_INVERSE, FORM_OF_ONE, R_SQUARED = range(4)  # the entries of a Modulus
Word = Any  # a uint64 inside a kernel
ZERO, ONE = np.uint64(0), np.uint64(1)  # with a plain 0 or 1, Numba would take a word out of uint64
_multiply_add = Instruction("wide_multiply_add")  # (high, low) + a b, as two words again


def modulus(prime: int) -> Modulus:
    """Return what the kernels need of a prime p: itself, 1/p mod R, R mod p and R^2 mod p."""
    return np.uint64(prime), np.uint64(pow(prime, -1, 2**64)), np.uint64(2**64 % prime), np.uint64(2**128 % prime)


def encoded(integers: Iterable[int], prime: int) -> Array:
    """Return some integers as residues in Montgomery's form."""
    return np.array([(x << 64) % prime for x in integers], np.uint64)


@kernel
def accumulate(high: Word, low: Word, a: Word, b: Word, m: Modulus) -> tuple[Word, Word]:
    """Add a b to a sum of two words, which `collapse` reduces once, at its end. The high word stays below p."""
    high, low = _multiply_add(high, low, a, b)
    return min(high, high - m[PRIME]), low


@kernel
def collapse(high: Word, low: Word, m: Modulus) -> Word:
    """Return (high R + low) / R modulo p, for a high word below p."""
    # This multiple of p has the same low word, so only the high words need to be subtracted.
    high_of_multiple, _ = _multiply_add(ZERO, ZERO, low * m[PRIME_INVERSE], m[PRIME])
    difference = high - high_of_multiple
    return min(difference, difference + m[PRIME])


@kernel
def multiply(a: Word, b: Word, m: Modulus) -> Word:
    """Return a b / R modulo p, which is the product in Montgomery's form."""
    high, low = _multiply_add(ZERO, ZERO, a, b)
    return collapse(high, low, m)


@kernel
def add(a: Word, b: Word, m: Modulus) -> Word:
    """Return a + b modulo p."""
    return min(a + b, a + b - m[PRIME])


@kernel
def subtract(a: Word, b: Word, m: Modulus) -> Word:
    """Return a - b modulo p."""
    return min(a - b, a - b + m[PRIME])


@kernel
def encode(x: Word, m: Modulus) -> Word:
    """Return Montgomery's form of any uint64."""
    return multiply(x, m[R_SQUARED], m)


@kernel
def decode(x: Word, m: Modulus) -> Word:
    """Return the plain residue for one in Montgomery's form."""
    return collapse(ZERO, x, m)


@kernel
def power(x: Word, exponent: Word, m: Modulus) -> Word:
    """Return x^exponent. Both x and the result are in Montgomery's form."""
    result = m[FORM_OF_ONE]
    while exponent:
        if exponent & ONE:
            result = multiply(result, x, m)
        x = multiply(x, x, m)
        exponent >>= ONE
    return result


@kernel
def inverse(x: Word, m: Modulus) -> Word:
    """Return 1/x in Montgomery's form, by Euclid's algorithm. For 0 that is 0."""
    # Each remainder is its multiplier times x, up to a sign that alternates.
    larger, smaller = m[PRIME], x
    of_larger, of_smaller = ZERO, ONE
    is_negative = True  # the sign for the larger one
    while smaller:
        quotient = larger // smaller
        larger, smaller = smaller, larger - quotient * smaller
        of_larger, of_smaller = of_smaller, of_larger + quotient * of_smaller
        is_negative = not is_negative
    plain = subtract(ZERO, of_larger, m) if is_negative else of_larger
    return encode(encode(plain, m), m)  # that was 1/(x R), which is two factors of R short
