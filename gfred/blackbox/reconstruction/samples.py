"""The numerators' values on the grid, each at just the points of its shape.

Points are numbered so that late ones serve only the largest numerators:

    points             0 ........ 63 | 64 ...... 127 | 128 ............ 255
    small numerators   **********
    middling ones      *************************
    the largest        ****************************************************

So the points are cut into *stretches*, and a stretch gets a program for just the numerators that it serves. It is cut
further into *chunks*, each of which is one task and one record of the journal. Values come back from the journal for
one *group* of numerators at a time, so that they never have to fit in memory all at once.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from gfred.blackbox.reconstruction.box import Unreconstructed
from gfred.blackbox.reconstruction.functions import Functions, Multipliers
from gfred.kernels.arithmetic.lanes import LANES
from gfred.kernels.arithmetic.scanner import run_starts
from gfred.kernels.compiling.compiled import Array
from gfred.kernels.polynomials.grid import Grid, counts_within, gathered, picked
from gfred.progress import EqualUnits
from gfred.run.sampling import Sampler
from gfred.run.storage.journal import Journal

# Stretches double in length between these two, since making a program costs as much as some tens of points.
_FIRST_STRETCH = 4 * LANES
_LONGEST_STRETCH = 1024
_FEWEST_WORTH_A_PROGRAM = 0.85  # a stretch keeps the last program if it needs this share of its outputs
# Starting a program costs as much as some few points, which favours long chunks. Short ones share the work better.
_USUAL_CHUNK = 256
_FEW_CHUNKS = 8  # a small grid gets shorter chunks, so as to have about this many
_MANY_CHUNKS = 128  # a large grid gets longer ones
_VALUES_PER_CHUNK = 4_000_000  # 32 MB
WORD = 8  # the bytes of a value in the journal


class Layout(NamedTuple):
    """The numerators, numbered in the order of their shapes, and their grid."""

    grid: Grid
    output: Array  # for each numerator, the output of the box
    shape: Array  # for each numerator


class _Chunk(NamedTuple):
    points: Array  # their numbers in the grid
    numerators: Array  # those that its program computes
    starts: Array  # where each group's values start in its record


class Samples:
    """The values of some numerators modulo some primes, kept in a journal."""

    def __init__(
        self, layout: Layout, numerators: Array, groups: Array, primes: Sequence[int], journal: Journal
    ) -> None:
        """`groups` says where each group starts among the `numerators`, and where the last one ends."""
        self.layout = layout
        self.primes = primes
        self.journal = journal
        self.shapes = layout.shape[numerators]
        self.groups = groups
        self.chunks = list(self._chunks(numerators))

    def _needed_points(self) -> Array:
        grid = self.layout.grid
        is_needed = np.zeros(len(grid.exponents), np.bool_)
        for shape in np.unique(self.shapes).tolist():
            is_needed[grid.members[grid.start[shape] : grid.start[shape + 1]]] = True
        return np.flatnonzero(is_needed)

    def _chunks(self, numerators: Array) -> Iterator[_Chunk]:
        """Cut the points into stretches, and those into chunks of whole sets of lanes."""
        grid = self.layout.grid
        points = self._needed_points()
        usual = min(_USUAL_CHUNK, len(points) // _FEW_CHUNKS)
        longest = LANES * max(2, usual // LANES, len(points) // _MANY_CHUNKS // LANES)
        computed = np.zeros(0, np.int64)  # by the current program, as positions among the numerators
        start = 0
        while start < len(points):
            stretch = points[start : start + min(max(start, _FIRST_STRETCH), _LONGEST_STRETCH)]
            needed = np.flatnonzero(counts_within(stretch, grid, self.shapes))
            if len(needed) < _FEWEST_WORTH_A_PROGRAM * len(computed) or not np.isin(needed, computed).all():
                computed = needed
            wanted = numerators[computed]
            step = min(longest, LANES * max(1, _VALUES_PER_CHUNK // (LANES * len(computed))))
            for first in range(0, len(stretch), step):
                some = stretch[first : first + step]
                starts = run_starts(counts_within(some, grid, self.shapes[computed]))
                yield _Chunk(some, wanted, starts[np.searchsorted(computed, self.groups)])
            start += len(stretch)

    def take(
        self,
        sampler: Sampler,
        functions: Functions,
        times: Multipliers | None,
        task: Callable[[int], Callable[[int], None]],
    ) -> None:
        """Take the samples that the journal lacks. `task` starts the report of progress, given the number of points."""
        advance = task(EqualUnits(len(self.primes) * sum(len(chunk.points) for chunk in self.chunks)))
        lacking = []
        # One program does all the primes before the next starts, since a worker remembers only a few.
        for _, with_one_program in itertools.groupby(enumerate(self.chunks), lambda item: item[1].numerators.tobytes()):
            for prime, (number, chunk) in itertools.product(self.primes, with_one_program):
                if (prime, number) in self.journal:
                    advance(len(chunk.points))
                else:
                    lacking.append((prime, number, chunk))
        tasks = [(prime, chunk.points, chunk.numerators) for prime, _, chunk in lacking]
        results = sampler.map(_sampled, tasks, [functions, times, self.layout])
        for (prime, number, chunk), values in zip(lacking, results):
            if values is None:
                raise Unreconstructed
            self.journal.add((prime, number), values)
            advance(len(chunk.points))

    def of_group(self, group: int, prime: int) -> Array:
        """Return the values of a group's numerators, with a run for each."""
        parts, last_points = [], []
        for number, chunk in enumerate(self.chunks):
            start, stop = chunk.starts[group : group + 2].tolist()
            if start < stop:
                record, _ = self.journal.place((prime, number))
                parts.append(self.journal.read(record + WORD * start, WORD * (stop - start)))
                last_points.append(chunk.points[-1])
        shapes = self.shapes[self.groups[group] : self.groups[group + 1]]
        return gathered(np.frombuffer(b"".join(parts), np.uint64), np.array(last_points), self.layout.grid, shapes)


def _sampled(
    task: tuple[int, Array, Array], functions: Functions, times: Multipliers | None, layout: Layout
) -> Array | None:
    """Return the record of one chunk, or None if a step divides by zero. This runs in a thread or on a worker."""
    prime, points, numerators = task
    values = functions.values(layout.grid.points(points, prime), prime, layout.output[numerators], times)
    return None if values is None else picked(values, points, layout.grid, layout.shape[numerators])
