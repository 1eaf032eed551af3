"""Boxes on a sector's lattice: the domains of rules, and the irreducible sets."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from gfred.algebra.polynomials import Poly, variables
from gfred.integrals.indices import Indices, Sector, Shift, corner_of, replaced
from gfred.integrals.lattice import lattice_point


class Box(NamedTuple):
    """The integrals from `corner` outwards along the `free` directions."""

    corner: Indices
    free: frozenset[int]

    def face(self, direction: int) -> Box:
        return Box(self.corner, self.free - {direction})

    def beyond_face(self, direction: int) -> Box:
        a = self.corner[direction]
        return Box(replaced(self.corner, direction, a + 1 if a > 0 else a - 1), self.free)

    def ranges(self) -> list[tuple[int | None, int | None]]:
        """The lowest and highest value of each index."""
        return [(a, a) if i not in self.free else (a, None) if a > 0 else (None, a) for i, a in enumerate(self.corner)]

    def restricted(self, poly: Poly) -> Poly:
        """A polynomial in the indices, with those that are not free put in."""
        fixed = {i: self.corner[i] for i in variables(poly, len(self.corner)) if i not in self.free}
        return poly.subs(fixed) if fixed else poly

    def holds(self, integral: Indices) -> bool:
        for i, (a, c) in enumerate(zip(integral, self.corner)):
            if a != c and (i not in self.free or (a > c) != (c > 0)):
                return False
        return True

    def is_left_by(self, shift: Shift) -> bool:
        """Whether a term with this shift is a subsector term on all of the box."""
        return any(0 < a <= -step and i not in self.free for i, (a, step) in enumerate(zip(self.corner, shift)))

    def meets(self, other: Box) -> bool:
        """For boxes of one sector."""
        outer = Indices(tuple([a if abs(a) > abs(b) else b for a, b in zip(self.corner, other.corner)]))
        return self.holds(outer) and other.holds(outer)

    def without(self, other: Box) -> Iterator[Box]:
        """Disjoint boxes that make up what `other` leaves of this one."""
        if not self.meets(other):
            yield self
            return
        rest = self
        for i in sorted(self.free):
            while abs(rest.corner[i]) < abs(other.corner[i]):
                yield rest.face(i)
                rest = rest.beyond_face(i)
            if i not in other.free:
                yield rest.beyond_face(i)
                rest = rest.face(i)


def whole_sector(sector: Sector) -> Box:
    return Box(corner_of(sector), frozenset(range(len(sector))))


def single(integral: Indices) -> Box:
    return Box(integral, frozenset())


def hull(boxes: Sequence[Box]) -> Box:
    """The smallest box that holds these."""
    values = list(zip(*(box.corner for box in boxes)))
    varying = {i for i, column in enumerate(values) if len(set(column)) > 1}
    corner = Indices(tuple([min(column, key=abs) for column in values]))
    return Box(corner, frozenset(varying.union(*(box.free for box in boxes))))


def merged(boxes: Iterable[Box]) -> list[Box]:
    """The same set of integrals, with each face joined to the box just beyond it."""
    if len(left := set(boxes)) < 2:
        return list(left)
    directions = set().union(*(box.free for box in left))
    for face in sorted(left, key=lambda box: (-len(box.free), [-abs(a) for a in box.corner], sorted(box.free))):
        while face in left:
            for i in sorted(directions - face.free):
                if (beyond := (box := Box(face.corner, face.free | {i})).beyond_face(i)) in left:
                    left -= {face, beyond}
                    left.add(face := box)
                    break
            else:
                break
    return sorted(left, key=lambda box: (-len(box.free), lattice_point(box.corner), sorted(box.free)))


def box_text(box: Box) -> str:
    """Such as [1, >=2, <=0]."""
    signs = ((">=" if a > 0 else "<=") * (i in box.free) for i, a in enumerate(box.corner))
    return f"[{', '.join(f'{sign}{a}' for sign, a in zip(signs, box.corner))}]"
