"""The rows of a recording at a group of points at once, where each coefficient is a number or a series of numbers.

A step may divide by zero at some of the points. The way of `--at` then reconstructs functions, which in a large
recording takes far longer than all the other points. So two quicker ways come first.

- If the value of d is the only cause, as d = 4 often is, the value is the order 0 of a series about that.
- In a large recording, a line through the point shows whether it is a pole, and else gives its residues. That does not
  name the factor that vanishes, as `--at` would.
"""

from __future__ import annotations

import contextlib
import functools
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from gfred.algebra.dimension import Dimension, Series
from gfred.algebra.modular import GENERIC_PRIME, generic_point, large_primes
from gfred.algebra.rationals import Rationals
from gfred.blackbox.points.approach import LEAST_PRIME, Approach
from gfred.blackbox.points.exact import exact_values
from gfred.blackbox.points.runs import RationalPoint, Runs
from gfred.blackbox.points.series import expanded
from gfred.blackbox.vanishing import Vanishing
from gfred.errors import InputError
from gfred.evaluation.conditions import Conditions
from gfred.integrals.reduction import Row
from gfred.kernels.compiling.compiled import Array
from gfred.pipeline.replaying import Known
from gfred.results.recording import Recording
from gfred.run.sampling import Sampler


class _Outputs(NamedTuple):
    """A program, and what each of its outputs is."""

    runs: Runs
    coefficient: Array  # its position among the recording's
    order: Array  # in a series; otherwise 0


class _Values(NamedTuple):
    """The values of some outputs at one point."""

    outputs: _Outputs
    numbers: Rationals | Array  # exact, or residues


class Together:
    """Evaluates one recording, under conditions that differ only in their values."""

    def __init__(self, recording: Recording, conditions: Conditions, sampler: Sampler) -> None:
        """The `conditions` are those at any one of the points."""
        self.recording = recording
        self.sampler = sampler
        self.prime = conditions.prime
        self.series = conditions.dimension if conditions.series is not None else None
        self.symbols = recording.subject.families.symbol_ring
        self.targets = recording.subject.targets
        self._last_special: tuple[Fraction, _Outputs | None] | None = None  # a value of d, and the series about it

        self.outputs = None  # if the points must be taken one by one
        self.size = 1  # of a group
        if conditions.point.keys() >= set(recording.symbols[1:] if self.series else recording.symbols):
            self.outputs = self._outputs_for(self.series)
        if self.outputs:
            # Exact numbers give the workers several primes each, and residues only points.
            self.size = self.outputs.runs.group_size(fewest_sets=1 if self.prime is None else sampler.workers)

    def _outputs_for(self, series: Dimension | None) -> _Outputs | None:
        """Return the program for the coefficients, or for the terms of their series, if the kernels can run it."""
        must_invert = 2 * (series.offset.denominator * series.slope.denominator if series else 1)
        if self.prime is not None and must_invert % self.prime == 0:
            return None
        if series is None:
            return self._plain_outputs()
        self.sampler.progress.task("expanding the recording", None)
        expansion = expanded(self.recording.coefficients.steps.flat(self.symbols), series)
        if expansion is None:
            return None
        runs = Runs(expansion.listing, self.sampler, expansion.guards.tolist())
        return _Outputs(runs, expansion.output, expansion.order)

    def _plain_outputs(self) -> _Outputs:
        runs = Runs(self.recording.coefficients.steps.flat(self.symbols), self.sampler)
        return _Outputs(runs, runs.everything, np.zeros_like(runs.everything))

    def rows(self, group: Sequence[Conditions], label: str) -> Iterator[Known | InputError | None]:
        """Yield the rows at each point, or their refusal, or None for a point that must go the way of `--at`."""
        if self.outputs is None:
            yield from [None] * len(group)
            return
        # A series is about the value 0 of the first symbol.
        points = [[one.point.get(name, Fraction(0)) for name in self.recording.symbols] for one in group]
        results = self._values(self.outputs, points, label)
        failed = [n for n, result in enumerate(results) if result is None]
        for d, some in self._by_special_d(self.outputs.runs, points, failed).items():
            # For one residue, a line is quicker than to expand a large recording.
            is_alone = len(some) == 1 and self.outputs.runs.is_long and (self.prime or 0) > LEAST_PRIME
            if not is_alone and (about := self._about(d)):
                for n, result in zip(some, self._values(about, [[Fraction(0), *points[n][1:]] for n in some], label)):
                    results[n] = result
        for conditions, result in zip(group, results):
            if result is None and self.outputs.runs.is_long:
                result = self._on_a_line(conditions)
            yield self._arranged(result) if isinstance(result, _Values) else result

    def _values(
        self, outputs: _Outputs, points: Sequence[RationalPoint], label: str
    ) -> list[_Values | InputError | None]:
        """Return the values at each point, or their refusal, or None where a step divides by zero."""
        runs = outputs.runs
        if self.prime is None:
            return [_Values(outputs, x) if isinstance(x, Rationals) else x for x in exact_values(runs, points, label)]
        residues, is_regular = runs.residues(points, [self.prime], runs.everything)
        return [_Values(outputs, row[:, 0]) if is_kept else None for row, is_kept in zip(residues, is_regular)]

    def _by_special_d(
        self, runs: Runs, points: Sequence[RationalPoint], failed: Sequence[int]
    ) -> dict[Fraction, list[int]]:
        """Return those of the failed points that would be regular with another d, by their own."""
        found: dict[Fraction, list[int]] = {}
        if failed and self.series is None:
            (generic,) = map(Fraction, generic_point(1))
            moved = [[generic, *points[n][1:]] for n in failed]
            _, is_regular = runs.residues(moved, [GENERIC_PRIME], runs.everything)
            for n in np.array(failed)[is_regular].tolist():
                found.setdefault(points[n][0], []).append(n)
        return found

    def _about(self, d: Fraction) -> _Outputs | None:
        """Return the program for the values at a special d, unless some coefficient has a pole there."""
        if self._last_special is None or self._last_special[0] != d:
            self._last_special = None  # so that its memory is free for the next
            try:
                outputs = self._outputs_for(Dimension("d", offset=d, slope=Fraction(1), order=0))
            except InputError:  # the series are past a limit, which must not cost the other points
                outputs = None
            self._last_special = d, outputs if outputs and not outputs.order.any() else None
        return self._last_special[1]

    @functools.cached_property
    def _approach(self) -> tuple[Approach, _Outputs]:
        """The coefficients on lines, modulo the user's prime if that is large, with the program that gives them."""
        outputs = self.outputs if self.outputs and not self.series else self._plain_outputs()
        prime = self.prime if self.prime and self.prime > LEAST_PRIME else next(large_primes("limits"))
        return Approach(outputs.runs, self.symbols.nvars(), prime), outputs

    def _on_a_line(self, conditions: Conditions) -> _Values | InputError | None:
        """Return the refusal of a pole, or the residues at a regular point. For other values there, return None."""
        self.sampler.progress.task("approaching a special point", None)
        approach, outputs = self._approach
        point = [conditions.point.get(name) for name in self.recording.symbols]
        is_own_prime = approach.prime == self.prime
        pole = InputError(f"the reduction has a pole at this point{', modulo this prime' if is_own_prime else ''}")
        with contextlib.suppress(Vanishing):
            # The limit of a series need not be the series at the point: x/(x + eps) starts with 1, but is 0 at x = 0.
            if is_own_prime and not self.series and approach.gives_values:
                values = approach.values(point)
                return pole if values is None else _Values(outputs, values)
            return pole if approach.has_pole(point) else None
        return None

    def _arranged(self, values: _Values) -> Known:
        """Arrange the values at one point by target and master. Each order of a series is an output of its own."""
        (_, coefficient, orders), numbers = values
        ring = self.series.ring_for(self.symbols) if self.series else self.symbols
        entries: list[Any] = numbers.ratios(ring) if isinstance(numbers, Rationals) else numbers.tolist()
        _, target, master = self.recording.coefficients
        masters = self.recording.basis.masters
        places = zip(target[coefficient].tolist(), master[coefficient].tolist(), entries)
        rows: list[Row] = [{} for _ in self.targets]
        if self.series is None:
            for a, b, c in places:
                if c:
                    rows[a][masters[b]] = c
        else:
            for (a, b, c), order in zip(places, orders.tolist()):
                if c:
                    rows[a].setdefault(masters[b], {})[order] = c
            rows = [{b: Series(self.series.symbol, by_order) for b, by_order in row.items()} for row in rows]
        return Known(dict(zip(self.targets, rows)), has_zeros=sum(map(len, rows)) < len(target))
