"""The steps of a reconstruction, in order: a cheap outline, an estimate of the time, and then the sampling."""

from __future__ import annotations

import functools
import hashlib
import math
from collections.abc import Callable

import numpy as np

from gfred import limits
from gfred.algebra.ratio import PrintedRatio
from gfred.blackbox.reconstruction.box import BlackBox, Unreconstructed
from gfred.blackbox.reconstruction.denominators import find_denominators
from gfred.blackbox.reconstruction.estimate import Estimate, estimate
from gfred.blackbox.reconstruction.functions import Functions
from gfred.blackbox.reconstruction.printing import WholeDenominators
from gfred.blackbox.reconstruction.rounds import Rounds
from gfred.blackbox.reconstruction.samples import Layout
from gfred.blackbox.reconstruction.shapes import find_supports
from gfred.run.storage.journal import Journal

# Rough figures for the estimate, by which callers choose between sampling and other ways.
_MOST_SECONDS_PER_PRODUCT = 5e-10  # of the program
_SECONDS_PER_VALUE = 2e-7  # of interpolation
_FEWEST_PRIMES = 1
_DEGREES_PER_PRIME = 16  # coefficients grow by about three bits with each degree, and a prime has 50
_BYTES_PER_MEMBER = 4  # of a shape, in the grid
_FEW_POINTS = 10_000  # of more, most serve only the largest numerators


class Outline:
    """The denominators of a black box's functions and the degrees of their numerators, which few samples show."""

    def __init__(self, box: BlackBox) -> None:
        self.box = box
        self.denominators = find_denominators(box)
        self.times = self.denominators.multipliers(box)
        self._counted = find_supports(box, self.times, self.denominators.degrees) if box.count else None
        # None if there are no outputs, or if the numerators are past the limit of samples.
        self.supports = self._counted if self._counted and self._counted.is_within_limits else None

    @functools.cached_property
    def estimate(self) -> Estimate | None:
        """What the reconstruction will take, or None if it has no outputs or is far past the limit."""
        return estimate(self.box, self._counted, self.denominators.degrees) if self._counted else None

    def seconds(self) -> float:
        """Bound the time that the numerators take, more quickly than `estimate`. It is infinite past the limit."""
        box = self.box
        if not self.supports:
            return math.inf if box.count else 0
        sizes, shape = self.supports.sizes, self.supports.shape
        points = sizes[-1]
        work = box.functions.program(np.array([shape.argmax()])).work if points > _FEW_POINTS else box.work
        sampling = points * work * _MOST_SECONDS_PER_PRODUCT / box.sampler.workers
        interpolating = sizes[shape].sum() * _SECONDS_PER_VALUE
        primes = _FEWEST_PRIMES + int(self.denominators.degrees.max()) // _DEGREES_PER_PRIME
        return float(primes * (sampling + interpolating))


class Reconstruction(Outline):
    """An outline with a journal for its samples. Creating one learns the outline, and `run` does the sampling."""

    def __init__(self, box: BlackBox) -> None:
        super().__init__(box)
        self.whole_denominators = WholeDenominators(box, self.denominators)
        # The journal is named by all that decides its records, so that the same run finds it again.
        learnt = [box.fresh_values, box.homogeneity.strides]
        if self.supports:
            learnt += [*self.supports.shapes, self.supports.shape]
        digest = hashlib.sha256(b"".join(array.tobytes() for array in learnt)).digest()
        self._key = box.seed, digest, box.homogeneity.sampled, self.denominators.factors
        self._key_with_source = self._key, "in lexicographic order"
        self.journal = Journal(self._key)

    def is_begun_with_source(self) -> bool:
        """Tell whether an earlier run has left samples from a quicker source, which have a journal of their own."""
        journal = Journal(self._key_with_source)
        journal.release()
        return journal.end > 0

    def run(self, find_source: Callable[[], Functions | None] = lambda: None) -> list[PrintedRatio] | None:
        """Return a function for each entry of the box, or None if that is past the limit. Raises Unreconstructed.

        `find_source` may give a quicker way to the box's values at points in lexicographic order.
        """
        if not self.supports:
            return None if self.box.count else []
        shapes, sizes, shape, _ = self.supports
        limits.check_memory("the grid of this table", _BYTES_PER_MEMBER * int(sizes.sum()))
        grid = shapes.grid(sizes, limits.SAMPLES.most)
        if grid is None:
            return None
        order = np.argsort(shape, kind="stable")
        journal = self.journal
        try:
            if source := find_source():
                grid = grid.in_lexicographic_order()
                journal.release()
                journal = Journal(self._key_with_source)
            layout = Layout(grid, order, shape[order])
            rounds = Rounds(
                self.box, source or self.box.functions, self.times, self.whole_denominators, layout, journal
            )
            rounds.run()
        except Unreconstructed:  # the samples are of no use
            journal.discard()
            raise
        except BaseException:  # such as Ctrl-C: a later run goes on from them
            journal.release()
            raise
        journal.finish()
        return [PrintedRatio(rounds.texts, output) for output in self.box.output.tolist()]
