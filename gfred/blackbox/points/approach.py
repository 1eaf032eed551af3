"""A point at which a step divides by zero, approached along a random line, modulo a large prime.

On the line the outputs are rational functions of one variable t, with the point at t = 0. Let Q be their common
denominator in all the symbols. If Q vanishes at the point, then on the line it has the factor t. That factor either
stays, as in 1/y, or cancels and leaves a lower degree than on other lines, as in x^2/y at the origin. Otherwise the
point is regular, and the outputs' values are their limits.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from gfred.algebra.modular import residue
from gfred.blackbox.points.runs import Runs
from gfred.blackbox.reconstruction.lines import Line, common_denominator, over_common_denominator
from gfred.blackbox.vanishing import Vanishing
from gfred.kernels.compiling.compiled import Array

LEAST_PRIME = 2**40  # modulo a smaller one, the random choices here would be special too often
_MOST_OUTPUTS = 20_000  # whose limits are taken, since all their values on the line are held at once


class Approach:
    """The outputs of a program on lines through special points. Each method may raise Vanishing, by bad luck."""

    def __init__(self, runs: Runs, symbols: int, prime: int) -> None:
        self.runs = runs
        self.prime = prime
        self._anywhere = Line.generic(symbols, range(symbols), prime)
        self._usual_degree: int | None = None  # of the common denominator

    def _blocks(self, points: Array) -> Iterator[Array]:
        """Yield the outputs at some points, with a row for each, a few at a time."""
        size = self.runs.group_size(self.runs.sampler.workers)
        for start in range(0, len(points), size):
            some = points[start : start + size].tolist()
            values, is_regular = self.runs.residues(some, [self.prime], self.runs.everything)
            if not is_regular.all():
                raise Vanishing
            yield values[:, :, 0]

    def _line_through(self, point: Sequence[Fraction | None]) -> Line:
        """Return a line that starts at a point. A symbol with no value there starts anywhere."""
        if any(x is not None and x.denominator % self.prime == 0 for x in point):
            raise Vanishing
        start = [other if x is None else residue(x, self.prime) for x, other in zip(point, self._anywhere.start)]
        return replace(self._anywhere, start=start)

    def _shows_pole(self, denominator: Any) -> bool:
        if not denominator[0]:
            return True
        if self._usual_degree is None:
            self._usual_degree = common_denominator(self._blocks, self._anywhere)[1].degree()
        return bool(denominator.degree() < self._usual_degree)

    def has_pole(self, point: Sequence[Fraction | None]) -> bool:
        """Tell whether the denominator of some output vanishes at a point."""
        return self._shows_pole(common_denominator(self._blocks, self._line_through(point))[1])

    @property
    def gives_values(self) -> bool:
        """Whether the outputs are few enough for `values`."""
        return len(self.runs.everything) <= _MOST_OUTPUTS

    def values(self, point: Sequence[Fraction | None]) -> Array | None:
        """Return the outputs at a point that has a value for each symbol, or None if it has a pole."""
        line = self._line_through(point)
        numerators, denominator = over_common_denominator(lambda some: np.concatenate(list(self._blocks(some))), line)
        if self._shows_pole(denominator):
            return None
        scale = pow(int(denominator[0]), -1, self.prime)
        return np.array([x * scale % self.prime for x in numerators[:, 0].tolist()], np.uint64)
