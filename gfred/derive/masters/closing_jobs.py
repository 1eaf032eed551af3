"""The closing step as jobs. It needs no rules, and so runs beside the sectors.

A SurveyJob finds which masters are spare. When it is done, RemovalJobs reduce a share of those each.
"""

from __future__ import annotations

import json
from collections.abc import Container
from dataclasses import dataclass, replace

from gfred import progress
from gfred.algebra.polynomials import from_flat_text
from gfred.algebra.ratio import Ratio
from gfred.derive.masters.closing import reduce_spare, spare_masters, with_spare_removed
from gfred.derive.scheduling.agenda import Agenda
from gfred.derive.scheduling.jobs import Job
from gfred.engines.survey import stored as surveys
from gfred.engines.survey.masters import Survey, with_relations
from gfred.engines.survey.relations import maps_sectors
from gfred.evaluation.protocol import TooManySamples
from gfred.family.model import Family
from gfred.integrals.indices import Indices, Sector
from gfred.integrals.reduction import IndexReduction
from gfred.rules.model import RuleSet
from gfred.run.resources import Resources
from gfred.run.sampling import Sampler
from gfred.run.storage.cache import as_tuples, compact
from gfred.run.tasks import Failure, Outcome

_LABEL = "the closing step"


@dataclass(frozen=True)
class SurveyJob(Job):
    """The job that finds, modulo a prime, which masters are spare."""

    count: Survey  # with the masters of each sector, and perhaps no relations yet
    name = surveys.NAME
    label = _LABEL

    def key(self) -> str:
        return compact(self.count.options.key())

    def perform(self, family: Family) -> Survey:
        return with_relations(family, self.count, Resources(progress=progress.Aside(progress.current())))

    def dumps(self, result: Survey) -> str:
        return surveys.survey_text(result)

    def loads(self, text: str, family: Family) -> Survey:
        return surveys.survey_from_text(text, self.count.options)


@dataclass(frozen=True)
class RemovalJob(Job):
    """The job that reduces some spare masters exactly to the true ones."""

    survey: Survey
    spare: tuple[Indices, ...]
    name = "closing"
    label = _LABEL

    def key(self) -> str:
        return compact([self.survey.options.key(), self.spare])

    def perform(self, family: Family) -> IndexReduction:
        try:
            return reduce_spare(family, self.survey, self.spare, Sampler(1, progress.current()))
        except TooManySamples as error:
            raise Failure(error.cause) from None

    def dumps(self, result: IndexReduction) -> str:
        rows = []
        for a, row in result.items():
            rows.append([a, [[master, *c.texts()] for master, c in row.items()]])
        return compact(rows)

    def loads(self, text: str, family: Family) -> IndexReduction:
        ring = family.symbol_ring
        result: IndexReduction = {}
        for a, row in as_tuples(json.loads(text)):
            result[a] = {
                master: Ratio.coprime(from_flat_text(numerator, ring), from_flat_text(denominator, ring))
                for master, numerator, denominator in row
            }
        return result


class Closing:
    """The closing step of one derivation: it puts its jobs on an agenda, and collects what comes of them."""

    def __init__(self, agenda: Agenda, count: Survey, sectors: Container[Sector]) -> None:
        self.agenda = agenda
        self.survey = count
        self.sectors = sectors
        self.spare: IndexReduction = {}
        self.failure = ""
        if maps_sectors(agenda.family, count.own, count.options):  # or else a cached survey serves as it is
            count = replace(count, options=replace(count.options, folds=False))
        agenda.add([SurveyJob(agenda.family.key, count)])

    def take(self, outcome: Outcome[Job]) -> None:
        """Keep the outcome of one of the step's jobs. That of the survey starts the removals."""
        if outcome.failure:
            self.failure = outcome.failure
        elif isinstance(outcome.task, RemovalJob):
            self.spare |= outcome.result
        else:
            self.survey = outcome.result
            self.agenda.add(self._removal_jobs())

    def applied_to(self, rules: RuleSet) -> RuleSet:
        """Return the rules with their spare masters removed; or marked as incomplete, if a job has failed."""
        if self.failure:
            return replace(rules, complete=False, unclosed=self.failure)
        return with_spare_removed(rules, self.survey, self.spare)

    def _removal_jobs(self) -> list[RemovalJob]:
        """Return jobs that share the spare masters between them."""
        agenda = self.agenda
        workers = agenda.resources.jobs
        spare = spare_masters(self.survey, self.sectors)

        def shares(count: int) -> list[RemovalJob]:
            parts = [tuple(spare[n::count]) for n in range(min(count, len(spare)))]
            return [RemovalJob(agenda.family.key, self.survey, part) for part in parts]

        # If an earlier run has begun, divide as it did, so that its checkpoints serve.
        for count in range(1, workers + 1):
            jobs = shares(count)
            if any(map(agenda.has_checkpoint, jobs)):
                return jobs
        # Each share repeats a part of the elimination, so there are only as many as would find a worker idle.
        return shares(max(1, workers - len(agenda.queue)))
