"""A sector's own masters: their number on its cut, and the preferred choice of them.

Seeds are added degree by degree, until all integrals of some degree come down to lower ones. What is then left of the
integrals up to that degree are the *leaves*. For a tadpole the seeds I(1) and I(2) bring I(2) down to I(1), which is
the only leaf.

There are as many masters as leaves. But the leaves are merely lowest in the order of the elimination, so the masters
are chosen afresh: the first integrals, in the order of preference, whose coordinates in the leaves are independent.

Sectors with the same U + F are *twins*. Their integrals without numerators are equal, so one count serves them all.
"""

from __future__ import annotations

import contextlib
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gfred.algebra.linear import Echelon
from gfred.algebra.modular import GENERIC_PRIME, Residue
from gfred.engines.elimination.cut import Cut, WeightedSum, random_weights
from gfred.engines.elimination.nearby import NearbySeeds
from gfred.engines.elimination.presolve import presolved
from gfred.engines.elimination.runner import Arrays, SectorJob, SectorRunner
from gfred.engines.elimination.system import Cell, cells_of_degree, cells_up_to, highest_degree, seed_count, seeds_in
from gfred.engines.elimination.twins import can_have_twins, partners
from gfred.family.model import Family
from gfred.family.symmetries.canonical import Lines
from gfred.family.symmetries.equalities import equal_sectors
from gfred.integrals.indices import Indices, Sector, corner_of
from gfred.integrals.preference import preference
from gfred.kernels.compiling.compiled import Array

# Degrees, from the count's own on, in which masters of the preferred kind are sought. More would need wider seeds.
_PREFERRED_DEGREES = 3
_WORTH_PRESOLVING = 11  # indices. With fewer, it takes longer than it saves.
# A whole degree is the surer way to show a leaf to be spare. But with more equations than this it takes minutes.
_MOST_EQUATIONS = 100_000
# The seeds that are then tried first: those one step above an integral, and those beside them with a numerator more.
_RINGS_ABOVE = (
    ((0, 0, 0, 1), (0, 0, 1, 0)),
    ((1, 0, 1, 1), (0, 1, 1, 1), (1, 0, 0, 2), (0, 1, 0, 2)),
)


class Twin(NamedTuple):
    """A sector with the same U + F as the one that is counted."""

    sector: Sector
    order: Lines  # for each index of the counted sector, which of the twin's it is


@dataclass(frozen=True)
class CountJob(SectorJob):
    """The count of a sector and its twins. The result has the own masters of each, as the rows of an array."""

    twins: tuple[Twin, ...]
    kind: str
    extra_degrees: int
    name = "count"

    def key(self) -> list[object]:
        return [self.sector, self.twins, self.kind, self.extra_degrees]

    def perform(self, cut: Cut) -> Arrays:
        found = own_masters(cut, self.sector, self.twins, self.kind, self.extra_degrees)
        return tuple(np.array(masters, np.int16).reshape(-1, len(self.sector)) for masters in found)


def counted(
    runner: SectorRunner, sectors: Sequence[Sector], kind: str, extra_degrees: int
) -> Iterator[tuple[Sector, list[Indices]]]:
    """Yield some sectors with their own masters, as they are found. Twins share one count."""
    jobs = [CountJob(first, twins, kind, extra_degrees) for first, twins in _twin_classes(runner.family, sectors)]
    # High sectors tend to take longest, and must not be the last to start.
    queue: deque[SectorJob] = deque(sorted(jobs, key=lambda job: -sum(job.sector)))
    with contextlib.closing(runner.results(queue)) as results:
        for job, arrays, _ in results:
            assert isinstance(job, CountJob)
            yield from zip([job.sector, *(twin.sector for twin in job.twins)], map(_tuples, arrays))


def _twin_classes(family: Family, sectors: Sequence[Sector]) -> Iterator[tuple[Sector, tuple[Twin, ...]]]:
    """Yield the first of each class of sectors with the same U + F, and the others as its twins."""
    if not can_have_twins(family):
        yield from ((sector, ()) for sector in sectors)
        return
    for first, *others in equal_sectors(family, sectors):
        yield first, tuple(Twin(other, _order_of_twin(family, first, other)) for other in others)


def _order_of_twin(family: Family, first: Sector, twin: Sector) -> Lines:
    """Match the lines of two sectors by their canonical orderings, and their other indices in any way."""
    others = ([j for j, on in enumerate(sector) if not on] for sector in (first, twin))
    matches = partners(family, first, twin) | dict(zip(*others))
    return tuple(matches[j] for j in range(family.size))


def own_masters(
    cut: Cut, sector: Sector, twins: Sequence[Twin] = (), kind: str = "dots", extra_degrees: int = 0
) -> list[tuple[Indices, ...]]:
    """Return the own masters of a sector, and then those of each twin.

    They are the first integrals, in the order of preference, that are independent on the cut. The seeds go
    `extra_degrees` beyond those at which the count would stop.
    """
    count = _Count(cut, sector, extra_degrees)
    while not count.leaves <= {corner_of(sector)}:
        masters = count.preferred_basis(kind)
        of_twins = [count.dotted_basis(twin) if kind == "dots" else () for twin in twins]
        # The choice may have taken wider seeds. If those show a leaf to be spare, it is made again.
        leaves = set(_tuples(count.left_of(np.array(sorted(count.leaves), np.int16))))
        if leaves == count.leaves:
            # U + F says nothing of numerators, so a twin whose masters need one is counted by itself.
            return [masters] + [
                found if len(found) == len(masters) else own_masters(cut, twin.sector, (), kind, extra_degrees)[0]
                for twin, found in zip(twins, of_twins)
            ]
        count.leaves = leaves
    return [(corner_of(each),) * len(count.leaves) for each in (sector, *(twin.sector for twin in twins))]


def independent_on_cut(cut: Cut, sector: Sector, candidates: Sequence[Indices]) -> tuple[Indices, ...]:
    """Return the first of some integrals of a sector that are independent on its cut."""
    return _Count(cut, sector, extra_degrees=0).first_independent(candidates, lambda a: a)


class _Count:
    """A cut with enough seeds to bring all integrals of some `degree` down to lower ones, and the `leaves` of those."""

    def __init__(self, cut: Cut, sector: Sector, extra_degrees: int) -> None:
        self.cut = cut
        self.sector = sector
        self.seeded = -1  # the cut has all seeds up to this degree
        is_large = len(sector) >= _WORTH_PRESOLVING
        cut.start(sector, system=presolved(cut.plain_system, sector)[0] if is_large else None)
        self.degree, left = self._seed_until_closed()
        for _ in range(extra_degrees):
            self._widen()
            left = self.left_of(left)
        self.leaves = set(_tuples(left))

    def _seed_until_closed(self) -> tuple[int, Array]:
        """Add seeds until some degree has no leaf. Return that degree, and the leaves below it."""
        self._widen()
        self._widen()
        while True:
            for degree in range(1, self.seeded + 1):
                left = self.left_of(seeds_in(self.sector, cells_up_to(degree)))
                if highest_degree(left, default=-1) < degree:
                    return degree, left
            self._widen_for(left)

    def _widen_for(self, left: Array) -> None:
        """Add seeds that may reduce some integrals: those of the next degree, or if they are too many, the nearest."""
        seeds = sum(seed_count(self.sector, cell) for cell in cells_of_degree(self.seeded + 1))
        if seeds * len(self.cut.system.lengths) > _MOST_EQUATIONS:
            nearby = NearbySeeds(self.cut)
            for ring in _RINGS_ABOVE:
                if len(new := nearby.around(left, ring)):
                    self.cut.add(*self.cut.equations_at(new))
                    return
        self._widen()

    def _widen(self) -> None:
        """Add the seeds of the next degree."""
        self.seeded += 1
        seeds, identity = self.cut.equations_in(cells_of_degree(self.seeded))
        self.cut.add(seeds, identity)

    def left_of(self, integrals: Array) -> Array:
        """Return the integrals to which the cut reduces any of some integrals. A random sum stands for them all."""
        return self.cut.reduce(WeightedSum(integrals, random_weights(len(integrals)))).integrals

    def preferred_basis(self, kind: str) -> tuple[Indices, ...]:
        """Return as many independent integrals as there are leaves, or fewer if the candidates run out."""
        degrees = range(self.degree + _PREFERRED_DEGREES)
        pure = [[Cell(dots=n, rank=0) if kind == "dots" else Cell(dots=0, rank=n)] for n in degrees]
        mixed = [cells_of_degree(n) for n in range(self.degree)]
        return self.first_independent(_in_order_of_preference(self.sector, pure + mixed, kind), lambda a: a)

    def dotted_basis(self, twin: Twin) -> tuple[Indices, ...]:
        """Return a twin's first independent integrals without numerators, at most as many as there are leaves."""
        cells = [[Cell(dots=n, rank=0)] for n in range(self.degree + _PREFERRED_DEGREES)]
        candidates = _in_order_of_preference(twin.sector, cells, "dots")
        return self.first_independent(candidates, lambda a: Indices(tuple([a[j] for j in twin.order])))

    def first_independent(
        self, candidates: Iterable[Indices], in_this_sector: Callable[[Indices], Indices]
    ) -> tuple[Indices, ...]:
        """Return the first candidates that are independent, at most as many as there are leaves."""
        span: Echelon[Indices] = Echelon(lambda a: a)
        basis = []
        for a in candidates:
            if span.add(self._coordinates(in_this_sector(a))) is not None:
                basis.append(a)
                if len(basis) == len(self.leaves):
                    break
        return tuple(basis)

    def _coordinates(self, a: Indices) -> dict[Indices, Residue]:
        """Return an integral in terms of the leaves. Seeds are added for as long as more than leaves is left."""
        while True:
            left = self.cut.reduce(WeightedSum(np.array([a], np.int16), np.ones(1, np.uint64)))
            integrals = _tuples(left.integrals)
            if self.leaves.issuperset(integrals):
                return {b: Residue(c, GENERIC_PRIME) for b, c in zip(integrals, left.weights.tolist())}
            self._widen_for(left.integrals)


def _in_order_of_preference(sector: Sector, groups: Iterable[Sequence[Cell]], kind: str) -> Iterator[Indices]:
    """Yield the integrals of one group of cells after the other, the better masters of each first."""
    for cells in groups:
        yield from sorted(_tuples(seeds_in(sector, cells)), key=preference(kind))


def _tuples(integrals: Array) -> list[Indices]:
    return [Indices(tuple(row)) for row in integrals.tolist()]
