"""A rational function as a sum of partial fractions."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import Any

import flint

from gfred.algebra.apart.curved import split_off
from gfred.algebra.apart.linear import over_linear_factors
from gfred.algebra.apart.sums import Fraction, Group
from gfred.algebra.apart.univariate import UnivariateDenominator
from gfred.algebra.polynomials import Poly, accumulate, factors, power_text, variables
from gfred.algebra.ratio import FactoredRatio

_Denominator = tuple[int, ...]  # the power of each factor


def decomposed(function: FactoredRatio) -> list[Group]:
    """Return the partial fractions of a function, in groups that share their factors beside those in d alone."""
    (numerator, content, powers), strides = _deflated(function)
    # In this order of the monomials, a division never raises the degree.
    ring: Any = flint.fmpq_mpoly_ctx.get(numerator.context().names(), ordering="degrevlex")
    in_lex: Any = flint.fmpq_mpoly_ctx.get(numerator.context().names(), ordering="lex")

    def rational(poly: Poly) -> Any:
        return flint.fmpq_mpoly(poly, in_lex).project_to_context(ring)

    def text(poly: Poly, power: int) -> str:
        if len(poly) == 1:  # a symbol, whose stride goes into the power
            return power_text(poly, power * strides[variables(poly)[0]])
        return power_text(poly.inflate(strides), power)

    # Those of the highest degree are split off first. Of the linear ones, late ones are preferred in the result.
    powers = sorted(powers, key=lambda pair: (-pair[0].total_degree(), -len(pair[0]), pair[1], str(pair[0])))
    bases = [rational(factor) for factor, _ in powers]
    in_d = [n for n in reversed(range(len(powers))) if variables(powers[n][0]) == [0]]
    fractions: dict[_Denominator, Any] = {}
    for top, bottom in _split_at_curved(rational(numerator) / content, bases, [power for _, power in powers], in_d):
        linear = [n for n, base in enumerate(bases) if bottom[n] and n not in in_d and base.total_degree() == 1]
        found = over_linear_factors(top, [bases[n] for n in linear], [bottom[n] for n in linear])
        for of_linear, part in found.items():
            changed = dict(zip(linear, of_linear))
            accumulate(fractions, tuple([changed.get(n, power) for n, power in enumerate(bottom)]), part)

    # The fractions may differ in their powers of the factors in d, so they are first brought to the same.
    by_others: dict[_Denominator, Any] = {}
    for bottom, top in fractions.items():
        for n in in_d:
            top = top * bases[n] ** (powers[n][1] - bottom[n]) if bottom[n] < powers[n][1] else top
        accumulate(by_others, tuple([0 if n in in_d else power for n, power in enumerate(bottom)]), top)

    of_d = UnivariateDenominator([(bases[n], powers[n][1]) for n in in_d], ring.constant(1))
    texts = {(n, power): text(powers[n][0], power) for bottom in by_others for n, power in enumerate(bottom) if power}
    texts |= {(n, power): text(powers[n][0], power) for n in in_d for power in range(1, powers[n][1] + 1)}
    groups = []
    for bottom in sorted(by_others, key=lambda bottom: (sum(bottom), bottom)):
        inner = [
            _fraction(top, strides, (texts[in_d[position], power],) if power else ())
            for top, position, power in of_d.fractions(by_others[bottom])
        ]
        groups.append(Group(inner, tuple([texts[n, bottom[n]] for n in reversed(range(len(bottom))) if bottom[n]])))
    return groups


def _split_at_curved(
    numerator: Any, bases: Sequence[Any], powers: list[int], in_d: Sequence[int]
) -> Iterator[tuple[Any, _Denominator]]:
    """Yield a fraction for each power of each factor that is not linear, and then one that has no such factor."""
    for n, pole in enumerate(bases):
        if pole.total_degree() == 1 or n in in_d:
            continue
        while powers[n]:
            # A factor in d alone cancels by itself in the last step, unless the pole has d too.
            others = [k for k in range(len(bases)) if k != n and (k not in in_d or pole.degrees()[0])]
            residue, left, numerator = split_off(numerator, pole, [(bases[k], powers[k]) for k in others])
            if residue:
                changed = dict(zip(others, left))
                yield residue, tuple([changed.get(k, power) for k, power in enumerate(powers)])
            powers[n] -= 1
    if numerator:
        yield numerator, tuple(powers)


def _deflated(function: FactoredRatio) -> tuple[FactoredRatio, list[int]]:
    """Return a function in the powers of the symbols that it depends on, and those powers.

    So s - 4 m^2 is linear, and m1^2 - m2^2 is one factor.
    """
    numerator, content, powers = function
    strides = [math.gcd(*pair) for pair in zip(*numerator.deflation_index())]
    in_use = [i for factor, _ in powers for i in variables(factor)]
    if all(strides[i] == 1 for i in in_use):
        return function, [1] * len(strides)
    denominator: Poly = math.prod(factor**power for factor, power in powers)
    strides = [math.gcd(*numbers) or 1 for numbers in zip(strides, *denominator.deflation_index())]
    sign, powers = factors(denominator.deflate(strides))
    return FactoredRatio(numerator.deflate(strides), content * sign, powers), strides


def _fraction(top: Any, strides: Sequence[int], bottom: tuple[str, ...]) -> Fraction:
    """Return the texts of a fraction, with the denominators of the numerator's coefficients moved below."""
    scale = math.lcm(*(int(c.q) for c in top.coeffs()))
    whole = top * scale if max(strides) == 1 else (top * scale).inflate(strides)
    return Fraction(str(whole), bottom if scale == 1 else (str(flint.fmpz(scale)), *bottom))
