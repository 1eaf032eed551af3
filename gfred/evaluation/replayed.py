"""Coefficients from a recording: residues by one replay, and functions by a reconstruction from many.

The reconstruction is imported where it is used, since it takes longer to load than one replay takes to run.
"""

from __future__ import annotations

import contextlib
import functools
import math
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np

from gfred.algebra.dimension import Dimension, Series
from gfred.algebra.polynomials import factors, variables
from gfred.blackbox.vanishing import Vanishing
from gfred.engines.protocol import Recorded
from gfred.engines.replay import Replay
from gfred.evaluation.coefficients import Pole, first_zero
from gfred.evaluation.conditions import Values
from gfred.evaluation.protocol import ShortcutFailed, TooManySamples
from gfred.integrals.reduction import Reduction
from gfred.progress import Progress
from gfred.run.sampling import Sampler

if TYPE_CHECKING:
    from gfred.blackbox.reconstruction.box import BlackBox
    from gfred.blackbox.reconstruction.estimate import Estimate
    from gfred.blackbox.reconstruction.functions import Functions

DIRECT_TERMS = 500_000  # on a longer path, polynomials hardly ever win against samples
_WORTH_A_TRIAL = 3.0  # seconds of sampling, from which on polynomials get a share of that time first
_TRIAL_SHARE = 1 / 5  # so a trial that fails costs a fifth more
_LONGEST_TRIAL = 30.0  # seconds, since a trial has no checkpoints
_WORTH_AN_ESTIMATE = 20.0  # seconds, by the outline's quick bound
_ATTEMPTS = 2  # at a reconstruction, each with other primes and points. One fails only by bad luck.


class DirectArithmetic(Protocol):
    """A way to the same functions that needs no samples. Sparse results in many variables favour it."""

    def functions_within(
        self, seconds: float, fixed: Values, dimension: Dimension | None, progress: Progress
    ) -> Reduction:
        """Return the functions. Raises ShortcutFailed after so many seconds."""


class QuickerSamples(Protocol):
    """A way to the samples of a large table that does not run its recording."""

    def is_worth_a_try(self, box: BlackBox, direct: Estimate) -> bool:
        """Tell whether a table with this estimate may gain."""

    def quicker_source(self, box: BlackBox, direct: Estimate) -> Functions | None:
        """Return what gives the samples, if that is indeed quicker."""


class ReplayEvaluator:
    """Evaluates a recording in the kernels."""

    def __init__(
        self,
        recorded: Recorded,
        sampler: Sampler,
        direct: DirectArithmetic | None = None,
        has_faster_way: Callable[[float], bool] = lambda seconds: False,
        detour: Callable[[], QuickerSamples] | None = None,
        smaller_with: Sequence[str] = (),
    ) -> None:
        """Prepare the replay. `has_faster_way` is told how long a table would take to sample, and may stop it.

        `smaller_with` has the options that a long table is to suggest.
        """
        self.detour = detour
        self.smaller_with = smaller_with
        self.replay = Replay(recorded, sampler)
        self.families = recorded.families
        self.masters = recorded.masters
        self.direct = direct
        self.has_faster_way = has_faster_way

    def residues(self, point: Sequence[int], prime: int) -> Reduction:
        if prime == 2:  # the kernels need an odd prime
            raise Vanishing
        (values,) = self.replay.values(np.array([point], np.uint64), prime)
        return self.replay.reduction(values.tolist())

    def series_of_residues(self, fixed: Values, prime: int, dimension: Dimension) -> Reduction:
        from gfred.blackbox.reconstruction.box import BlackBox, Unreconstructed

        try:
            box = BlackBox(self.replay, fixed, dimension, homogeneous=False)
            (values,) = box.values(np.zeros((1, 0), np.uint64), prime, box.everything)
        except Unreconstructed:
            raise Vanishing from None
        return self._reduction(box, values[box.output].tolist())

    def functions(self, fixed: Values, dimension: Dimension | None = None) -> Reduction:
        """Reconstruct the functions. Raises TooManySamples, unless direct arithmetic can take over."""
        try:
            return self._reconstructed(fixed, dimension)
        except TooManySamples:
            if self.direct is None:
                raise
        return self.direct.functions_within(math.inf, fixed, dimension, self.replay.sampler.progress)

    def _reconstructed(self, fixed: Values, dimension: Dimension | None) -> Reduction:
        from gfred.blackbox.reconstruction.box import BlackBox, Unreconstructed
        from gfred.blackbox.reconstruction.reconstruct import Reconstruction
        from gfred.evaluation.prospect import past_the_limit, tell_prospect

        for attempt in range(_ATTEMPTS):
            with contextlib.suppress(Unreconstructed):
                box = BlackBox(self.replay, fixed, dimension, attempt=attempt)
                reconstruction = Reconstruction(box)
                seconds = reconstruction.seconds()
                # Samples that an earlier run has left are never given up for another way.
                is_begun_plainly = reconstruction.journal.end > 0
                is_begun = is_begun_plainly or reconstruction.is_begun_with_source()
                if seconds == math.inf:
                    raise TooManySamples(seconds, past_the_limit(reconstruction.estimate))
                expected = reconstruction.estimate if seconds * box.sampler.workers > _WORTH_AN_ESTIMATE else None
                if expected:
                    tell_prospect(expected, box.sampler.workers, self.smaller_with, box.sampler.progress)
                if not is_begun and self.has_faster_way(seconds):
                    raise TooManySamples(seconds)
                if not is_begun and (directly := self._trial(seconds, fixed, dimension)) is not None:
                    return directly
                to_beat = None if is_begun_plainly or attempt else expected  # a second attempt takes the plain way
                coefficients = reconstruction.run(functools.partial(self._quicker_source, box, to_beat))
                if coefficients is None:
                    raise TooManySamples(math.inf)
                return self._reduction(box, coefficients)
        raise TooManySamples(math.inf, "the samples of this table fit no denominators that could be found")

    def _quicker_source(self, box: BlackBox, expected: Estimate | None) -> Functions | None:
        if expected and self.detour and (detour := self.detour()).is_worth_a_try(box, expected):
            return detour.quicker_source(box, expected)
        return None

    def _trial(self, seconds: float, fixed: Values, dimension: Dimension | None) -> Reduction | None:
        """Give direct arithmetic a share of the time that sampling would take, if it has a chance."""
        divisors = self.replay.divisors
        if self.direct is None or divisors is None or divisors.terms >= DIRECT_TERMS or seconds <= _WORTH_A_TRIAL:
            return None
        share = min(seconds * _TRIAL_SHARE, _LONGEST_TRIAL)
        with contextlib.suppress(ShortcutFailed):
            return self.direct.functions_within(share, fixed, dimension, self.replay.sampler.progress)
        return None

    def _reduction(self, box: BlackBox, entries: Sequence[Any]) -> Reduction:
        """Arrange the entries of a black box by target and master. Each order of a series is an entry of its own."""
        if box.dimension is None or box.dimension.order is None:
            return self.replay.reduction(entries, box.source_output)
        orders: dict[int, dict[int, Any]] = {}  # by the output of the replay
        for output, order, c in zip(box.source_output.tolist(), box.order.tolist(), entries):
            if c:
                orders.setdefault(output, {})[order] = c
        symbol = box.dimension.symbol
        return self.replay.reduction((Series(symbol, some) for some in orders.values()), list(orders))

    def fewer_values(self, held: Values, failure: Vanishing, is_first: bool) -> Values:
        """Free one symbol, since each further one makes the reconstruction far dearer."""
        if is_first:
            self._refuse_poles(held)
        if failure.step:
            factor = first_zero(failure.factors, held)
            suspects = [] if factor is None else [self.families.symbols[i] for i in variables(factor)]
        else:
            suspects = [name for name in held if self.replay.is_regular(_without(held, name))]
        return _without(held, next(name for name in [*suspects, *held] if name in held))

    def _refuse_poles(self, point: Values) -> None:
        """Refuse a point at which a coefficient has a pole.

        This needs the denominators with every symbol free. With some fixed, a zero of a numerator could hide the pole.
        """
        from gfred.blackbox.reconstruction.box import BlackBox, Unreconstructed
        from gfred.blackbox.reconstruction.denominators import find_denominators, may_have_poles

        replay = self.replay
        if replay.divisors is None and not may_have_poles(replay, point):
            return
        try:
            box = BlackBox(replay, {}, homogeneous=False)
            denominators = find_denominators(box)
        except Unreconstructed:  # a pole then shows when the values are put in
            return
        for number, factor in enumerate(denominators.factors):
            pieces = [piece for piece, _ in factors(factor.inflate(box.homogeneity.strides.tolist()))[1]]
            if zero := first_zero(pieces, point):
                output = denominators.kinds[denominators.kind, number].argmax()
                target, _ = replay.pairs[box.source_output[box.first[output]]]
                raise Pole(zero, target)


def _without(values: Values, name: str) -> Values:
    return {other: value for other, value in values.items() if other != name}
