"""The points at which polynomials are sampled: one for each monomial that they can have.

A *shape* is a set of exponents, cut out by bounds on the degrees in subsets of the variables. A polynomial of total
degree 2 that is linear in y has the shape

    y^1   *   *
    y^0   *   *   *
         x^0 x^1 x^2

Each variable has a sequence of `nodes`, x_0, x_1, ..., and the exponents (i, j) also stand for the point (x_i, y_j). A
shape is a lower set: with a monomial it has all that divide it. So the values at its five points determine its five
coefficients. All shapes lie in one `Grid`, and polynomials share the samples at the points that they have in common.

A polynomial is kept as a *run*: one number for each point of its shape, by ascending number of the point. That number
is first its value there, and after the interpolation its coefficient. The runs of several follow each other in one
array, and an array `shapes` says which shape each has.
"""

from __future__ import annotations

import itertools
import math
from typing import NamedTuple

import numpy as np

from gfred.algebra.modular import pseudorandom
from gfred.kernels.arithmetic.hashing import Numbering
from gfred.kernels.arithmetic.scanner import run_starts
from gfred.kernels.compiling.compiled import Array, kernel

_ROWS_AT_A_TIME = 500_000  # of exponents, while a grid is made. More take more memory, and fewer take more calls.
_UNBOUNDED = 2**40  # above every degree


class Grid(NamedTuple):
    """The union of some shapes.

    Points are numbered as the shapes first reach them. So if small shapes come first, late points serve only a few.
    """

    exponents: Array  # a row for each point, with one column even for no variable
    above: Array  # for each axis and point, the next point along that axis, or -1
    start: Array  # where each shape starts in `members`, and where the last one ends
    members: Array  # the points of each shape, ascending

    @staticmethod
    def line(count: int) -> Grid:
        """Return the grid of one variable and one shape, with the exponents from 0 to count - 1."""
        members = np.arange(count, dtype=np.int32)
        above = np.append(members[1:], np.int32(-1))[None]
        return Grid(members[:, None].astype(np.int16), above, run_starts([count]), members)

    @property
    def sizes(self) -> Array:
        """The number of points in each shape."""
        return np.diff(self.start)

    def points(self, numbers: Array, prime: int) -> Array:
        """Return a row of coordinates for each of the points with these numbers."""
        columns = []
        for axis, exponents in enumerate(self.exponents[numbers].T):
            abscissas = np.array(nodes(axis, int(exponents.max()) + 1, prime), np.uint64)
            columns.append(abscissas[exponents])
        return np.column_stack(columns)

    def in_lexicographic_order(self) -> Grid:
        """Return the grid with its points numbered so that the last variable changes fastest. This one is used up."""
        order = np.lexsort(self.exponents.T[::-1])
        number = np.full(len(order) + 1, -1, np.int32)  # the last entry keeps -1 as it is
        number[order] = np.arange(len(order))
        for first, last in itertools.pairwise(self.start.tolist()):
            self.members[first:last] = np.sort(number[self.members[first:last]])
        return Grid(self.exponents[order], np.ascontiguousarray(number[self.above[:, order]]), self.start, self.members)

    def members_of(self, shapes: Array) -> Array:
        """Return the points of some shapes, one shape after another."""
        sizes = self.start[shapes + 1] - self.start[shapes]
        shifts = self.start[shapes] - run_starts(sizes)[:-1]  # from a place in the result to that in `members`
        return self.members[np.repeat(shifts, sizes) + np.arange(sizes.sum())]


def nodes(axis: int, count: int, prime: int) -> list[int]:
    """Return the first values at which a variable is sampled. Equal steps turn divided differences into plain ones."""
    start = pseudorandom(("node", axis), prime)
    step = pseudorandom(("step", axis), prime)
    return [(start + k * step) % prime for k in range(count)]


class Shapes(NamedTuple):
    """Some shapes, given by bounds. Each has the exponents whose sum over every subset is within its bound for that."""

    subsets: Array  # a row for each variable and a column for each subset, with 1 where the subset has the variable
    bounds: Array  # a row for each shape and a column for each subset

    def sizes(self, most: int) -> Array | None:
        """Return the number of points in each shape, or None if they sum to more than `most`."""
        sizes = self._enumerate(most, np.zeros((0, 1), np.int16))
        return sizes if sizes.sum() <= most else None

    def grid(self, sizes: Array, most: float = math.inf) -> Grid | None:
        """Return the grid of the shapes, given their sizes; or None if it has more than `most` points."""
        axes = max(1, len(self.subsets))
        start = run_starts(sizes)
        numbering = Numbering(axes, 1)
        members = np.empty(start[-1], np.int32)
        batches = math.ceil(start[-1] / _ROWS_AT_A_TIME)
        cuts = np.unique(np.searchsorted(start, np.arange(batches + 1) * _ROWS_AT_A_TIME))
        for first, last in zip(cuts, np.minimum(cuts[1:], len(sizes))):
            rows = np.empty((start[last] - start[first], axes), np.int16)
            self._replace(bounds=self.bounds[first:last])._enumerate(len(rows), rows)
            # With the shape in the upper half of a key, one sort puts the points of each shape in order.
            owners = np.repeat(np.arange(last - first), sizes[first:last])
            keys = (owners << 32) | numbering.numbers(rows)
            members[start[first] : start[last]] = np.sort(keys) & (2**32 - 1)
            if numbering.count > most:
                return None

        exponents = numbering.known[: numbering.count].copy()
        above = np.full((axes, len(exponents)), -1, np.int32)
        for axis, step in enumerate(np.eye(axes, dtype=np.int16)):
            upper = np.flatnonzero(exponents[:, axis])
            above[axis, numbering.numbers(exponents[upper] - step)] = upper
        return Grid(exponents, above, start, members)

    def _enumerate(self, most: int, rows: Array) -> Array:
        """Return the sizes, counting until their sum passes `most`. Unless `rows` is empty, fill it with exponents."""
        if len(self.subsets):
            subsets = np.ascontiguousarray(self.subsets, np.int64)
            slacks = np.array(self.bounds, np.int64, order="C")  # a copy, since the kernel changes it
        else:  # a constant is a polynomial of degree 0 in one variable
            subsets = np.ones((1, 1), np.int64)
            slacks = np.zeros((len(self.bounds), 1), np.int64)
        sizes = np.zeros(len(self.bounds), np.int64)
        _odometer(subsets, slacks, most, np.zeros(len(subsets), np.int64), sizes, rows)
        return sizes


@kernel
def _room(is_in_subset: Array, slack: Array) -> int:
    """Return by how much a variable's exponent can still rise: the least slack of the subsets that have it."""
    room = _UNBOUNDED
    for n in range(len(slack)):
        if is_in_subset[n]:
            room = min(room, slack[n])
    return room


@kernel
def _odometer(subsets: Array, slacks: Array, most: int, exponents: Array, sizes: Array, rows: Array) -> None:
    """Count the points of each shape in lexicographic order, and list them unless `rows` is empty.

    `slacks` starts as the bounds, and holds what the current `exponents` leave of them.
    """
    count = 0
    last = len(subsets) - 1
    for shape in range(len(slacks)):
        slack = slacks[shape]
        axis = 0
        while axis >= 0 and count <= most:
            # The last variable takes all its exponents at once.
            length = _room(subsets[last], slack) + 1
            if len(rows):
                for k in range(length):
                    for i in range(last):
                        rows[count + k, i] = exponents[i]
                    rows[count + k, last] = k
            sizes[shape] += length
            count += length
            # Of the others, the last that has room rises by one, and those after it go back to zero.
            axis = last - 1
            while axis >= 0:
                step = 1 if _room(subsets[axis], slack) else -exponents[axis]
                exponents[axis] += step
                for n in range(len(slack)):
                    slack[n] -= step * subsets[axis, n]
                if step > 0:
                    break
                axis -= 1


# Samples come point by point, and interpolation wants them polynomial by polynomial. `picked` keeps what is needed of
# one chunk of points, and `gathered` joins the chunks.


def counts_within(numbers: Array, grid: Grid, shapes: Array) -> Array:
    """Return how many points each of some shapes has, from the first of these ascending points to the last."""
    counts = np.empty(len(shapes), np.int64)
    _count_within(numbers[0], numbers[-1], grid, shapes, counts)
    return counts


def picked(values: Array, numbers: Array, grid: Grid, shapes: Array) -> Array:
    """Return each column's values at the points of its own shape, column after column.

    `values` has a row for each of the points in `numbers`. These ascend, and skip no point of any of the shapes.
    """
    kept = np.empty(int(counts_within(numbers, grid, shapes).sum()), np.uint64)
    _pick(values, numbers, grid, shapes, np.empty(len(numbers), np.int64), kept)
    return kept


def gathered(chunks: Array, lasts: Array, grid: Grid, shapes: Array) -> Array:
    """Return each polynomial's run, from the results of `picked` for consecutive chunks, and the last point of each."""
    values = np.empty_like(chunks)
    _gather(chunks, lasts, grid, shapes, grid.start[shapes], values)
    return values


@kernel
def _bisect(members: Array, low: int, high: int, point: int) -> int:
    """Return the first place from `low` whose member is not below a point, or else `high`."""
    while low < high:
        middle = (low + high) // 2
        if members[middle] < point:
            low = middle + 1
        else:
            high = middle
    return low


@kernel
def _count_within(first: int, last: int, grid: Grid, shapes: Array, counts: Array) -> None:
    for n in range(len(shapes)):
        if n and shapes[n] == shapes[n - 1]:
            counts[n] = counts[n - 1]
        else:
            low, high = grid.start[shapes[n]], grid.start[shapes[n] + 1]
            counts[n] = _bisect(grid.members, low, high, last + 1) - _bisect(grid.members, low, high, first)


@kernel
def _pick(values: Array, numbers: Array, grid: Grid, shapes: Array, rows: Array, kept: Array) -> None:
    """Fill `kept`. The first `count` entries of `rows` are the rows of `values` that the current shape has."""
    at = 0
    count = 0
    for column in range(len(shapes)):
        if not column or shapes[column] != shapes[column - 1]:
            low, high = grid.start[shapes[column]], grid.start[shapes[column] + 1]
            member = _bisect(grid.members, low, high, numbers[0])
            count = 0
            for row in range(len(numbers)):
                if member < high and grid.members[member] == numbers[row]:
                    rows[count] = row
                    count += 1
                    member += 1
        for k in range(np.uint64(count)):  # an unsigned index spares Numba's test for a negative one
            kept[np.uint64(at) + k] = values[np.uint64(rows[k]), np.uint64(column)]
        at += count


@kernel
def _gather(chunks: Array, lasts: Array, grid: Grid, shapes: Array, cursor: Array, values: Array) -> None:
    """Fill `values`. For each polynomial, `cursor` is the place in `grid.members` of its next point."""
    at = 0
    for last in lasts:
        run_start = 0
        for n in range(len(shapes)):
            low, high = grid.start[shapes[n]], grid.start[shapes[n] + 1]
            while cursor[n] < high and grid.members[cursor[n]] <= last:
                values[run_start + cursor[n] - low] = chunks[at]
                at += 1
                cursor[n] += 1
            run_start += high - low
