"""Partial fractions over linear factors.

The factors are brought in one at a time. A new one, L, is compared with those that a fraction has so far:

    L = R + c1 L1 + c2 L2 + ...,

where the *rest* R lacks the leading variables of those. If R is zero, then 1 = (c1 L1 + c2 L2 + ...)/L lowers their
powers until one is gone. Otherwise the numerator is divided by R, and each R becomes L - c1 L1 - c2 L2 - .... With the
factors s, t and s + t, in this order,

    1/(s t (s + t)) = 1/(t (s + t)^2) + 1/(s (s + t)^2).

For a given order of the factors the result is unique, so whatever can cancel does. A factor that is not linear has a
rest too, and `lowered_by` divides numerators by that.
"""

from __future__ import annotations

import functools
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from gfred.algebra.polynomials import accumulate

Powers = tuple[int, ...]  # of the linear factors, in a denominator
Fractions = dict[Powers, Any]  # the numerator over each


class _Relation(NamedTuple):
    """A polynomial as a rest, plus multiples of some factors."""

    rest: Any
    multiples: dict[int, Any]  # by the position of the factor


class _Waiting:
    """Fractions that are still to be treated. Each step gives only lower ones, so the highest are complete."""

    def __init__(self, new: int) -> None:
        """They are ranked by their total power of the factors before the `new` one, and then by the rest."""
        self.new = new
        self._levels: dict[tuple[int, int], Fractions] = defaultdict(dict)

    def add(self, powers: Powers, numerator: Any, lowered: int | None = None, change_of_new: int = 0) -> None:
        changed = list(powers)
        if change_of_new:
            changed[self.new] += change_of_new
        if lowered is not None:
            changed[lowered] -= 1
        accumulate(self._levels[sum(changed[: self.new]), sum(changed)], tuple(changed), numerator)

    def __iter__(self) -> Iterator[tuple[Powers, Any]]:
        while self._levels:
            yield from self._levels.pop(max(self._levels)).items()


class LinearFactors:
    """Some linear polynomials, in the order in which they are brought in."""

    def __init__(self, factors: Sequence[Any]) -> None:
        self.factors = factors
        self._relation = functools.cache(lambda present, new: self._related(present, factors[new]))

    def _related(self, present: tuple[int, ...], poly: Any) -> _Relation:
        """Return a polynomial in terms of some independent factors."""
        multiples: dict[int, Any] = {}
        for n, j in enumerate(present):
            pivot, of_pivot = self._relation(present[:n], j)  # the pivot is factors[j] less those multiples
            quotient, poly = divmod(poly, pivot)
            if quotient:
                accumulate(multiples, j, quotient)
                for i, multiple in of_pivot.items():
                    accumulate(multiples, i, -quotient * multiple)
        return _Relation(poly, multiples)

    def apart(self, numerator: Any, powers: Powers) -> Fractions:
        """Return a polynomial over powers of the factors, as partial fractions."""
        fractions = {(0,) * len(powers): numerator}
        for new, power in enumerate(powers):
            if power:
                fractions = self._divided(fractions, new, power)
        return fractions

    def _divided(self, fractions: Fractions, new: int, power: int) -> Fractions:
        """Return partial fractions over a power of one more factor, as partial fractions again."""
        waiting = _Waiting(new)
        for powers, numerator in fractions.items():
            waiting.add(powers, numerator, change_of_new=power)
        finished: Fractions = {}
        for powers, numerator in waiting:
            if not powers[new]:
                accumulate(finished, powers, numerator)
                continue
            rest, multiples = self._relation(_present(powers[:new]), new)
            if not rest:
                for i, c in multiples.items():
                    waiting.add(powers, numerator * c, lowered=i, change_of_new=1)
                continue
            quotient, remainder = divmod(numerator, rest)
            accumulate(finished, powers, remainder)
            if quotient:
                waiting.add(powers, quotient, change_of_new=-1)
                for i, c in multiples.items():
                    waiting.add(powers, quotient * -c, lowered=i)
        return finished

    def lowered_by(self, fractions: Fractions, pole: Any) -> tuple[Fractions, Fractions]:
        """Split partial fractions into those whose numerators a `pole` cannot lower, and that pole times others."""
        of_pole = functools.cache(lambda present: self._related(present, pole))
        waiting = _Waiting(len(self.factors))
        for powers, numerator in fractions.items():
            waiting.add(powers, numerator)
        kept: Fractions = {}
        without_pole: Fractions = {}
        for powers, numerator in waiting:
            numerator, multiples = self._related(_present(powers), numerator)
            rest, in_pole = of_pole(_present(powers))
            if rest:
                quotient, numerator = divmod(numerator, rest)
                accumulate(without_pole, powers, quotient)
                for i, c in in_pole.items():
                    accumulate(multiples, i, -quotient * c)
            accumulate(kept, powers, numerator)
            for i, c in multiples.items():
                waiting.add(powers, c, lowered=i)
        return kept, without_pole


def _present(powers: Powers) -> tuple[int, ...]:
    return tuple([i for i, power in enumerate(powers) if power])
