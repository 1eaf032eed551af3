"""From the targets down through the sectors: each is searched as soon as all those above it are.

`search` explains what happens in one sector. Here its integrals are gathered, and what it hands down is sent on.

With `folding`, only one sector of each orbit is solved. In a bubble with equal masses, what the sector 11 hands to 01
then goes to 10, with its indices exchanged. With `twins`, a sector that has the U + F of an earlier one hands all its
integrals to that. Where it cannot, it is searched, and hands on its masters.
"""

from __future__ import annotations

import contextlib
from collections import deque
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gfred.engines.elimination.cut import WeightedSum, random_weights
from gfred.engines.elimination.runner import Finished, SectorJob, SectorRunner
from gfred.engines.elimination.search import NO_SEEDS, Searched, SearchJob, Steps
from gfred.engines.elimination.sums import GrowingSum
from gfred.engines.elimination.twins import Twins, in_first
from gfred.engines.elimination.values import weights_of_ends
from gfred.engines.masks import positions_by_mask
from gfred.engines.numerators import Expansion
from gfred.engines.survey.widening import SurveyFellShort
from gfred.family.parametric import nonzero_sectors
from gfred.family.symmetries.orbits import Folding
from gfred.integrals.combination import Integral
from gfred.integrals.indices import Indices, Sector, index_text, mask_of
from gfred.kernels.arithmetic.hashing import distinct_rows
from gfred.kernels.compiling.compiled import Array
from gfred.kernels.elimination.echelon import UNLIMITED

_SEARCHED = len(Searched._fields)  # the arrays of a result that come before its steps
_LARGE_STEPS = 20_000  # equations. So many are read again from their checkpoint, and do not stay in memory.


class Syzygies(NamedTuple):
    """Which of a sector's equations up to a degree are wanted as syzygies: those at some places, or else all."""

    degree: int
    places: tuple[int, ...] | None = None


class Handover:
    """Which sectors a descent leaves to others, and how long it may try the rest. This base class solves them all."""

    def covers(self, sector: Sector) -> bool:
        """Tell whether the integrals in hand in a sector need no equations."""
        return False

    def most_effort(self, sector: Sector) -> int:
        """Return the products after which the search in a sector stops, and `take_over` is called."""
        return UNLIMITED

    def take_over(self, sector: Sector) -> None:
        """Cover a sector whose search has stopped. Or else allow it more effort: its search then starts again."""


class Descent:
    """One pass down through some sectors, which are given with their own masters, highest first.

    The sectors must include the first of each folded one's orbit, and of each twin's class. If it `presolves` large
    sectors, its steps serve only for numbers, and cannot be recorded.
    """

    def __init__(
        self,
        runner: SectorRunner,
        own: Mapping[Sector, Sequence[Indices]],
        folding: Folding | None = None,
        twins: Twins | None = None,
        presolves: bool = False,
    ) -> None:
        self._presolves = presolves
        self.runner = runner
        self.family = runner.family
        folding = folding or {}
        self.own = {sector: tuple(masters) for sector, masters in own.items() if sector not in folding}
        self.twins = {twin: first for twin, first in (twins or {}).items() if twin in self.own}
        # For each sector that is not zero, by its mask: where its integrals are solved, and their indices there.
        self._routes: dict[int, tuple[Sector, Array | None]] = {mask_of(sector): (sector, None) for sector in self.own}
        for sector, (first, order) in folding.items():
            if first in self.own:
                self._routes[mask_of(sector)] = first, np.array(order)
        self._nonzero = set(map(mask_of, nonzero_sectors(self.family)))
        self._wanted: list[Array] = []
        self._in_hand: dict[Sector, dict[tuple[int, int], WeightedSum]] = {sector: {} for sector in self.own}

        # The outcome.
        self._steps: dict[Sector, Callable[[], Steps]] = {}
        self._moved: dict[Sector, Array] = {}  # the integrals that each twin has handed on
        self.reads: dict[Sector, set[Sector]] = {}  # for each that had something to do, those on which its values rest
        self.equation_counts: dict[Sector, int] = {}  # in the steps of each
        self.master_weights: dict[Indices, int] = {}  # what is left of the whole sum
        self.left_over: dict[Sector, Array] = {}  # the integrals in hand in the sectors that the handover covers

    def want(self, integrals: Array) -> None:
        """Have some integrals reduced."""
        self._wanted.append(integrals)

    @property
    def leaves(self) -> list[Indices]:
        """The masters to which it reduces: the own ones of all its sectors but the twins."""
        return [a for sector, masters in self.own.items() if sector not in self.twins for a in masters]

    def leaf_positions(self) -> dict[Sector, Array]:
        """Return where the own masters of each sector but the twins are among the `leaves`."""
        position = {a: n for n, a in enumerate(self.leaves)}
        sectors = self.own.keys() - self.twins.keys()
        return {sector: np.array([position[a] for a in self.own[sector]], np.int64) for sector in sectors}

    @property
    def solved(self) -> Collection[Sector]:
        """The sectors that have steps, in no fixed order."""
        return self._steps.keys()

    def steps(self, sector: Sector) -> Steps:
        """Return the steps of a solved sector."""
        return self._steps[sector]()

    def expansion(self, twin: Sector) -> tuple[Array, Expansion]:
        """Return the integrals that a twin has handed on, and what they are in the first sector of its class."""
        expansion = in_first(self.family, twin, self.twins[twin], self._moved[twin])
        assert expansion is not None
        return self._moved[twin], expansion

    def dispensable_lines(self, sector: Sector) -> int:
        """Return a bit for each line without which a sector is not zero."""
        mask = mask_of(sector)
        return sum(1 << i for i, on in enumerate(sector) if on and mask ^ 1 << i in self._nonzero)

    def by_sector(self, integrals: Array, only_folded: bool = False) -> list[tuple[Sector, Array, Array]]:
        """Sort integrals by sector. Return where each lot is solved, its positions, and its indices there.

        Those of zero sectors are left out.
        """
        lots = []
        for mask, positions in positions_by_mask(integrals).items():
            if mask in self._routes:
                sector, order = self._routes[mask]
                if only_folded and order is None:
                    continue
                some = integrals.take(positions, axis=0)
                lots.append((sector, positions, some if order is None else some.take(order, axis=1)))
            elif mask in self._nonzero:  # to drop its integrals would give a wrong result
                raise AssertionError("a descent lacks a sector that it needs")
        return lots

    def run(
        self, stage: str, syzygies: Mapping[Sector, Syzygies], handover: Handover | None = None, probes: bool = False
    ) -> None:
        """Search all the sectors. The user sees this as a `stage`. `probes` is that of a `SearchJob`."""
        handover = handover or Handover()
        advance = self.runner.progress.task(stage, len(self.own))
        wanted, _ = distinct_rows(np.concatenate([np.zeros((0, self.family.size), np.int16), *self._wanted]))
        self._hand_down(WeightedSum(wanted, random_weights(len(wanted))), giver=0)
        below = {sector: self._sectors_just_below(sector) for sector in self.own}
        for twin, first in self.twins.items():
            below[twin].append(first)
        waits_for = dict.fromkeys(self.own, 0)
        for sector in (lower for some in below.values() for lower in some):
            waits_for[sector] += 1
        ready = deque(sector for sector, count in waits_for.items() if not count)
        queue: deque[SectorJob] = deque()

        def release_those_below(sector: Sector) -> None:
            advance(1)
            del self._in_hand[sector]
            for lower in below[sector]:
                waits_for[lower] -= 1
                if not waits_for[lower]:
                    ready.append(lower)

        def queue_those_ready() -> None:
            while ready:
                sector = ready.popleft()
                if job := self._job(sector, syzygies.get(sector), handover):
                    queue.append(replace(job, probes=probes, presolves=self._presolves))
                else:
                    release_those_below(sector)

        queue_those_ready()
        with contextlib.closing(self.runner.results(queue)) as results:
            for finished in results:
                sector = finished.job.sector
                if finished.result:
                    self._take(finished)
                    release_those_below(sector)
                else:
                    assert isinstance(finished.job, SearchJob)
                    # The job may have waited while another sector's failure raised the limit.
                    if finished.job.most_effort >= handover.most_effort(sector) and not handover.covers(sector):
                        handover.take_over(sector)
                    ready.appendleft(sector)
                queue_those_ready()

    def _sectors_just_below(self, sector: Sector) -> list[Sector]:
        """Return the sectors to which one can hand integrals."""
        mask = mask_of(sector)
        masks = [mask ^ 1 << i for i, on in enumerate(sector) if on]
        return list(dict.fromkeys(self._routes[lower][0] for lower in masks if lower in self._routes))

    def _job(self, sector: Sector, syzygies: Syzygies | None, handover: Handover) -> SearchJob | None:
        """Return the job of a sector whose turn has come, or None if it has nothing to do."""
        assert syzygies is None or sector not in self.twins, "those of the first sector stand for a twin's"
        in_hand = [terms for _, terms in sorted(self._in_hand[sector].items())]  # whichever has finished first
        if in_hand and handover.covers(sector):
            self.left_over[sector] = self._total(in_hand).integrals
            in_hand = []
        if in_hand and sector in self.twins and self._moves_on(sector, self._total(in_hand)):
            return None
        if not in_hand and syzygies is None:
            return None
        degree, places = syzygies or Syzygies(NO_SEEDS)
        most_effort = handover.most_effort(sector) if in_hand else UNLIMITED
        dispensable = self.dispensable_lines(sector)
        return SearchJob(sector, self.own[sector], dispensable, in_hand, degree, places, most_effort=most_effort)

    def _total(self, sums: Sequence[WeightedSum]) -> WeightedSum:
        total = GrowingSum(self.family.size)
        for terms in sums:
            total.add(terms, self.runner.system.prime)
        return total.terms()

    def _moves_on(self, twin: Sector, terms: WeightedSum) -> bool:
        """Hand some integrals of a twin to the first sector of its class, if possible. Return whether it was."""
        expansion = in_first(self.family, twin, self.twins[twin], terms.integrals)
        if expansion is None:
            return False
        weights = weights_of_ends(expansion, terms.weights, self.runner.system.point, self.runner.system.prime)
        self._hand_down(WeightedSum(expansion.integrals[weights != 0], weights[weights != 0]), giver=-mask_of(twin))
        self._moved[twin] = terms.integrals
        self.reads.setdefault(twin, set()).update(sector for sector, _, _ in self.by_sector(expansion.integrals))
        return True

    def _take(self, finished: Finished) -> None:
        """Keep the result of a search, and hand on what it leaves in the subsectors."""
        sector, read_again = finished.job.sector, finished.read_again
        searched = Searched(*finished.result[:_SEARCHED])
        if len(searched.reduced_masters):
            master = self.own[sector][searched.reduced_masters[0]]
            cause = f"[{index_text(master)}] was counted as a master, and wider seeds reduce it"
            raise SurveyFellShort(cause, spare=Integral(self.family.name, master))
        self._hand_down(WeightedSum(searched.handed, searched.handed_weights), giver=mask_of(sector))
        self.reads[sector] = set(self._sectors_just_below(sector))
        if sector in self.twins:
            masters = np.array(self.own[sector], np.int16).reshape(-1, self.family.size)
            has_moved = self._moves_on(sector, WeightedSum(masters, searched.master_weights))
            assert has_moved, "the masters of a twin have no numerators"
        else:
            self.master_weights |= {a: c for a, c in zip(self.own[sector], searched.master_weights.tolist()) if c}
        if len(finished.result) == _SEARCHED:  # a probe
            return
        steps = Steps(*finished.result[_SEARCHED:])
        self.equation_counts[sector] = len(steps.identity)
        if read_again and len(steps.identity) >= _LARGE_STEPS:
            self._steps[sector] = lambda: Steps(*read_again()[_SEARCHED:])
        else:
            self._steps[sector] = lambda: steps

    def _hand_down(self, terms: WeightedSum, giver: int) -> None:
        """Give weighted integrals to their sectors. `giver` is a number that fixes their order there."""
        for number, (sector, positions, integrals) in enumerate(self.by_sector(terms.integrals)):
            self._in_hand[sector][giver, number] = WeightedSum(integrals, terms.weights[positions])
