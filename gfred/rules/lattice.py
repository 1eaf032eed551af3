"""A sector's lattice: n = a - 1 on a line and n = -a elsewhere. Boxes on it, and the orders that rules descend in."""

from __future__ import annotations

import itertools
import operator
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from gfred.algebra.polynomials import Poly, variables
from gfred.family.identities import Shift
from gfred.family.model import Integral, Sector

Point = tuple[int, ...]
Order = tuple[tuple[int, ...], ...]  # weights on the lattice, compared one after the other


class Box(NamedTuple):
    """The integrals from `corner` outwards along the `free` directions."""

    corner: Integral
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
        fixed = {i: self.corner[i] for i in variables(poly) if i < len(self.corner) and i not in self.free}
        return poly.subs(fixed) if fixed else poly

    def holds(self, integral: Integral) -> bool:
        for i, (a, c) in enumerate(zip(integral, self.corner)):
            if a != c and (i not in self.free or (a > c) != (c > 0)):
                return False
        return True

    def meets(self, other: Box) -> bool:
        """For boxes of one sector."""
        outer = tuple([a if abs(a) > abs(b) else b for a, b in zip(self.corner, other.corner)])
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
    return Box(sector, frozenset(range(len(sector))))


def single(integral: Integral) -> Box:
    return Box(integral, frozenset())


def hull(boxes: Sequence[Box]) -> Box:
    """The smallest box that holds these."""
    values = list(zip(*(box.corner for box in boxes)))
    varying = {i for i, column in enumerate(values) if len(set(column)) > 1}
    return Box(
        tuple([min(column, key=abs) for column in values]), frozenset(varying.union(*(box.free for box in boxes)))
    )


def merged(boxes: Iterable[Box]) -> list[Box]:
    """The same set of integrals, with each face joined to the box just beyond it."""
    left = set(boxes)
    for face in sorted(left, key=lambda box: (-len(box.free), [-abs(a) for a in box.corner], sorted(box.free))):
        while face in left:
            wider = (Box(face.corner, face.free | {i}) for i in range(len(face.corner)) if i not in face.free)
            for box in wider:
                (direction,) = box.free - face.free
                if box.beyond_face(direction) in left:
                    left -= {face, box.beyond_face(direction)}
                    left.add(face := box)
                    break
            else:
                break
    return sorted(left, key=lambda box: (-len(box.free), lattice_point(box.corner), sorted(box.free)))


def replaced(point: Point, i: int, value: int) -> Point:
    return (*point[:i], value, *point[i + 1 :])


def plus(a: Point, b: Point) -> Point:
    return tuple(map(operator.add, a, b))


def minus(a: Point, b: Point) -> Point:
    return tuple(map(operator.sub, a, b))


def lattice_point(integral: Integral) -> Point:
    return tuple([a - 1 if a > 0 else -a for a in integral])


def integral_at(point: Point, sector: Sector) -> Integral:
    return tuple([n + 1 if on else -n for n, on in zip(point, sector)])


def flipped(step: Shift, sector: Sector) -> Point:
    """A shift of the indices as a step on the lattice, which is the paper's operator index; and back."""
    return tuple([v if on else -v for v, on in zip(step, sector)])


def descends(step: Point, order: Order) -> bool:
    """Whether a step on the lattice leads to a lower point."""
    for weights in order:
        if change := sum(map(operator.mul, weights, step)):
            return change < 0
    return False


def is_well_founded(order: Order, size: int) -> bool:
    """No descent goes on for ever if, and only if, each step towards the corner descends."""
    return all(descends(replaced((0,) * size, i, -1), order) for i in range(size))


def points_of_degree(degree: int, directions: Sequence[int], size: int) -> Iterator[Point]:
    for picks in itertools.combinations_with_replacement(directions, degree):
        point = [0] * size
        for i in picks:
            point[i] += 1
        yield tuple(point)


def box_text(box: Box) -> str:
    """Such as [1, >=2, <=0]."""
    signs = ((">=" if a > 0 else "<=") * (i in box.free) for i, a in enumerate(box.corner))
    return f"[{', '.join(f'{sign}{a}' for sign, a in zip(signs, box.corner))}]"
