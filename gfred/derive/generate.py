"""Module I: the differential equations of a sector's generating function, and their descendants.

An equation is kept as the recurrence that it gives for the expansion coefficients, `sum of c_s(a) I(a + s) = 0`. In
that form the descendant by d/d(eta_i) is the same equation one step along i, and the paper's subsector term B is a
line's index stepping down to 0.
"""

from __future__ import annotations

import functools
import itertools
import operator
from collections.abc import Collection
from dataclasses import dataclass, field

import numpy as np

from gfred.algebra.polynomials import Poly, accumulate, variables
from gfred.family.identities import CONSTANT, Identity, Shift
from gfred.rules.lattice import Box, Point, points_of_degree, replaced


@dataclass(eq=False)
class Equation:
    """A recurrence that holds for all values of the indices that are free in `scope`, with the others as there."""

    terms: dict[Shift, Poly]
    scope: Box
    reach: Shift  # the highest shift, in each index, at which an IBP identity went into it
    _moved: dict[tuple[object, ...], Poly] = field(default_factory=dict)

    @functools.cached_property
    def size(self) -> int:
        """The number of monomials."""
        return sum(map(len, self.terms.values()))

    @functools.cached_property
    def _indices(self) -> list[tuple[Shift, Poly, list[int]]]:
        """Each term, with the indices that it depends on."""
        count = len(self.scope.corner)
        return [
            (s, c, [] if c.is_constant() else [i for i in variables(c) if i < count]) for s, c in self.terms.items()
        ]

    def descendant(self, step: Shift, box: Box, wanted: Collection[Shift] | None = None) -> dict[Shift, Poly]:
        """The equation at a + step, for a in the box; or only its `wanted` terms."""
        places = [step[i] if i in box.free else (a + step[i],) for i, a in enumerate(box.corner)]
        result = {}
        for number, (shift, c, indices) in enumerate(self._indices):
            target = tuple(map(operator.add, shift, step))
            if wanted is None or target in wanted:
                if indices:
                    key = (number, *[places[i] for i in indices])
                    if key not in self._moved:
                        self._moved[key] = _moved(c, {i: places[i] for i in indices})
                    c = self._moved[key]
                if c:
                    result[target] = c
        return result


def _moved(poly: Poly, places: dict[int, int | tuple[int]]) -> Poly:
    """Each index is either translated by a step, or fixed at the value in a tuple."""
    if fixed := {i: place[0] for i, place in places.items() if isinstance(place, tuple)}:
        poly = poly.subs(fixed)
    for i, place in places.items():
        if place and isinstance(place, int):
            poly = _translated(poly, i, place)
    return poly


def _translated(poly: Poly, i: int, step: int) -> Poly:
    """Taylor's formula, which at these low degrees beats a general substitution."""
    total, term, order = poly, poly, 0
    while term := term.derivative(i):
        order += 1
        if order > 1:
            term = term / order
        total = total + term * step**order
    return total


def linear_descendant(identity: Identity, direction: int, step: int) -> Identity:
    """The identity with one index moved by `step`."""
    result: Identity = {}
    for (shift, j), c in identity.items():
        target = replaced(shift, direction, shift[direction] + step)
        accumulate(result, (target, j), c)
        if j == direction:
            accumulate(result, (target, CONSTANT), c * step)
    return result


@functools.cache
def _shell(order: int, room: Point) -> np.ndarray:
    size = len(room)
    steps: list[Point] = []
    for point in points_of_degree(order, range(size), size):
        signs = [(n, -n) if 0 < n <= depth else (n,) for n, depth in zip(point, room)]
        steps += itertools.product(*signs)
    return np.array(steps, dtype=np.int64)


def descendant_points(base: Point, order: int) -> np.ndarray:
    """The lattice points at most `order` steps from `base`, nearest first."""
    room = tuple([min(n, order) for n in base])
    return np.concatenate([_shell(n, room) for n in range(order + 1)]) + np.array(base)
