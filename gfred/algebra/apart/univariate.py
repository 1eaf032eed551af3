"""Partial fractions in the first variable, for numerators that may have others too.

For the denominator (d - 3) (d - 4)^2, the part over (d - 4)^2 is the numerator times the inverse of d - 3, modulo
(d - 4)^2. Its remainders by d - 4 then give the two fractions.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import Any

import flint


class UnivariateDenominator:
    """Some powers of irreducible polynomials in the first variable, prepared for many numerators."""

    def __init__(self, powers: Sequence[tuple[Any, int]], one: Any) -> None:
        self.powers = powers
        self.moduli = [factor**power for factor, power in powers]
        self.whole = math.prod(self.moduli, start=one)
        self.inverses = [_inverse(self.whole / modulus, modulus) for modulus in self.moduli]

    def fractions(self, numerator: Any) -> Iterator[tuple[Any, int, int]]:
        """Yield the numerator of each fraction, the position of its factor, and its power. A polynomial has power 0."""
        polynomial, proper = divmod(numerator, self.whole)
        if polynomial:
            yield polynomial, 0, 0
        for position, ((factor, power), modulus, inverse) in enumerate(zip(self.powers, self.moduli, self.inverses)):
            left = proper % modulus * inverse % modulus
            while left:
                left, remainder = divmod(left, factor)
                if remainder:
                    yield remainder, position, power
                power -= 1


def _inverse(poly: Any, modulus: Any) -> Any:
    """Return the inverse of one polynomial in the first variable, modulo another."""

    def dense(sparse: Any) -> Any:
        by_power = {int(exponents[0]): c for exponents, c in sparse.terms()}
        return flint.fmpq_poly([by_power.get(k, 0) for k in range(max(by_power) + 1)])

    _, inverse, _ = dense(poly % modulus).xgcd(dense(modulus))
    x = modulus.context().gen(0)
    return sum(c * x**k for k, c in enumerate(inverse.coeffs()))
