"""A rational function as a sum of partial fractions."""

from __future__ import annotations

import functools
import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import flint

from gfred.algebra.apart.curved import split_off
from gfred.algebra.apart.linear import Fractions, LinearFactors, Powers
from gfred.algebra.apart.sums import FractionText, Group
from gfred.algebra.apart.univariate import UnivariateDenominator
from gfred.algebra.polynomials import Poly, accumulate, factors, power_text, variables
from gfred.algebra.ratio import FactoredRatio


class _Factors(NamedTuple):
    """The factors of a denominator by their kinds, each with its power."""

    curved: list[tuple[Any, int]]  # neither linear nor in d alone
    linear: list[tuple[Any, int]]
    in_d: list[tuple[Any, int]]


def decomposed(function: FactoredRatio) -> list[Group]:
    """Return the partial fractions of a function, in groups that share their factors beside those in d alone."""
    (numerator, content, powers), strides = _deflated(function)
    names = numerator.context().names()
    in_lex: Any = flint.fmpq_mpoly_ctx.get(names, ordering="lex")
    ring: Any = flint.fmpq_mpoly_ctx.get(names, ordering="degrevlex")  # here a division never raises the degree

    def rational(poly: Poly) -> Any:
        return flint.fmpq_mpoly(poly, in_lex).project_to_context(ring)

    whole = _by_kind(powers)
    kinds = _Factors(*([(rational(factor), power) for factor, power in some] for some in whole))
    numerators = _over_other_factors(rational(numerator) / content, kinds)
    of_d = UnivariateDenominator(kinds.in_d, ring.constant(1))

    def writer(factors: Sequence[tuple[Poly, int]]) -> Callable[[int, int], str]:
        return functools.cache(lambda position, power: _power_text(factors[position][0], power, strides))

    text_in_d, other_text = writer(whole.in_d), writer([*whole.curved, *whole.linear])
    groups = []
    for bottom in sorted(numerators, key=lambda bottom: (sum(bottom), bottom)):
        fractions = [
            _fraction(top, strides, [text_in_d(position, power)] if power else [])
            for top, position, power in of_d.fractions(numerators[bottom])
        ]
        groups.append(Group(fractions, [other_text(n, power) for n, power in enumerate(bottom) if power][::-1]))
    return groups


def _by_kind(powers: Sequence[tuple[Poly, int]]) -> _Factors:
    """Sort some factors. Those of the highest degree are split off first, and late linear ones are preferred."""
    found = _Factors([], [], [])
    for factor, power in sorted(powers, key=lambda x: (-x[0].total_degree(), -len(x[0]), x[1], str(x[0]))):
        if variables(factor) == [0]:
            found.in_d.insert(0, (factor, power))
        else:
            (found.linear if factor.total_degree() == 1 else found.curved).append((factor, power))
    return found


def _over_other_factors(numerator: Any, kinds: _Factors) -> dict[Powers, Any]:
    """Take a function apart in all but its factors in d alone.

    Return the numerator over each product of the curved and the linear factors. All of them are over those in d too.
    """
    linear = LinearFactors([factor for factor, _ in kinds.linear])
    by_curved: dict[Powers, Fractions] = defaultdict(dict)
    for top, of_curved, of_linear in _split_at_curved(numerator, kinds):
        for powers, part in linear.apart(top, of_linear).items():
            accumulate(by_curved[of_curved], powers, part)

    found: dict[Powers, Any] = {}
    while by_curved:
        of_curved = max(by_curved, key=sum)
        fractions = by_curved.pop(of_curved)
        for n in (n for n, power in enumerate(of_curved) if power):
            fractions, without = linear.lowered_by(fractions, kinds.curved[n][0])
            for powers, part in without.items():
                accumulate(by_curved[(*of_curved[:n], of_curved[n] - 1, *of_curved[n + 1 :])], powers, part)
        found |= {of_curved + of_linear: top for of_linear, top in fractions.items()}
    return found


def _split_at_curved(numerator: Any, kinds: _Factors) -> Iterator[tuple[Any, Powers, Powers]]:
    """Yield a fraction for each power of each curved factor, and then one that has none.

    Each is a numerator, and its powers of the curved and of the linear factors.
    """
    curved = [power for _, power in kinds.curved]
    count = len(kinds.linear)
    for n, (pole, _) in enumerate(kinds.curved):
        while curved[n]:
            # Linear factors go first, since they are quick to take off, and leave a shorter numerator for the others.
            later = [(kinds.curved[k][0], curved[k]) for k in range(n + 1, len(curved))]
            residue, left, numerator = split_off(numerator, pole, [*kinds.linear, *later])
            yield residue, (*curved[: n + 1], *left[count:]), tuple(left[:count])
            curved[n] -= 1
    yield numerator, tuple(curved), tuple([power for _, power in kinds.linear])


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


def _power_text(factor: Poly, power: int, strides: Sequence[int]) -> str:
    """Return a power of a factor in the symbols themselves."""
    if len(factor) == 1:
        return power_text(factor, power * strides[variables(factor)[0]])
    return power_text(factor.inflate(strides), power)


def _fraction(top: Any, strides: Sequence[int], bottom: list[str]) -> FractionText:
    """Return the texts of a fraction, with the denominators of the numerator's coefficients moved below."""
    scale = math.lcm(*(int(c.q) for c in top.coeffs()))
    whole = top * scale if max(strides) == 1 else (top * scale).inflate(strides)
    return FractionText(str(whole), bottom if scale == 1 else [str(flint.fmpz(scale)), *bottom])
