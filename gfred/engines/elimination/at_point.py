"""A descent at one point modulo a prime, with no recording.

The sectors are taken from the bottom up. Each one's steps are eliminated again, now with the point's numbers, and give
the value of each integral that it had in hand: its coefficient for each *leaf*, which is an own master of any sector
but a twin. A sector's values are dropped once all sectors that read them are done. So the memory is mostly that of the
values of two layers of sectors, and of one sector's rows for each thread or process.

`gfred.kernels.elimination.values` works an example.
"""

from __future__ import annotations

import functools
import itertools
import threading
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from gfred import limits
from gfred.engines.elimination.cut import Cut
from gfred.engines.elimination.descent import Descent
from gfred.engines.elimination.presolve import presolved
from gfred.engines.elimination.search import Steps
from gfred.engines.elimination.sums import GrowingSum
from gfred.engines.elimination.system import System
from gfred.engines.elimination.values import SpecialPoint, product, values_of_starts
from gfred.integrals.indices import Indices, Sector
from gfred.kernels.arithmetic.hashing import Numbering
from gfred.kernels.compiling.compiled import Array
from gfred.kernels.elimination.columns import NONE
from gfred.kernels.elimination.echelon import LEAD
from gfred.kernels.elimination.values import add_multiples, add_steps, solve_rows
from gfred.run.sampling import in_threads

_WORD_BYTES = 8
# Numbers of equations. About 300,000 take a second.
_WORTH_THREADS = 10_000  # of a sector, on average. With fewer, threads only wait for the interpreter's lock.
_WORTH_A_COPY = 12_000  # of this process, as a worker for one layer
_PER_SECTOR = 400  # what a sector costs beside its equations


class PointValues(NamedTuple):
    """Values as the rows of matrices, with a column for each leaf. They are residues in Montgomery's form."""

    leaves: list[Indices]
    wanted: Array
    syzygies: dict[Sector, tuple[Array, Array]]  # the places and the values of those that are not 0 = 0


@dataclass
class _SectorValues:
    """The values of the integrals in hand in one sector, and of its syzygies."""

    integrals: Array
    leaves: Array  # the positions of those that occur
    values: Array
    syzygy_places: Array
    syzygies: Array

    @functools.cached_property
    def numbering(self) -> Numbering:
        return _numbering_of(self.integrals)


def values_at(descent: Descent, system: System, wanted: Array, stage: str) -> PointValues:
    """Return the values of integrals that a descent was asked for. The user sees this as a `stage`.

    Raises SpecialPoint if the steps do not hold at the point of this system.
    """
    assert not descent.left_over, "only a recording can lean on rules"
    leaves = descent.leaves
    limits.check_memory("this table", len(wanted) * len(leaves) * _WORD_BYTES)
    result = PointValues(leaves, np.zeros((len(wanted), len(leaves)), np.uint64), {})
    wanted_in: dict[Sector, list[tuple[Array, Array]]] = {}
    for sector, positions, integrals in descent.by_sector(wanted):
        wanted_in.setdefault(sector, []).append((positions, integrals))

    advance = descent.runner.progress.task(stage, len(descent.reads))
    for sector, found in _Ascent(descent, system).sectors():
        for positions, integrals in wanted_in.get(sector, ()):
            rows = found.numbering.find(integrals)
            assert NONE not in rows, "the descent was not asked for this integral"
            result.wanted[positions[:, None], found.leaves] = found.values[rows]
        if len(found.syzygies):
            syzygies = np.zeros((len(found.syzygies), len(leaves)), np.uint64)
            syzygies[:, found.leaves] = found.syzygies
            result.syzygies[sector] = found.syzygy_places, syzygies
        advance(1)
    return result


class _Ascent:
    """The way back up through the sectors of a descent."""

    def __init__(self, descent: Descent, system: System) -> None:
        self.descent = descent
        self.system = system
        self._own_leaves = descent.leaf_positions()
        self._known: dict[Sector, _SectorValues] = {}
        self._of_thread = threading.local()

    def sectors(self) -> Iterator[tuple[Sector, _SectorValues]]:
        """Yield each sector that had something to do, with its values."""
        descent = self.descent
        readers = Counter(lower for some in descent.reads.values() for lower in some)

        def layer_of(sector: Sector) -> tuple[int, bool]:
            return sum(sector), sector in descent.twins

        ascending = sorted((sector for sector in reversed(descent.own) if sector in descent.reads), key=layer_of)
        for _, sectors in itertools.groupby(ascending, layer_of):
            layer = list(sectors)
            for sector, found in zip(layer, self._side_by_side(layer)):
                yield sector, found
                if readers[sector]:
                    self._known[sector] = found
                for lower in descent.reads[sector]:
                    readers[lower] -= 1
                    if not readers[lower]:
                        self._known.pop(lower, None)

    def _side_by_side(self, layer: list[Sector]) -> Iterator[_SectorValues]:
        """Yield the values of sectors that do not read each other, in their order."""
        jobs = min(self.descent.runner.resources.jobs, len(layer))
        equations = sum(self.descent.equation_counts.get(sector, 0) for sector in layer)
        if equations >= _WORTH_THREADS * len(layer):
            return in_threads(self._values_in, layer, jobs)
        copies = min(jobs, (equations + _PER_SECTOR * len(layer)) // _WORTH_A_COPY)
        if copies < 2:
            return map(self._values_in, layer)
        from gfred.run.workers.processes import map_in_copies  # a short run need not load this

        return map_in_copies(self._values_in, layer, copies)

    def _values_in(self, sector: Sector) -> _SectorValues:
        descent = self.descent
        if sector not in descent.twins:
            return self._solved(sector, self._own_leaves[sector])

        # A twin has handed on all that it had in hand, or else the masters to which its steps reduce that.
        moved, expansion = descent.expansion(sector)
        lots, leaves = self._lots(expansion.integrals)
        limits.check_memory("this elimination", expansion.node_count * len(leaves) * _WORD_BYTES)
        of_integrals = np.zeros((len(expansion.integrals), len(leaves)), np.uint64)
        for found, positions, rows in lots:
            is_known = rows != NONE
            of_integrals[positions[is_known, None], leaves.searchsorted(found.leaves)] = found.values[rows[is_known]]
        values = values_of_starts(expansion, of_integrals, self.system.point, self.system.prime)
        if sector not in descent.solved:
            return _SectorValues(moved, leaves, values, np.zeros(0, np.int64), values[:0])
        stand_ins = -1 - np.arange(len(moved))  # as the leaves of its masters
        return _with_masters_replaced(self._solved(sector, stand_ins), leaves, values, self.system.prime)

    def _lots(self, integrals: Array) -> tuple[list[tuple[_SectorValues, Array, Array]], Array]:
        """Return the values of each sector of some integrals, with their positions and their rows; and all leaves.

        An integral that no sector had in hand has cancelled. It counts as zero, and its row is NONE.
        """
        lots = []
        for sector, positions, some in self.descent.by_sector(integrals):
            if sector in self.descent.reads:
                found = self._known[sector]
                lots.append((found, positions, found.numbering.find(some)))
        # Not np.unique, which takes longer to import than a small job takes to run.
        leaves = np.concatenate([np.zeros(0, np.int64), *(found.leaves for found, _, _ in lots)])
        return lots, np.bincount(leaves).nonzero()[0]

    def _solved(self, sector: Sector, own_leaves: Array) -> _SectorValues:
        """Return the values that a sector's steps give. `own_leaves` are the positions of its masters."""
        if not hasattr(self._of_thread, "cut"):
            self._of_thread.cut = Cut(self.system)
        cut = self._of_thread.cut
        steps = self.descent.steps(sector)
        system = self.system
        if len(steps.operators):
            system, operators = presolved(system, sector)
            if not np.array_equal(operators, steps.operators):
                raise SpecialPoint
        cut.start(sector, self.descent.own[sector], system)
        cut.add_in_order(*steps.equations(), keep=True)
        if cut.leads_digest(np.arange(cut.matrix.row_count)) != steps.leads_digest[0]:
            raise SpecialPoint
        leaves, values = self._subsector_parts(cut, steps, own_leaves)

        matrix = cut.matrix
        leads = matrix.row_table[:, LEAD]
        (solved,) = steps.is_solved.nonzero()
        ascending = solved[matrix.columns.place[leads[solved]].argsort()]
        sums = np.empty((2, len(leaves)), np.uint64)
        rows, masters = matrix.packed_rows, len(own_leaves)
        add_steps(rows, steps.has_weight, values, *sums, cut.modulus)
        solve_rows(rows, matrix.columns.table, (ascending, steps.is_solved, masters), values, *sums, cut.modulus)

        # An integral in hand is a master, or the lead of a solved row. Any other has cancelled, and counts as zero.
        in_hand = np.zeros((len(steps.in_hand) + 1, len(leaves)), np.uint64)  # the last row takes what is not in hand
        columns = np.concatenate([np.arange(masters), leads[solved]])
        numbers = _numbering_of(steps.in_hand).find(matrix.integrals_in(columns))
        of_masters, of_leads = numbers[:masters], numbers[masters:]
        in_hand[of_masters, np.arange(masters)] = 2**64 % system.prime
        in_hand[of_leads[of_leads >= 0]] = values[solved[of_leads >= 0]]

        syzygies = values[leads == NONE]
        says_something = syzygies.any(axis=1)
        occurs = in_hand[:-1].any(axis=0) | syzygies.any(axis=0)
        return _SectorValues(
            steps.in_hand,
            leaves[occurs],
            in_hand[:-1].compress(occurs, axis=1),
            steps.syzygy_places[says_something],
            syzygies[says_something].compress(occurs, axis=1),
        )

    def _subsector_parts(self, cut: Cut, steps: Steps, own_leaves: Array) -> tuple[Array, Array]:
        """Return the leaves of a sector, its own first, and for each equation the value of its own subsector terms."""
        handed = GrowingSum(cut.system.size)
        has_weight = steps.has_weight.astype(np.uint64)
        dispensable = self.descent.dispensable_lines(cut.sector)
        terms = handed.add_subsector_terms(cut, cut.seeds, cut.identity, has_weight, dispensable)
        lots, lower_leaves = self._lots(handed.integrals)
        leaves = np.concatenate([own_leaves, lower_leaves])
        limits.check_memory("this elimination", len(cut.seeds) * len(leaves) * _WORD_BYTES)
        values = np.zeros((len(cut.seeds), len(leaves)), np.uint64)

        equations = terms.equation.astype(np.int64)
        for found, nodes, rows in lots:
            row_of_node = np.full(len(handed.integrals), NONE)
            row_of_node[nodes] = rows
            places = len(own_leaves) + lower_leaves.searchsorted(found.leaves)
            edges = equations, terms.coefficient, row_of_node[terms.node]
            add_multiples(values, edges, found.values, places, cut.modulus)
        return leaves, values


def _numbering_of(integrals: Array) -> Numbering:
    """Return some distinct integrals as a table in which to look them up."""
    numbering = Numbering(integrals.shape[1], len(integrals))
    numbering.numbers(integrals)
    return numbering


def _with_masters_replaced(found: _SectorValues, leaves: Array, of_masters: Array, prime: int) -> _SectorValues:
    """Put into a twin's values those of its masters, which are in terms of some `leaves`.

    Until now, its master n has stood as the leaf -1 - n.
    """
    is_master = found.leaves < 0
    joined = np.bincount(np.concatenate([leaves, found.leaves[~is_master]])).nonzero()[0]
    change = np.zeros((len(found.leaves), len(joined)), np.uint64)
    change[is_master.nonzero()[0][:, None], joined.searchsorted(leaves)] = of_masters[-1 - found.leaves[is_master]]
    change[(~is_master).nonzero()[0], joined.searchsorted(found.leaves[~is_master])] = 2**64 % prime
    return replace(found, leaves=joined, values=product(found.values, change, prime))  # a twin has no syzygies
