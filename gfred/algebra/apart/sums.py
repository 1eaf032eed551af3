"""A sum of partial fractions, as the texts of its parts.

Fractions that differ only in their factors in d form a *group*, and the rest of their denominator is written once:

    1/((d - 4)*t) + (1 + 4/(d - 4))/(s*(s + t))
"""

from __future__ import annotations

import functools
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

from gfred import limits
from gfred.algebra.polynomials import Poly, Ring, base_and_exponent, factor_texts, from_any_text
from gfred.algebra.ratio import Ratio


class FractionText(NamedTuple):
    """An expanded polynomial over some factors, such as `4`, `s^2` and `(d - 4)`."""

    top: str
    bottom: Sequence[str]


class Group(NamedTuple):
    """A sum of fractions, over further factors."""

    fractions: Sequence[FractionText]
    bottom: Sequence[str]


def plain_divisors(bottom: Sequence[str]) -> str:
    """Return the text that divides by some factors."""
    return f"/({'*'.join(bottom)})" if len(bottom) > 1 else f"/{bottom[0]}"


def sum_text(groups: Sequence[Group], divisors: Callable[[Sequence[str]], str] = plain_divisors) -> str:
    """Return the text of some groups. `divisors` gives what follows a numerator."""

    def over(top: str, bottom: Sequence[str]) -> str:
        if not bottom:
            return top
        return f"({top}){divisors(bottom)}" if " " in top else top + divisors(bottom)

    def group_text(fractions: Sequence[FractionText], bottom: Sequence[str]) -> str:
        if len(fractions) == 1:
            return over(fractions[0].top, [*fractions[0].bottom, *bottom])
        return over(_joined([over(*fraction) for fraction in fractions]), bottom)

    return _joined([group_text(*group) for group in groups])


def _joined(summands: Iterable[str]) -> str:
    return " + ".join(summands).replace(" + -", " - ")


class PartialFractions(Ratio):
    """A non-zero Ratio that is written as partial fractions. Its polynomials are made only if they are used."""

    __slots__ = ("_ring", "groups", "whole")

    def __init__(self, groups: Callable[[], Sequence[Group]], ring: Ring, whole: Ratio | None = None) -> None:
        """`groups` may read them from a file. `whole` is the same function, if that is at hand."""
        self.groups = groups
        self._ring = ring
        self.whole = whole

    @property
    def ring(self) -> Ring:
        return self._ring

    def __bool__(self) -> bool:
        return True

    def __str__(self) -> str:
        return sum_text(self.groups())

    __repr__ = __str__

    def texts(self) -> tuple[str, str]:
        """Return the texts of the numerator and of the denominator of the whole function."""
        return self._whole().texts()

    def is_mixed(self) -> bool:
        return self._whole().is_mixed()

    def _whole(self) -> Ratio:
        if self.whole is None:
            self.whole = _added_up(self.groups(), self.ring)
        return self.whole

    def __getattr__(self, name: str) -> Poly:
        """Add up the fractions when `num` or `den` is first asked for. Python calls this only for an empty slot."""
        if name not in Ratio.__slots__:
            raise AttributeError(name)
        return getattr(self._whole(), name)

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle the groups themselves, without their file."""
        return PartialFractions, (list(self.groups()).copy, self.ring)


def groups_of(c: Ratio) -> Sequence[Group]:
    """Return the groups of any Ratio. One that was never taken apart is a single fraction."""
    if isinstance(c, PartialFractions):
        return c.groups()
    top, bottom = c.texts()
    return [Group([FractionText(top, factor_texts(bottom))], ())]


def _added_up(groups: Sequence[Group], ring: Ring) -> Ratio:
    """Return the sum of some groups. They may come from a user's file, so its size has limits."""
    polynomial = functools.cache(lambda text: from_any_text(text, ring))

    def times(poly: Poly, powers: Counter[str]) -> Poly:
        limits.EXPONENT.check(sum(max(1, polynomial(base).total_degree()) * n for base, n in powers.items()))
        for base in powers.elements():
            poly *= polynomial(base)
            limits.RESULT_TERMS.check(len(poly))
        return poly

    def powers_in(bottom: Sequence[str]) -> Counter[str]:
        powers: Counter[str] = Counter()
        for base, exponent in map(base_and_exponent, bottom):
            powers[base] += exponent
        return powers

    def total(summands: Sequence[tuple[Poly, Counter[str]]]) -> tuple[Poly, Counter[str]]:
        """Add by halves, so that most sums are small. No gcd is taken, since the factors are known."""
        middle = len(summands) // 2
        if not middle:
            return summands[0]
        (a, below_a), (b, below_b) = total(summands[:middle]), total(summands[middle:])
        common = below_a | below_b
        return times(a, common - below_a) + times(b, common - below_b), common

    def of_group(group: Group) -> tuple[Poly, Counter[str]]:
        top, powers = total([(from_any_text(top, ring), powers_in(bottom)) for top, bottom in group.fractions])
        return top, powers + powers_in(group.bottom)

    top, powers = total(list(map(of_group, groups)))
    return Ratio(top, times(ring.constant(1), powers))
