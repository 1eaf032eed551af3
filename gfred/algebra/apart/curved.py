"""The poles at factors that are not linear, each split off with as few other factors as it needs.

The pole of N/(G F) at G depends only on N modulo G. If that is a multiple of F, then N = A G + B F, and

    N/(G F) = A/F + B/G.

Whether it is, shows in a division by a Groebner basis of G and F. In one variable it always is, and this gives the
usual partial fractions.
"""

from __future__ import annotations

import itertools
import operator
from collections.abc import Sequence
from typing import Any, NamedTuple

import flint

_MOST_ELEMENTS = 40  # of a Groebner basis. Beyond them it is left unfinished, and a factor may stay that could go.
_MOST_TERMS = 2000  # of one element, likewise
_MOST_BASES = 5000  # that are remembered. The coefficients of a table have the same few factors.


class _Element(NamedTuple):
    """A polynomial that is `cofactor` times F, modulo G."""

    poly: Any
    cofactor: Any


_bases: dict[object, list[_Element]] = {}


def split_off(numerator: Any, pole: Any, others: Sequence[tuple[Any, int]]) -> tuple[Any, list[int], Any]:
    """Split a numerator over one power of `pole`, and over powers of other factors, into two fractions.

    Return the numerator of the one that keeps the pole, and the powers of the others in it. Then comes the numerator of
    the one that lacks the pole, and has all the others.
    """
    variables = _MonicVariables(pole)
    modulus = variables.into(pole)
    residue = variables.into(variables.shortened(numerator)) % modulus
    powers = [power for _, power in others]
    for n, (factor, _) in enumerate(others):
        divisor = variables.into(factor)
        while powers[n] and (quotient := _quotient_modulo(residue, divisor, modulus)) is not None:
            residue = quotient
            powers[n] -= 1
    residue = variables.shortened(variables.back(residue % modulus))
    whole = residue
    for (factor, power), left in zip(others, powers):
        for _ in range(power - left):  # a short factor at a time is quicker than their product
            whole *= factor
    return residue, powers, (numerator - whole) / pole


class _MonicVariables:
    """Variables in which a pole leads with a power of the first. Remainders then have few terms.

    If the pole leads with x y, then y becomes y + x.
    """

    def __init__(self, pole: Any) -> None:
        self.pole = pole
        self.old = pole.context()
        names, lead = self.old.names(), pole.monomial(0)
        is_monic = [degree == pole.total_degree() for degree in pole.degrees()]
        self.first = max(range(len(names)), key=lambda i: (is_monic[i], lead[i]))
        self.sheared = [] if any(is_monic) else [i for i, power in enumerate(lead) if power and i != self.first]
        self.new = flint.fmpq_mpoly_ctx.get((*names[self.first :], *names[: self.first]), ordering="degrevlex")

    def into(self, poly: Any) -> Any:
        return self._shear(poly, 1).project_to_context(self.new)

    def back(self, poly: Any) -> Any:
        return self._shear(poly.project_to_context(self.old), -1)

    def shortened(self, poly: Any) -> Any:
        """Return a polynomial modulo the pole, if a shear makes that worth it."""
        return poly % self.pole if self.sheared else poly

    def _shear(self, poly: Any, sign: int) -> Any:
        if not self.sheared:
            return poly
        step = sign * self.old.gen(self.first)
        return poly.compose(*(x + step if i in self.sheared else x for i, x in enumerate(self.old.gens())))


def _quotient_modulo(poly: Any, factor: Any, modulus: Any) -> Any | None:
    """Return a polynomial over a factor, up to a multiple of a modulus; or None if there is no such quotient."""
    key = poly.context().names(), str(factor), str(modulus)
    if key not in _bases:
        if len(_bases) >= _MOST_BASES:
            _bases.clear()
        _bases[key] = _groebner_basis(factor, modulus)
    remainder, quotients = _divided(poly, _bases[key])
    return None if remainder else _cofactor_of(quotients, poly * 0)


def _divided(poly: Any, basis: Sequence[_Element]) -> tuple[Any, list[tuple[Any, _Element]]]:
    """Return what a division by some elements leaves of a polynomial, and each quotient with its element."""
    quotients = []
    idle = 0  # elements in a row that can take nothing more off
    for element in itertools.cycle(basis):
        if not poly or idle == len(basis):
            break
        quotient, poly = divmod(poly, element.poly)
        idle = 1 if quotient else idle + 1
        if quotient:
            quotients.append((quotient, element))
    return poly, quotients


def _cofactor_of(quotients: Sequence[tuple[Any, _Element]], zero: Any) -> Any:
    return sum((quotient * element.cofactor for quotient, element in quotients), zero)


def _groebner_basis(factor: Any, modulus: Any) -> list[_Element]:
    """Return a Groebner basis of two polynomials, by Buchberger's algorithm. The lowest element comes first."""
    ring, zero = factor.context(), factor * 0
    basis = [_Element(modulus, zero), _Element(factor, zero + 1)]
    pairs = [(basis[0], basis[1])]

    def common_lead(pair: tuple[_Element, _Element]) -> list[int]:
        return list(map(max, _lead(pair[0]), _lead(pair[1])))

    while pairs and len(basis) < _MOST_ELEMENTS:
        pair = pairs.pop(min(range(len(pairs)), key=lambda n: sum(common_lead(pairs[n]))))
        if not any(map(min, *map(_lead, pair))):  # leads with no variable in common give nothing new
            continue
        a, b = (
            ring.from_dict({tuple(map(operator.sub, common_lead(pair), _lead(x))): 1 / x.poly.leading_coefficient()})
            for x in pair
        )
        first, second = pair
        remainder, quotients = _divided(a * first.poly - b * second.poly, basis)
        if len(remainder) > _MOST_TERMS:
            break
        if remainder:
            cofactor = a * first.cofactor - b * second.cofactor - _cofactor_of(quotients, zero)
            new = _Element(remainder, cofactor % modulus)
            pairs += [(old, new) for old in basis]
            basis.append(new)

    needed: list[_Element] = []
    for element in sorted(basis, key=lambda x: sum(_lead(x))):
        if not any(all(map(operator.le, _lead(lower), _lead(element))) for lower in needed):
            needed.append(element)
    return needed


def _lead(element: _Element) -> tuple[int, ...]:
    return tuple(map(int, element.poly.monomial(0)))
