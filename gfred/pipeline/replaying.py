"""From a recording to a table: the last step of `reduce`, with no engine."""

from __future__ import annotations

import functools
from typing import NamedTuple

from gfred.algebra.rationals import self_printing
from gfred.evaluation.conditions import Conditions
from gfred.evaluation.evaluate import evaluate
from gfred.evaluation.protocol import TooManySamples
from gfred.evaluation.replayed import ReplayEvaluator
from gfred.family.defined.refusals import refuse_undefined
from gfred.family.defined.verdicts import family_at_point
from gfred.integrals.reduction import Reduction
from gfred.pipeline.guards import refuse_undefined_masters, warn_of_lost_masters
from gfred.progress import Progress
from gfred.results.recording import Recording
from gfred.results.subject import Subject
from gfred.results.table import Table
from gfred.run.resources import Resources
from gfred.run.sampling import Sampler
from gfred.transforms.spectators import SplitAmplitudes


class Request(NamedTuple):
    """One table that is wanted of a recording."""

    subject: Subject  # the recording's own, with the values put into the factors of its amplitudes
    conditions: Conditions


class Known(NamedTuple):
    """The rows at a point, where they have been computed together with those at others."""

    rows: Reduction
    has_zeros: bool  # whether some coefficient vanishes there


def table_of(recording: Recording, request: Request, resources: Resources) -> Table:
    """Return the table that `reduce` gives for the problem of a recording."""
    with resources.sampler() as sampler:
        return Replayer(recording, sampler).table(request, resources.progress)


class Replayer:
    """Makes the tables of one recording."""

    def __init__(self, recording: Recording, sampler: Sampler) -> None:
        self.recording = recording
        self.sampler = sampler

    @functools.cached_property
    def _evaluator(self) -> ReplayEvaluator:
        """It is as large as the recording, and known rows seldom need it."""
        return ReplayEvaluator(self.recording.recorded(), self.sampler)

    def table(self, request: Request, progress: Progress, known: Known | None = None) -> Table:
        """Return a table, with the guards of a special point. Its rows are evaluated unless they are `known`."""
        subject, conditions = request
        families, basis = subject.families, self.recording.basis
        amplitudes = SplitAmplitudes(subject.amplitudes, conditions.point, conditions.dimension, conditions.prime)
        self._refuse_undefined(conditions)
        try:
            rows = known.rows if known else evaluate(self._evaluator, conditions)
        except TooManySamples as failure:
            failure.remedy = "Fix some symbols with --at, or try --series, or the family itself."
            raise
        if "d" in conditions.point and (known is None or known.has_zeros):
            warn_of_lost_masters(self._evaluator, conditions, rows, progress)
        totals = amplitudes.assembled(rows)
        if known:
            totals = {name: {master: self_printing(c) for master, c in row.items()} for name, row in totals.items()}
        return Table(
            families=families,
            requested=subject.requested,
            rows={a: rows[a] for a in subject.requested} if amplitudes.sums else rows,
            point=conditions.as_written(families.stand_ins),
            prime=conditions.prime,
            dimension=str(conditions.dimension) if conditions.dimension else None,
            series=conditions.series,
            totals=totals,
            spectator_variables=subject.amplitudes.spectators if subject.amplitudes else (),
            is_from_form=subject.amplitudes is not None and subject.amplitudes.is_from_form,
            named_masters=subject.named_masters,
            completion=basis.masters[len(basis.masters) - basis.added :],
            may_have_spare_masters=basis.may_have_spare_masters,
        )

    def _refuse_undefined(self, conditions: Conditions) -> None:
        """Refuse a point at which a target, or a master that it needs, is not defined."""
        subject, point = self.recording.subject, conditions.point
        special = [family for family in subject.families.members if family_at_point(family, point)]
        for family in special:
            refuse_undefined(family, [a.indices for a in subject.representatives if a.family == family.name], point)
        if special:
            refuse_undefined_masters(self._evaluator, subject.families, self.recording.basis.masters, point)
