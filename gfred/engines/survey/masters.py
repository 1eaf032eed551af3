"""A family's one basis: each sector's own masters, and the relations between them. It knows nothing of targets.

A sector's *own* masters are those of its cut. Some of them are *spare* in the whole family, since a relation removes
them. In a bubble with equal masses, the sectors 11, 10 and 01 have one own master each. A symmetry makes the two
tadpoles equal, so one of them is spare, and the family has two masters.
"""

from __future__ import annotations

import functools
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field

from gfred.engines.elimination.runner import SectorRunner
from gfred.engines.elimination.twins import Twins
from gfred.engines.survey.candidates import OwnMasters
from gfred.engines.survey.counting import counted
from gfred.engines.survey.options import MasterOptions
from gfred.engines.survey.relations import Relation, relations_between, sectors_that_say_more, twins_of
from gfred.family.defined.verdicts import UNDECIDED, inherited, verdicts
from gfred.family.model import Family
from gfred.family.parametric import nonzero_sectors
from gfred.family.symmetries.orbits import orbits, permuted
from gfred.integrals.combination import Integral
from gfred.integrals.indices import Indices, Sector, is_subsector, sector_of, sector_rank
from gfred.run.resources import Resources


@dataclass(frozen=True)
class Survey:
    """A family's masters, with all that it takes to reduce the would-be masters to them."""

    options: MasterOptions
    own: Mapping[Sector, tuple[Indices, ...]]  # of every sector that is defined, highest first
    relations: Mapping[Indices, Relation]  # each under the would-be master that it removes
    undefined: Mapping[Sector, str]  # the sectors that are refused, each with the cause
    twins: Twins = field(default_factory=dict)  # whose integrals an elimination hands to the first of their class

    @functools.cached_property
    def masters(self) -> tuple[Indices, ...]:
        """The own masters that no relation removes."""
        return tuple(a for own in self.own.values() for a in own if a not in self.relations)

    def reach(self, sectors: Iterable[Sector], origins: bool) -> list[Sector]:
        """Return the sectors that a reduction from some sectors can pass through, highest first.

        Those are their subsectors, and the sectors of the masters that take the place of a would-be master there. With
        `origins`, they also include the sectors in which those relations are derived.
        """
        reached: set[Sector] = set()
        waiting = set(sectors).intersection(self.own)
        while waiting:
            top = max(waiting, key=sum)
            reached.update(sector for sector in self.own if is_subsector(sector, top))
            for a, relation in self.relations.items():
                if sector_of(a) in reached:
                    waiting.update(map(sector_of, relation.tail))
                    if origins:
                        waiting.update(relation.origin_sectors)
            waiting -= reached
        return [sector for sector in self.own if sector in reached]


def survey(family: Family, options: MasterOptions, resources: Resources) -> Survey:
    """Return the survey of a whole family."""
    runner = SectorRunner(family, resources)
    return _with_relations(runner, _count(runner, nonzero_sectors(family, resources.progress), options))


def count_own_masters(
    family: Family, sectors: Collection[Sector], options: MasterOptions, resources: Resources
) -> Survey:
    """Return a survey with the own masters of some sectors, and of the first of each one's orbit, and no relation."""
    return _count(SectorRunner(family, resources), sectors, options)


def with_relations(family: Family, count: Survey, resources: Resources) -> Survey:
    """Return the whole survey, given the count of all sectors: add the relations between their masters."""
    return _with_relations(SectorRunner(family, resources), count)


def _count(runner: SectorRunner, sectors: Collection[Sector], options: MasterOptions) -> Survey:
    family = runner.family
    undefined = verdicts(family).undefined(sectors, runner.progress)
    wanted = set(sectors).difference(undefined)
    identity = tuple(range(family.size))
    images_of = {}  # the orbits that are wanted, under their first sectors. Each sector has a map to it.
    for first, maps in orbits(family, options.symmetries).items():
        images = {permuted(first, p): p for p in [identity, *maps]}
        if not wanted.isdisjoint(images):
            images_of[first] = images

    own: dict[Sector, tuple[Indices, ...]] = {}
    advance = runner.progress.task("counting masters", len(wanted))
    for first, masters in counted(runner, list(images_of), options.kind, options.widening.degrees):
        images = images_of[first]
        # Rules are mapped along an orbit, so a master that is spare in one of its sectors is dropped from all.
        kept = [
            a
            for a in masters
            if not any(Integral(family.name, permuted(a, p)) in options.widening.spare for p in images.values())
        ]
        members = wanted.intersection(images)
        for image in {first, *members}:
            own[image] = tuple(permuted(a, images[image]) for a in kept)
        advance(len(members))
    own = {sector: own[sector] for sector in nonzero_sectors(family) if sector in own}
    return Survey(options, own, {}, undefined)


def _with_relations(runner: SectorRunner, count: Survey) -> Survey:
    family, own = runner.family, count.own
    undefined = dict(count.undefined)
    if not all(map(verdicts(family).is_certain, own)):
        undefined |= _undecided(runner, own)
        own = {sector: masters for sector, masters in own.items() if sector not in undefined}
    undefined = {sector: undefined[sector] for sector in nonzero_sectors(family) if sector in undefined}
    twins = twins_of(family, own, count.options)
    return Survey(count.options, own, relations_between(runner, own, count.options, twins), undefined, twins)


def _undecided(runner: SectorRunner, own: OwnMasters) -> dict[Sector, str]:
    """Return why to refuse each sector in doubt that says more than the certain ones do, and each sector above it."""
    causes: dict[Sector, str] = {}
    for origin in sorted(sectors_that_say_more(runner, own), key=sector_rank):
        for sector in own:
            if sector not in causes and is_subsector(origin, sector):
                causes[sector] = UNDECIDED if sector == origin else inherited(origin, UNDECIDED)
    return causes
