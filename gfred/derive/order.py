"""The paper's global priority ordering, of which each sector has its own."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from gfred.family.model import Sector
from gfred.rules.lattice import Order, Point, replaced

_DIGIT = 10  # bits for each weight
_MIDDLE = 1 << _DIGIT - 1


class Ranking:
    """An order as one integer per lattice point. It is linear, so that a descendant only adds a constant."""

    def __init__(self, weights: Sequence[Sequence[int]], ties: Sequence[int], sign: int = -1) -> None:
        size = len(ties)
        self.sign = sign
        self.order: Order = (*map(tuple, weights), *(replaced((0,) * size, i, sign) for i in ties))
        places = range(_DIGIT * (len(self.order) - 1), -1, -_DIGIT)
        self.units = [sum(row[i] << place for row, place in zip(self.order, places)) for i in range(size)]
        self.origin = sum(_MIDDLE << place for place in places)
        self.places = [places[len(weights) + list(ties).index(i)] for i in range(size)]

    def step(self, step: Iterable[int]) -> int:
        return sum(map(int.__mul__, self.units, step))

    def key(self, point: Iterable[int]) -> int:
        return self.origin + self.step(point)

    def point(self, key: int) -> Point:
        return tuple([((key >> place & 2 * _MIDDLE - 1) - _MIDDLE) * self.sign for place in self.places])

    def mask(self, directions: Iterable[int]) -> int:
        """The bits of a key that hold these coordinates."""
        return sum(2 * _MIDDLE - 1 << self.places[i] for i in directions)


def ranking(sector: Sector, variant: str) -> Ranking:
    size = len(sector)
    kind, tie, sign = variant[:3]
    lines = [i for i in range(size) if sector[i]]
    others = [i for i in range(size) if not sector[i]]
    ones, dots, nums = [1] * size, list(sector), [1 - on for on in sector]
    weights = {"n": [ones, nums], "d": [ones, dots], "D": [dots, nums], "N": [nums, dots]}[kind]
    ties = {"a": lines[::-1] + others[::-1], "b": others[::-1] + lines[::-1], "c": lines + others, "d": others + lines,
            "e": lines[::-1] + others, "f": others + lines[::-1], "g": lines + others[::-1], "h": others[::-1] + lines}[tie]
    return Ranking(weights, ties, 1 if sign == "+" else -1)
