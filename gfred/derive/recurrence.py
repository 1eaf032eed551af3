"""An equation of the search, kept as its recurrence `sum of c_s(a) I(a + s) = 0` in FLINT's polynomials.

In that form the descendant by d/d(eta_i) is the same equation one step along i.
"""

from __future__ import annotations

import functools
import operator
import struct
from collections.abc import Callable, Container
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from gfred.algebra.polynomials import Poly, variables
from gfred.integrals.boxes import Box
from gfred.integrals.indices import Shift, sector_of, shifted
from gfred.integrals.lattice import Point, shift_of

Place = int | tuple[int]  # an index is translated by a step, or fixed at the value in a tuple


@functools.lru_cache(maxsize=2**16)
def code_of(shift: Shift) -> int:
    """A shift as one integer that is linear in it, with a byte for each index."""
    bias = _bias(len(shift))
    return (int.from_bytes(struct.pack(f"{len(shift)}b", *shift)) ^ bias) - bias


@functools.lru_cache(maxsize=2**16)
def shift_with(code: int, size: int) -> Shift:
    return Shift(struct.unpack(f"{size}b", ((code + _bias(size)) ^ _bias(size)).to_bytes(size)))


@functools.cache
def _bias(size: int) -> int:
    return int.from_bytes(b"\x80" * size)


class _Group(NamedTuple):
    """The terms that depend on the same indices, and what has become of them at some places of those."""

    indices: tuple[int, ...]
    key: Callable[[list[Place]], Any]
    terms: list[tuple[int, Poly]]
    moved: dict[Any, list[tuple[int, Poly]]]


@dataclass(eq=False)
class Recurrence:
    """A recurrence that holds for all values of the indices that are free in `scope`, with the others as there."""

    terms: dict[Shift, Poly]
    scope: Box
    reach: Shift  # the highest shift, in each index, at which an IBP identity went into it

    @functools.cached_property
    def size(self) -> int:
        """The number of monomials."""
        return sum(map(len, self.terms.values()))

    @functools.cached_property
    def _groups(self) -> list[_Group]:
        count, groups = len(self.scope.corner), dict[tuple[int, ...], list[tuple[int, Poly]]]()
        for shift, c in self.terms.items():
            groups.setdefault(tuple(variables(c, count)), []).append((code_of(shift), c))
        return [_Group(used, operator.itemgetter(*used) if used else len, own, {}) for used, own in groups.items()]

    def mapped(self, function: Callable[[Poly], Poly]) -> Recurrence:
        return replace(self, terms={shift: value for shift, c in self.terms.items() if (value := function(c))})

    def centred(self, operator: Point) -> Recurrence:
        """The descendant in which the term with this operator index has no shift."""
        back = Shift(tuple([-n for n in shift_of(operator, sector_of(self.scope.corner))]))
        terms = {shift_with(code, len(back)): c for code, c in self.descendant(back, self.scope).items()}
        return Recurrence(terms, self.scope, shifted(self.reach, back))

    def descendant(self, step: Shift, box: Box, wanted: Container[int] | None = None) -> dict[int, Poly]:
        """The equation at a + step, for a in the box, by the codes of its shifts; or only its `wanted` terms."""
        free, offset, result = box.free, code_of(step), {}
        places = [n if i in free else (a + n,) for i, (a, n) in enumerate(zip(box.corner, step))]
        for indices, key, terms, known in self._groups:
            at = key(places)
            if wanted is not None:
                terms = [term for term in terms if term[0] + offset in wanted]
                at = at, None, *[code for code, _ in terms]
            if (moved := known.get(at)) is None:
                moved = known[at] = _moved(terms, {i: places[i] for i in indices})
            for code, c in moved:
                result[code + offset] = c
        return result


def _moved(terms: list[tuple[int, Poly]], places: dict[int, Place]) -> list[tuple[int, Poly]]:
    if fixed := {i: place[0] for i, place in places.items() if isinstance(place, tuple)}:
        terms = [(code, value) for code, c in terms if (value := c.subs(fixed))]
    for i, place in places.items():
        if place and isinstance(place, int):
            terms = [(code, _translated(c, i, place)) for code, c in terms]
    return terms


def _translated(poly: Poly, i: int, step: int) -> Poly:
    """Taylor's formula, which at these low degrees beats a general substitution."""
    total, term, order = poly, poly, 0
    while term := term.derivative(i):
        order += 1
        if order > 1:
            term = term / order
        total = total + term * step**order
    return total
