"""Where a recurrence may be used as a rule. All tests here are sufficient ones: a box that they accept is proved.

Its denominator must not be zero. And each IBP identity that went into it must be taken at an integral of the family,
not at one with a numerator in the denominator. That integral need not exist: with K^2 = 0 the identity for K.d/dl at
1/((l^2 - m^2) l.K) would make the tadpole zero.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Iterable

from gfred.algebra.polynomials import Poly, factors, terms, variables
from gfred.family.identities import Shift
from gfred.family.model import Sector
from gfred.rules.lattice import Box

HOLDS, FAILS = -1, -2  # verdicts on a whole box; any other is a direction to split it along
_SPLITS = 8

Parts = tuple[list[Box], list[Box]]


class Validity:
    """`reach` is how far above the reduced integral, in each index, the identities were taken."""

    def __init__(self, sector: Sector, denominator: Poly, reach: Shift) -> None:
        self.is_void = denominator.is_zero()
        self.factors = [] if self.is_void else _factors_with_zeros(_Keyed(denominator), len(sector))
        self.reach = [(j, step) for j, step in enumerate(reach) if step > 0 and not sector[j]]

    def leaves_family(self, box: Box) -> int:
        outside = [j for j, step in self.reach if box.corner[j] + step > 0]
        return HOLDS if not outside else outside[0] if box.free.issuperset(outside) else FAILS

    def vanishes(self, box: Box) -> int:
        verdicts = [factor.verdict(box) for factor in self.factors]
        return FAILS if self.is_void or FAILS in verdicts else next((v for v in verdicts if v != HOLDS), HOLDS)

    def divide(self, box: Box, splits: int = _SPLITS) -> Parts | None:
        """The box as (covered, left), where what is left has fewer free directions. None if there is no such cut."""
        verdict = self.leaves_family(box)
        if verdict == HOLDS:
            verdict = self.vanishes(box)
        if verdict == HOLDS:
            return [box], []
        if verdict == FAILS or not splits or not (inner := self.divide(box.beyond_face(verdict), splits - 1)):
            return None
        face = self.divide(box.face(verdict), splits - 1) or ([], [box.face(verdict)])
        return inner[0] + face[0], inner[1] + face[1]


class _Keyed:
    """A polynomial that can be a key. The same few denominators come back in rule after rule."""

    def __init__(self, poly: Poly) -> None:
        self.poly, self.key = poly, (poly.context().names(), str(poly))

    def __hash__(self) -> int:
        return hash(self.key)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Keyed) and self.key == other.key


@functools.lru_cache(maxsize=2000)
def _factors_with_zeros(denominator: _Keyed, size: int) -> list[_Factor]:
    return [_factor(_Keyed(f), size) for f, _ in factors(denominator.poly)[1] if can_vanish(f, size)]


@functools.lru_cache(maxsize=2000)
def _factor(factor: _Keyed, size: int) -> _Factor:
    return _Factor(factor.poly, size)


class _Factor:
    """An irreducible factor of a denominator. It remembers its verdicts, since it sees few of the indices."""

    def __init__(self, poly: Poly, size: int) -> None:
        self.poly, self.size = poly, size
        self.indices = [i for i in variables(poly) if i < size]
        self.verdicts: dict[tuple[tuple[int, bool], ...], int] = {}

    def verdict(self, box: Box) -> int:
        key = tuple([(box.corner[i], i in box.free) for i in self.indices])
        if key not in self.verdicts:
            self.verdicts[key] = self._judge(box)
        return self.verdicts[key]

    def _judge(self, box: Box) -> int:
        gens = self.poly.context().gens()
        images = list(gens)
        for i in self.indices:
            a = box.corner[i]
            images[i] = gens[i] * (0 if i not in box.free else 1 if a > 0 else -1) + a
        moved = self.poly.compose(*images)
        if moved.is_zero():
            return FAILS
        if _has_no_zero(moved, self.size):
            return HOLDS
        pieces = [moved] if moved.total_degree() == 1 else [f for f, _ in factors(moved)[1]]
        return next((variables(f)[0] for f in pieces if not _has_no_zero(f, self.size)), HOLDS)


def _parts(poly: Poly, size: int) -> Iterable[tuple[int, list[int]]]:
    """For each monomial in the symbols, its polynomial in the indices: the constant and the other coefficients."""
    constants: dict[tuple[int, ...], int] = {}
    others: dict[tuple[int, ...], list[int]] = {}
    for exponents, c in terms(poly):
        if any(exponents[:size]):
            others.setdefault(exponents[size:], []).append(c)
        else:
            constants[exponents[size:]] = c
    return ((constant, others.get(monomial, [])) for monomial, constant in constants.items())


def _misses_zero(constant: int, others: list[int]) -> bool:
    return not others or constant % math.gcd(*others) != 0


def can_vanish(poly: Poly, size: int) -> bool:
    """False if at no integer indices the polynomial is zero for all values of the symbols."""
    if not any(poly.degrees()[:size]):
        return False
    return not any(_misses_zero(*part) for part in _parts(poly, size))


def _has_no_zero(poly: Poly, size: int) -> bool:
    """The same for n >= 0, where terms of one sign cannot cancel."""
    return any(
        _misses_zero(constant, others) or all(c * constant > 0 for c in others)
        for constant, others in _parts(poly, size)
    )
