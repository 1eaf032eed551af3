"""Partial fractions over linear factors.

The factors are brought in one at a time. A new one, L, is compared with those that a fraction has so far:

    L = R + c1 L1 + c2 L2 + ...,

where the *rest* R lacks the leading variables of those. If R is zero, then 1 = (c1 L1 + c2 L2 + ...)/L lowers their
powers until one is gone. Otherwise the numerator is divided by R, and each R becomes L - c1 L1 - c2 L2 - .... With the
factors s, t and s + t, in this order,

    1/(s t (s + t)) = 1/(t (s + t)^2) + 1/(s (s + t)^2).

For a given order of the factors the result is unique, so whatever can cancel does.
"""

from __future__ import annotations

import functools
from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

from gfred.algebra.polynomials import accumulate

Powers = tuple[int, ...]  # of the factors, in a denominator


class _Relation(NamedTuple):
    """A factor as a sum of earlier ones and a rest."""

    rest: Any
    multiples: dict[int, Any]  # by the position of the earlier factor


def over_linear_factors(numerator: Any, factors: Sequence[Any], powers: Sequence[int]) -> dict[Powers, Any]:
    """Return a polynomial over some powers of linear factors as a sum: a numerator for each denominator."""

    @functools.cache
    def relation(present: tuple[int, ...], new: int) -> _Relation:
        """Return a factor in terms of some independent ones."""
        rest = factors[new]
        multiples: dict[int, Any] = {}
        for n, j in enumerate(present):
            pivot, of_pivot = relation(present[:n], j)  # the pivot is factors[j] less those multiples
            c, rest = divmod(rest, pivot)
            if c:
                accumulate(multiples, j, c.leading_coefficient())
                for i, multiple in of_pivot.items():
                    accumulate(multiples, i, -c.leading_coefficient() * multiple)
        return _Relation(rest, multiples)

    fractions = {(0,) * len(factors): numerator}
    for new, power in enumerate(powers):
        fractions = _divided(fractions, new, power, relation)
    return fractions


def _divided(fractions: dict[Powers, Any], new: int, power: int, relation: Any) -> dict[Powers, Any]:
    """Return a sum of partial fractions over a power of one more factor, as such a sum again."""
    # Each step lowers the earlier factors' total power, or else the new one's. So what is highest is complete.
    waiting: dict[tuple[int, int], dict[Powers, Any]] = defaultdict(dict)

    def add(old: Powers, lowered: int | None, change: int, numerator: Any) -> None:
        powers = list(old)
        powers[new] += change
        if lowered is not None:
            powers[lowered] -= 1
        accumulate(waiting[sum(powers[:new]), powers[new]], tuple(powers), numerator)

    for powers, numerator in fractions.items():
        add(powers, None, power, numerator)
    finished: dict[Powers, Any] = {}
    while waiting:
        for powers, numerator in waiting.pop(max(waiting)).items():
            if not powers[new]:
                accumulate(finished, powers, numerator)
                continue
            rest, multiples = relation(tuple([i for i in range(new) if powers[i]]), new)
            if not rest:
                for i, c in multiples.items():
                    add(powers, i, 1, numerator * c)
                continue
            quotient, remainder = divmod(numerator, rest)
            accumulate(finished, powers, remainder)
            if quotient:
                add(powers, None, -1, quotient)
                for i, c in multiples.items():
                    add(powers, i, 0, quotient * -c)
    return finished
