"""From a recording to its tables at many points.

The points are taken in groups, which run side by side in the lanes (`blackbox/points/`). Only one group is held at a
time. A point at which a step divides by zero leaves its group, and goes the way of `--at`: that finds its value all the
same, or the cause why it has none. So does every point if some symbols are left free.
"""

from __future__ import annotations

import functools
import itertools
from collections.abc import Generator, Iterable, Iterator, Sequence
from fractions import Fraction
from typing import Any

from gfred.algebra.dimension import Series
from gfred.algebra.rationals import Rationals
from gfred.blackbox.points.exact import exact_values
from gfred.blackbox.points.runs import Runs
from gfred.blackbox.points.series import expanded
from gfred.errors import InputError, UndefinedIntegral
from gfred.evaluation.conditions import Conditions
from gfred.integrals.reduction import Reduction, Row
from gfred.pipeline.replaying import Known, Replayer, Request
from gfred.progress import Aside, EqualUnits, Progress
from gfred.results.recording import Recording
from gfred.results.singular import SingularPoint
from gfred.results.table import Table
from gfred.run.resources import Resources
from gfred.run.sampling import Sampler


def tables_at(
    recording: Recording, requests: Iterable[Request | SingularPoint], count: int, resources: Resources
) -> Generator[Table | SingularPoint, None, None]:
    """Yield the table for each of so many requests, in order. They may differ only in their values."""
    progress = resources.progress
    with resources.sampler() as sampler:
        replayer = Replayer(recording, sampler)
        together: _Together | None = None
        advance = progress.task("evaluating points", EqualUnits(count))
        remaining = iter(requests)
        done = 0
        for first in remaining:
            if isinstance(first, SingularPoint):
                yield first
                done += 1
                advance(1)
                continue
            together = together or _Together(recording, first.conditions, sampler)
            advance(0)
            group = [first, *itertools.islice(remaining, together.size - 1)]
            regular = [request.conditions for request in group if isinstance(request, Request)]
            known = together.rows(regular, f"points {done + 1} to {done + len(group)} of {count}")
            for request in group:
                done += 1
                if isinstance(request, Request):
                    yield _table(replayer, request, next(known), _OfRow(progress, done))
                else:
                    yield request
                advance(1)


def _table(
    replayer: Replayer, request: Request, known: Known | InputError | None, progress: Progress
) -> Table | SingularPoint:
    """Return the table at one point, or why there is none."""
    try:
        if isinstance(known, InputError):
            raise known
        return replayer.table(request, progress, known)
    except (InputError, UndefinedIntegral) as error:
        stand_ins = request.subject.families.stand_ins
        point = {stand_ins.get(name, name): x for name, x in request.conditions.as_given().items()}
        return SingularPoint(error.cause, point)


class _OfRow(Aside):
    """Passes on the warnings about one point, with the number of its row."""

    def __init__(self, whole: Progress, row: int) -> None:
        super().__init__(whole)
        self.row = row

    def warn(self, message: str) -> None:
        super().warn(f"row {self.row}: {message}")


class _Together:
    """Gives the rows of a recording at a group of points at once, where each coefficient is a number or a series."""

    def __init__(self, recording: Recording, conditions: Conditions, sampler: Sampler) -> None:
        """The `conditions` are those at any one of the points."""
        self.recording = recording
        self.prime = conditions.prime
        self.series = conditions.dimension if conditions.series is not None else None
        self.runs: Runs | None = None  # if the points must be taken one by one
        self.size = 1  # of a group
        symbols = recording.subject.families.symbol_ring
        self.ring = self.series.ring_for(symbols) if self.series else symbols
        if not self._is_possible(conditions):
            return

        sampler.progress.task("preparing the recording", None)
        steps, self.target, self.master = recording.coefficients
        flat = steps.flat(symbols)
        if self.series:
            expansion = expanded(flat, self.series)
            if expansion is None:
                return
            flat, output, self.order = expansion
            self.target, self.master = self.target[output], self.master[output]
        self.runs = Runs(flat, sampler)
        # Exact numbers give the workers several primes each, and residues only points.
        self.size = self.runs.group_size(fewest_sets=1 if self.prime is None else sampler.workers)

    def _is_possible(self, conditions: Conditions) -> bool:
        """Tell whether all symbols have values, and whether the kernels can take the prime."""
        needed = self.recording.symbols[1:] if self.series else self.recording.symbols
        must_invert = 2  # since they need an odd prime
        if self.series:
            must_invert *= self.series.offset.denominator * self.series.slope.denominator
        return conditions.point.keys() >= set(needed) and (self.prime is None or must_invert % self.prime != 0)

    def rows(self, group: Sequence[Conditions], label: str) -> Iterator[Known | InputError | None]:
        """Yield the rows at each point, or their refusal, or None for a point that must be evaluated alone."""
        if self.runs is None:
            yield from [None] * len(group)
            return
        # A series is about the value 0 of the first symbol.
        points = [[one.point.get(name, Fraction(0)) for name in self.recording.symbols] for one in group]
        if self.prime is None:
            for result in exact_values(self.runs, points, label):
                yield self._arranged(result.ratios(self.ring)) if isinstance(result, Rationals) else result
        else:
            values, is_regular = self.runs.residues(points, [self.prime], self.runs.everything)
            for row, is_kept in zip(values, is_regular):
                yield self._arranged(row[:, 0].tolist()) if is_kept else None

    @functools.cached_property
    def _targets(self) -> list[Any]:
        return self.recording.subject.targets

    def _arranged(self, outputs: Sequence[Any]) -> Known:
        """Arrange the outputs at one point by target and master. Each order of a series is an output of its own."""
        masters = self.recording.basis.masters
        rows: list[Row] = [{} for _ in self._targets]
        places = zip(self.target.tolist(), self.master.tolist(), outputs)
        if self.series is None:
            for target, master, c in places:
                if c:
                    rows[target][masters[master]] = c
        else:
            for (target, master, c), order in zip(places, self.order.tolist()):
                if c:
                    rows[target].setdefault(masters[master], {})[order] = c
            symbol = self.series.symbol
            rows = [{master: Series(symbol, orders) for master, orders in row.items()} for row in rows]
        reduction: Reduction = dict(zip(self._targets, rows))
        return Known(reduction, has_zeros=not all(outputs))
