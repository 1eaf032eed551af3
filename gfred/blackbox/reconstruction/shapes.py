"""Which monomials each numerator can have, from its degrees in subsets of the variables.

On a line along which only a subset of the variables moves, a numerator has its degree in that subset. Each such degree
bounds its *shape* (`kernels/polynomials/grid.py`), and it needs one sample for each monomial of that. For
x^3 + x y + 1, the total degree 3 leaves ten monomials, and the degree 1 in y leaves seven of those.

Every variable alone, and all but one, are always tried. Further subsets cut the shapes closer to the Newton polytopes,
and are tried for as long as their lines are cheap beside the points that they may save.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gfred import limits
from gfred.blackbox.reconstruction.box import BlackBox
from gfred.blackbox.reconstruction.functions import Multipliers
from gfred.blackbox.reconstruction.lines import Line, degrees_of, summarised
from gfred.kernels.arithmetic.hashing import distinct_rows
from gfred.kernels.compiling.compiled import Array
from gfred.kernels.polynomials.grid import Shapes

_SHARE_FOR_LINES = 1 / 8  # of the largest shape's points: what a further stage may cost, since it may save nothing
_MOST_SUBSETS = 500  # their number grows exponentially with the variables, and each costs a line and a bound
_SHAPES_PER_GRID = 60  # all distinct shapes together may have this many times the points of the largest grid
_COUNTED = 20  # a shape past the limit is counted up to so many times it, to tell the user. That can take seconds.
_MOST_POINTS = 2**15  # on a line, since degrees are kept in 16 bits


class Supports(NamedTuple):
    """The monomials that the numerators can have."""

    shapes: Shapes  # the distinct ones, the smallest first
    sizes: Array  # of each shape
    shape: Array  # of each output
    is_within_limits: bool  # if not, the sizes are only estimates


def find_supports(box: BlackBox, times: Multipliers | None, degrees: Array) -> Supports | None:
    """Return the shapes of the numerators, given their total degrees; or None if they are too many to count."""
    count = len(box.homogeneity.sampled)
    box.sampler.progress.task("finding the degrees", None)
    points = min(int(degrees.max(initial=0)) + 1, _MOST_POINTS)
    subsets = [tuple(range(count))]
    bounds = degrees[:, None]
    supports = None
    for size in range(1, max(1, count // 2) + 1):
        more = _subsets(count, size)
        if size > 1:
            largest = min(supports.sizes[-1], limits.SAMPLES.most) if supports else limits.SAMPLES.most
            if len(more) * points > _SHARE_FOR_LINES * largest or len(subsets) + len(more) > _MOST_SUBSETS:
                break
        if more:
            subsets += more
            bounds = np.column_stack([bounds, _degrees(box, times, more, points)])
        supports = _supports(count, subsets, bounds)
    return supports


def _subsets(count: int, size: int) -> list[tuple[int, ...]]:
    """Return the proper subsets that have so many variables, and those that lack so many."""
    subsets: list[tuple[int, ...]] = []
    for own in sorted({size, count - size}):
        if 0 < own < count:
            subsets += itertools.islice(itertools.combinations(range(count), own), _MOST_SUBSETS)
    return subsets


def _degrees(box: BlackBox, times: Multipliers | None, subsets: Sequence[tuple[int, ...]], points: int) -> Array:
    """Return the degree of each numerator in each subset, from a line of so many points."""
    prime = next(box.primes())
    lines = [Line.generic(len(box.homogeneity.sampled), subset, prime) for subset in subsets]

    def summary(values: Array) -> Array:
        # All lines have the same values of t, so one call fits a column for each output and line.
        columns = values.reshape(len(lines), points, -1).transpose(1, 2, 0).reshape(points, -1)
        return degrees_of(lines[0].coefficients(columns)).astype(np.int16).reshape(-1, len(lines))

    return summarised(box, np.concatenate([line.points(points) for line in lines]), prime, summary, times)


def _supports(count: int, subsets: Sequence[tuple[int, ...]], bounds: Array) -> Supports | None:
    """Return the shapes that a row of bounds for each output gives, or None if they are too large to count."""
    distinct, which = distinct_rows(bounds)
    members = np.array([[i in subset for subset in subsets] for i in range(count)], np.int64)
    most = limits.SAMPLES.most
    highest = Shapes(members, distinct[[distinct[:, 0].argmax()]]).sizes(_COUNTED * most)  # that of the highest degree
    if highest is None:
        return None
    sizes = Shapes(members, distinct).sizes(_SHAPES_PER_GRID * most) if highest[0] <= most else None
    is_within_limits = sizes is not None and bool(sizes.max() <= most)
    if sizes is None:
        simplices = [math.comb(degree + count, count) for degree in distinct[:, 0].tolist()]
        largest = max(simplices)
        sizes = np.array([max(1, int(highest[0]) * size // largest) for size in simplices])
    order = np.argsort(sizes, kind="stable")
    return Supports(Shapes(members, distinct[order]), sizes[order], np.argsort(order)[which], is_within_limits)
