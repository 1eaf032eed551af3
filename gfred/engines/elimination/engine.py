"""The elimination as an engine."""

from __future__ import annotations

import contextlib
import functools
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from gfred.engines.elimination.cut import Cut
from gfred.engines.elimination.descent import Descent, Handover, Syzygies
from gfred.engines.elimination.runner import SectorRunner
from gfred.engines.elimination.system import system_of
from gfred.engines.elimination.values import integrals_in
from gfred.engines.masks import masks_of
from gfred.engines.protocol import Recorded
from gfred.engines.survey.candidates import Symmetry, Syzygy
from gfred.engines.survey.counting import independent_on_cut
from gfred.engines.survey.masters import Survey
from gfred.engines.survey.relations import folding_of
from gfred.engines.survey.widening import SurveyFellShort
from gfred.family.families import Families
from gfred.family.model import Family
from gfred.family.symmetries.equalities import equality
from gfred.family.symmetries.orbits import Folding
from gfred.integrals.combination import Combination, Integral
from gfred.integrals.indices import Indices, Sector, sector_of
from gfred.integrals.preference import preference
from gfred.kernels.compiling.compiled import Array
from gfred.progress import Progress
from gfred.rules.model import RuleSet
from gfred.run.resources import Resources

if TYPE_CHECKING:  # one point needs no circuit
    from gfred.blackbox.circuit import Circuit
    from gfred.engines.sum_graph import SumGraph


class RulesBelow(Handover):
    """Rules for some low sectors, which then need no elimination. This base class never gets any more of them."""

    def __init__(self, rules: RuleSet | None = None) -> None:
        self.rules = rules  # for some sectors and all below them, from before the closing step

    def covers(self, sector: Sector) -> bool:
        return self.rules is not None and sector in self.rules.sectors


class _WithOpenSectors(Handover):
    """A handover, and beside it the sectors whose integrals are not to be reduced at all."""

    def __init__(self, handover: Handover, is_left_open: Callable[[Sector], bool]) -> None:
        self.handover = handover
        self.is_left_open = is_left_open

    def covers(self, sector: Sector) -> bool:
        return self.is_left_open(sector) or self.handover.covers(sector)

    def most_effort(self, sector: Sector) -> int:
        return self.handover.most_effort(sector)

    def take_over(self, sector: Sector) -> None:
        self.handover.take_over(sector)


class RulesCame(Exception):
    """Some sectors have got rules during a descent that cannot lean on any."""


class _UntilRulesCome(Handover):
    """Ends a descent as soon as there are rules."""

    def __init__(self, below: RulesBelow) -> None:
        self.below = below

    def most_effort(self, sector: Sector) -> int:
        return self.below.most_effort(sector)

    def take_over(self, sector: Sector) -> None:
        self.below.take_over(sector)
        if self.below.rules:
            raise RulesCame


class Descended(NamedTuple):
    """A finished descent, with the symmetries that it has reduced, as sums that are zero."""

    descent: Descent
    equalities: list[Combination]


class Unrelated(NamedTuple):
    """A circuit whose leaves are the sectors' own masters, before the relations between those are imposed."""

    circuit: Circuit
    nodes: Array  # of the integrals that were asked for
    zeros: Array  # the nodes of the relations
    spare: set[Indices]  # the own masters that the survey's relations remove from these sectors


@dataclass(frozen=True, eq=False)
class Elimination:
    """Reduces the integrals of one family by solving identities at numeric seeds."""

    family: Family
    survey: Survey
    below: RulesBelow = field(default_factory=RulesBelow)
    resources: Resources = field(default_factory=Resources)
    # From `aimed_at`: the integrals that are to be masters, and the own masters of the sectors that change for them.
    aim: frozenset[Indices] = frozenset()
    aimed_own: Mapping[Sector, tuple[Indices, ...]] = field(default_factory=dict)

    @functools.cached_property
    def families(self) -> Families:
        return Families.of(self.family)

    @functools.cached_property
    def masters(self) -> tuple[Integral, ...]:
        return tuple(Integral(self.family.name, a) for a in self.survey.masters)

    def reach(self, integrals: Sequence[Integral]) -> Collection[Sector]:
        """Return the sectors that a reduction of these integrals can pass through."""
        return set(self.survey.reach({sector_of(a.indices) for a in integrals}, origins=False))

    def aimed_at(self, masters: Sequence[Integral]) -> Elimination | None:
        """Return an elimination that reduces to as many of these independent integrals as it can."""
        if self.below.rules:
            return None
        by_sector: dict[Sector, list[Indices]] = {}
        for a in (master.indices for master in masters):
            if (sector := sector_of(a)) in self._folding:
                sector, permutation = self._folding[sector]
                a = Indices(tuple([a[j] for j in permutation]))
            if sector in self.survey.own and sector not in self.survey.twins:
                by_sector.setdefault(sector, []).append(a)
        cut = Cut(system_of(self.family))
        aimed_own = {}
        for sector, wanted in by_sector.items():
            own = self.survey.own[sector]
            if not set(wanted) <= set(own):
                # Those that are own masters already go first, so that none of them is lost.
                found = independent_on_cut(cut, sector, [*sorted(wanted, key=lambda a: a not in own), *own])
                if len(found) == len(own):
                    aimed_own[sector] = found
        aim = frozenset(a for wanted in by_sector.values() for a in wanted)
        return replace(self, below=RulesBelow(), aim=aim, aimed_own=aimed_own)

    def record(self, graph: SumGraph, progress: Progress, for_many_points: bool = False) -> Recorded:
        """Eliminate in the sectors that the graph's integrals reach, and impose the relations between their masters."""
        indices, nodes = graph.integrals_of(self.family)
        circuit, ends, zeros, spare = self._unrelated(indices, progress, for_many_points)
        usual = preference(self.survey.options.kind)
        removed = circuit.impose(zeros, lambda a: (bool(self.aim) and a not in self.aim, usual(a)))
        # An aimed elimination removes other masters than the survey did, so only their number can be compared.
        if len(removed) != len(spare) or (removed != spare and not self.aim):
            raise SurveyFellShort("these targets show a relation between the masters that the survey missed")
        circuit.leaves = {Integral(self.family.name, a): node for a, node in circuit.leaves.items()}
        graph.identify(nodes, ends)
        number = graph.attach_to(circuit)
        masters = tuple(circuit.leaves) if self.aim else self.masters
        return Recorded(self.families, circuit, graph.targets, number[graph.target_nodes], masters)

    def _unrelated(self, indices: Array, progress: Progress, for_many_points: bool) -> Unrelated:
        """Record some integrals, and the relations that their masters need.

        Rules lead to the masters of every sector, so with them no sector is mapped to another.
        """
        if not self.below.rules and (self._folding or self.survey.twins):
            with contextlib.suppress(RulesCame):
                return self._recorded(self.descend_by_classes(indices, progress), indices, for_many_points)
        sectors = self._sectors_for(indices)
        return self.eliminate(indices, sectors, self._origins_in(sectors), progress, for_many_points)

    @functools.cached_property
    def _folding(self) -> Folding:
        return folding_of(self.family, self.survey.own, self.survey.options)

    def _sectors_for(self, indices: Array) -> list[Sector]:
        """Return the sectors that some integrals need, with those in which the relations of their masters arise."""
        masks = set(masks_of(indices).tolist())
        sectors = [Sector(tuple(mask >> i & 1 for i in range(self.family.size))) for mask in masks]
        return self.survey.reach(sectors, origins=True)

    def _origins_in(self, sectors: Iterable[Sector]) -> list[Syzygy | Symmetry]:
        """Return where the relations come from that remove own masters of some sectors."""
        among = set(sectors)
        return [relation.origin for a, relation in self.survey.relations.items() if sector_of(a) in among]

    def descend_by_classes(self, indices: Array, progress: Progress, presolves: bool = False) -> Descended:
        """Find the steps for some integrals, with one sector for each orbit and each class of twins.

        Raises RulesCame.
        """
        twins = self.survey.twins
        first_of = {**{sector: first for sector, (first, _) in self._folding.items()}, **twins}
        sectors = self._sectors_for(indices)
        while firsts := {first_of[sector] for sector in sectors if sector in first_of}.difference(sectors):
            sectors = self.survey.reach([*sectors, *firsts], origins=True)
        origins = self._origins_in(sector for sector in sectors if sector not in first_of)
        descent = Descent(self._runner(progress), self._own_of(sectors), self._folding, twins, presolves)
        return self._descended(descent, indices, origins, _UntilRulesCome(self.below))

    def eliminate(
        self,
        indices: Array,
        sectors: Sequence[Sector],
        relations: Sequence[Syzygy | Symmetry],
        progress: Progress,
        for_many_points: bool,
        is_left_open: Callable[[Sector], bool] = lambda sector: False,
    ) -> Unrelated:
        """Bring some integrals and relations down through the sectors, which are given highest first, and record that.

        The integrals of a sector that `is_left_open` are not reduced, and become leaves.
        """
        descent = Descent(self._runner(progress), self._own_of(sectors))
        descended = self._descended(descent, indices, relations, _WithOpenSectors(self.below, is_left_open))
        open_sectors = [sector for sector in sectors if sector in descent.left_over and is_left_open(sector)]
        return self._recorded(descended, indices, for_many_points, open_sectors)

    def _runner(self, progress: Progress) -> SectorRunner:
        return SectorRunner(self.family, replace(self.resources, progress=progress))

    def _own_of(self, sectors: Iterable[Sector]) -> dict[Sector, tuple[Indices, ...]]:
        return {sector: self.aimed_own.get(sector, self.survey.own[sector]) for sector in sectors}

    def _descended(
        self, descent: Descent, indices: Array, relations: Sequence[Syzygy | Symmetry], handover: Handover
    ) -> Descended:
        """Run a descent for some integrals and relations."""
        equalities = [equality(self.family, *origin) for origin in relations if isinstance(origin, Symmetry)]
        descent.want(indices)
        descent.want(integrals_in(equalities, self.family.size))
        syzygies: dict[Sector, Syzygies] = {}
        for origin in relations:
            if isinstance(origin, Syzygy):
                degree, places = syzygies.get(origin.sector, Syzygies(origin.degree))
                syzygies[origin.sector] = Syzygies(max(degree, origin.degree), (*(places or ()), origin.place))
        descent.run("eliminating", syzygies, handover)
        return Descended(descent, equalities)

    def _recorded(
        self, descended: Descended, indices: Array, for_many_points: bool, open_sectors: Collection[Sector] = ()
    ) -> Unrelated:
        # These take longer to load than a small job at one point takes to run.
        from gfred.engines.elimination.network import DescentNetwork
        from gfred.engines.elimination.recorder import Recorder

        network = DescentNetwork(descended.descent)
        recorder = Recorder(network, descended.equalities)
        wanted = [network.nodes_of(indices), np.concatenate([recorder.relation_nodes, *network.syzygy_nodes])]
        circuit, (nodes, zeros) = recorder.circuit(wanted, self.below.rules, for_many_points, open_sectors)
        solved = descended.descent.own.keys() - descended.descent.twins.keys()
        return Unrelated(circuit, nodes, zeros, {a for a in self.survey.relations if sector_of(a) in solved})
