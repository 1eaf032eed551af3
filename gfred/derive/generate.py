"""Module I: the differential equations of a sector's generating function, and their descendants.

An equation is kept as the recurrence that it gives for the expansion coefficients, `sum of c_s(a) I(a + s) = 0`. In
that form the descendant by d/d(eta_i) is the same equation one step along i, and the paper's subsector term B is a
line's index stepping down to 0.
"""

from __future__ import annotations

import functools
import itertools
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from gfred.algebra.polynomials import Poly, accumulate
from gfred.family.identities import CONSTANT, Identity, Shift
from gfred.rules.lattice import Box, Point, plus, points_of_degree, replaced


@dataclass(eq=False)
class Equation:
    """A recurrence that holds for all values of the indices that are free in `scope`, with the others as there."""

    terms: dict[Shift, Poly]
    scope: Box

    @functools.cached_property
    def size(self) -> int:
        """The number of monomials."""
        return sum(map(len, self.terms.values()))

    @functools.cached_property
    def _degrees(self) -> dict[Shift, int]:
        count = len(self.scope.corner)
        return {shift: sum(1 << i for i, e in enumerate(c.degrees()[:count]) if e) for shift, c in self.terms.items()}

    def descendant(self, step: Shift, box: Box, wanted: Collection[Shift] | None = None) -> dict[Shift, Poly]:
        """The equation at a + step, for a in the box; or only its `wanted` terms."""
        moved = [i for i in self.scope.free if i in box.free and step[i]]
        fixed = {i: box.corner[i] + step[i] for i in self.scope.free - box.free}
        moved_mask, fixed_mask = sum(1 << i for i in moved), sum(1 << i for i in fixed)
        result = {}
        for shift, c in self.terms.items():
            target = plus(shift, step)
            if wanted is None or target in wanted:
                used = self._degrees[shift]
                if used & fixed_mask:
                    c = c.subs({i: a for i, a in fixed.items() if used >> i & 1})
                if used & moved_mask:
                    for i in moved:
                        if used >> i & 1:
                            c = _translated(c, i, step[i])
                if c:
                    result[target] = c
        return result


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
    steps = []
    for point in points_of_degree(order, range(size), size):
        signs = [(n, -n) if 0 < n <= depth else (n,) for n, depth in zip(point, room)]
        steps += itertools.product(*signs)
    return np.array(steps, dtype=np.int64)


def descendant_points(base: Point, order: int) -> np.ndarray:
    """The lattice points at most `order` steps from `base`, nearest first."""
    room = tuple([min(n, order) for n in base])
    return np.concatenate([_shell(n, room) for n in range(order + 1)]) + np.array(base)
