"""The search in one sector, for as few equations as bring what is in hand down to the sector's own masters.

A random sum of the targets stands for them all, so each integral has a *weight*. Those of a sector that have weight are
*in hand*. The search has two steps:

1. Seeds are added until, on the cut, the sum in hand is a sum of the sector's own masters.
2. The equations that were used also have terms in subsectors, and these now get weights. Many of those terms cancel,
   which is why subsectors need fewer seeds than their integrals suggest.

Take a bubble with the lines l^2 - 1 and (l + p)^2, at p^2 = 2 and d = 7, and the target I(1,2) with the weight w.

    sector 11   In hand is w I(1,2). The equations at the seed (1,1) give the row
                    1/2 I(1,2) + 6 I(1,1) + T = 0, with the subsector part T = -I(2,0).
                That leaves -12 w I(1,1), a master. T has the weight -2 w, so I(2,0) gets 2 w.
    sector 10   In hand is 2 w I(2,0). The seed (1,0) gives the row -2 I(2,0) + 5 I(1,0) = 0.
                That leaves 5 w I(1,0), a master.

What is kept of a search are its `Steps`: the equations that were needed, and no coefficient. They serve at every
generic point, and whatever has no weight counts as zero there too.
"""

from __future__ import annotations

import contextlib
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gfred.engines.elimination.cut import Cut, LongRows, TooMuchEffort, WeightedSum, random_weights
from gfred.engines.elimination.presolve import presolved
from gfred.engines.elimination.runner import Arrays, SectorJob
from gfred.engines.elimination.seeding import (
    Batches,
    Seeding,
    guessed_cells,
    nearby_seeds,
    staircase,
    thick_rings,
    thin_rings,
    whole_cells,
)
from gfred.engines.elimination.sums import GrowingSum
from gfred.engines.elimination.system import System, cells_up_to
from gfred.engines.masks import masks_of
from gfred.errors import IncompleteError
from gfred.integrals.indices import Indices, bits, mask_of
from gfred.kernels.arithmetic.hashing import distinct_rows
from gfred.kernels.compiling.compiled import Array
from gfred.kernels.elimination.columns import NONE
from gfred.kernels.elimination.echelon import EQUATION, LEAD, UNLIMITED, hand_down

NO_SEEDS = -1  # as a degree up to which all seeds are taken
_WORTH_PRESOLVING = 150  # integrals in hand. With fewer, it takes longer than it saves.


class Steps(NamedTuple):
    """The equations that a sector needs, in the order in which to eliminate them. Each becomes a row."""

    in_hand: Array  # the integrals that they reduce
    seeds: Array  # each once
    seed_number: Array  # for each equation, its seed's position there
    identity: Array  # for each equation, which identity is taken at that seed
    is_solved: Array  # for each, whether its row is solved for its lead
    has_weight: Array  # for each, whether its subsector part matters
    syzygy_places: Array  # for each that vanishes on the cut, its place among all equations up to the syzygies' degree
    leads_digest: Array  # one number, from `Cut.leads_digest`
    operators: Array  # that lead the presolved identities; none if the plain ones are meant

    def equations(self) -> tuple[Array, Array]:
        """Return the seed and the identity of each equation."""
        return self.seeds.take(self.seed_number, axis=0), self.identity.astype(np.int64)


class Searched(NamedTuple):
    """What comes of a search. It is all arrays, so that it can be kept as a checkpoint."""

    handed: Array  # the integrals of subsectors that get weight
    handed_weights: Array
    master_weights: Array  # what is left of the sum in hand, for each of the sector's own masters
    reduced_masters: Array  # the positions of those masters that have proved to be none


@dataclass(frozen=True)
class SearchJob(SectorJob):
    """The search in one sector. Its result is `Searched` and then `Steps`, or nothing if it took too much effort.

    With a `degree`, all seeds up to it are taken first. Those of their equations that vanish on the cut are *syzygies*.
    They join the sum with random weights, as targets do: all of them, or those at some `places`. A job that `probes`
    finds no steps. It only adds a random sum of all those equations to what is in hand, which is far cheaper.
    """

    masters: tuple[Indices, ...]
    dispensable: int  # a bit for each line without which the sector is not zero
    in_hand: Sequence[WeightedSum]  # from the targets, and from each sector above
    degree: int = NO_SEEDS
    places: tuple[int, ...] | None = None
    probes: bool = False
    presolves: bool = False  # if that is worth it. The steps can then not be recorded.
    most_effort: int = UNLIMITED
    name = "search"

    def key(self) -> list[object]:
        # `most_effort` is left out: it decides only whether there is a result, and a stopped search is not kept.
        arrays = [array for terms in self.in_hand for array in terms]
        return [
            self.sector,
            self.masters,
            self.dispensable,
            self.degree,
            self.places,
            self.probes,
            self.presolves,
            *arrays,
        ]

    def perform(self, cut: Cut) -> Arrays:
        system, operators = self._system(cut.plain_system)
        cut.start(self.sector, self.masters, system)
        total, handed = self._sum_in_hand(cut), GrowingSum(len(self.sector))
        if self.probes:
            is_on_cut = masks_of(total.integrals) == mask_of(self.sector)
            handed.add(WeightedSum(total.integrals[~is_on_cut], total.weights[~is_on_cut]), cut.system.prime)
            total = WeightedSum(total.integrals[is_on_cut], total.weights[is_on_cut])
        cut.most_effort = min(cut.matrix.effort + self.most_effort, UNLIMITED)
        try:
            self._bring_down(cut, total)
        except TooMuchEffort:
            return ()
        finally:
            cut.most_effort = UNLIMITED

        columns, weights = cut.matrix.sum_entries()
        master_weights = np.zeros(len(self.masters), np.uint64)
        master_weights[columns] = weights
        steps, weight = self._needed_steps(cut, total.integrals, operators)
        handed.add_subsector_terms(cut, *steps.equations(), weight, self.dispensable)
        searched = Searched(*handed.terms(), master_weights, cut.reduced_lowest())
        return tuple(searched) if self.probes else (*searched, *steps)

    def _system(self, plain: System) -> tuple[System, Array]:
        """Return the system to search, and the operators that lead it if it is presolved."""
        keeps_syzygies = self.degree != NO_SEEDS and not self.probes  # their places count the plain identities
        is_large = self.degree > 1 or sum(len(terms.weights) for terms in self.in_hand) >= _WORTH_PRESOLVING
        if self.presolves and is_large and not keeps_syzygies:
            return presolved(plain, self.sector)
        return plain, np.zeros(0, np.int64)

    def _sum_in_hand(self, cut: Cut) -> WeightedSum:
        """Add up what is in hand. That of a probe has terms in subsectors too."""
        total = GrowingSum(len(self.sector))
        total.numbering.make_room(sum(len(terms.weights) for terms in self.in_hand))
        for terms in self.in_hand:
            total.add(terms, cut.system.prime)
        if self.probes and self.degree != NO_SEEDS:
            seeds, identity = cut.equations_in(cells_up_to(self.degree))
            total.add_equations(cut, seeds, identity, self._random(len(seeds)), self.dispensable)
        return total.terms()

    def _random(self, count: int) -> Array:
        return random_weights(count, draw=-mask_of(self.sector))  # the targets' draws are not negative

    def _bring_down(self, cut: Cut, total: WeightedSum) -> None:
        """Add equations to the cut until only masters are left of a sum."""
        corner = self.sector
        cells = staircase(self.sector, np.concatenate([[corner, *self.masters], total.integrals]))
        cut.check_degree(max(map(sum, cells)))
        nearby: list[Seeding] = [nearby_seeds] if self.dispensable else [thin_rings, thick_rings]
        for attempt, seeding in enumerate([*nearby, guessed_cells, whole_cells]):
            if attempt:
                cut.start(self.sector, self.masters, cut.system)
            self._add_lowest_seeds(cut)
            with contextlib.suppress(LongRows):
                if _suffices(cut, seeding(cut, cells, self.degree), total):
                    return
        cause = f"no seeds near the targets bring sector {bits(self.sector)} down to its {len(self.masters)} masters"
        raise IncompleteError(cause, "Try `--engine rules`, or `--masters` with the other kind.")

    def _add_lowest_seeds(self, cut: Cut) -> None:
        """Add the equations up to the job's degree, and keep the syzygies that it asks for."""
        if self.degree == NO_SEEDS:
            return
        seeds, identity = cut.equations_in(cells_up_to(self.degree))
        if self.probes:
            cut.add(seeds, identity)
        else:
            keep = np.full(len(seeds), self.places is None)
            keep[list(self.places or ())] = True
            cut.add_in_order(seeds, identity, keep)

    def _needed_steps(self, cut: Cut, in_hand: Array, operators: Array) -> tuple[Steps, Array]:
        """Follow the sum that was reduced last, and the syzygies, back through the rows of the cut.

        Return the equations that they need, and the weight of each one's own subsector terms.
        """
        matrix = cut.matrix
        is_syzygy = matrix.row_table[:, LEAD] == NONE
        weight = np.zeros(matrix.row_count, np.uint64)
        if syzygies := int(np.count_nonzero(is_syzygy)):
            weight[is_syzygy] = self._random(syzygies)
        solved, factors = matrix.sum_steps()
        weight[solved] = factors
        is_solved = np.zeros(matrix.row_count, np.bool_)
        is_solved[solved] = True
        is_needed = is_syzygy | is_solved
        hand_down(matrix.rows.table, matrix.rows.steps, matrix.rows.step_value, weight, is_needed, cut.modulus)

        # Each of these equations will meet the same earlier rows again, so the n-th will come out as row n.
        (needed,) = is_needed.nonzero()
        equations = matrix.row_table[needed, EQUATION]
        seeds, seed_number = distinct_rows(cut.seeds.take(equations, axis=0))
        steps = Steps(
            in_hand=in_hand,
            seeds=seeds,
            seed_number=seed_number.astype(np.int32),
            identity=cut.identity[equations].astype(np.int16),
            is_solved=is_solved[needed],
            has_weight=weight[needed] != 0,
            syzygy_places=matrix.row_table[is_syzygy, EQUATION],
            leads_digest=np.array([cut.leads_digest(needed)]),
            operators=operators,
        )
        return steps, weight[needed]


def _suffices(cut: Cut, batches: Batches, total: WeightedSum) -> bool:
    """Add batch after batch until only masters are left of a sum. Return False if the batches run out first."""
    cut.reduce(total)
    while len(cut.left_columns()):
        batch = next(batches, None)
        if batch is None:
            return False
        seeds, identity = batch
        cut.add(seeds, identity, then_reduce=total)
    return True
