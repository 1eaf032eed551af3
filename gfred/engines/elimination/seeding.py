"""Three ways to choose a sector's equations, each of which is tried where the one before has given up.

A *cell* is all the seeds of a sector with given dots and rank.

1. `nearby_seeds` takes few seeds, around the integrals that are left. A sector that has no subsectors loses nothing by
   taking more, and so goes on to `thick_rings` early.
2. `guessed_cells` takes all seeds of each dots and rank, but not the equations that are expected to be idle.
3. `whole_cells` takes those too.

Each starts from a cut that has all seeds up to `degree`, and from the `cells` under the integrals in hand. It yields a
batch whenever more than masters is left. The caller adds that to the cut before it asks for the next.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from gfred import limits
from gfred.engines.elimination.cut import Cut
from gfred.engines.elimination.idle import IdleEquations
from gfred.engines.elimination.nearby import NearbySeeds
from gfred.engines.elimination.system import Cell, cells_up_to, dots_and_rank, seed_count, seeds_in
from gfred.integrals.indices import Sector
from gfred.kernels.compiling.compiled import Array
from gfred.kernels.elimination.echelon import EQUATION

Batches = Iterator[tuple[Array, Array]]  # seeds and identities
Seeding = Callable[[Cut, set[Cell], int], Batches]

# How many degrees the seeds may go beyond the integrals in hand. More can save a sector, and make each failure dearer.
_WIDEST = 8  # after these the seeds are given up
_WIDEST_GUESS = 3  # and after these no equation is left out as idle
_FEW_EQUATIONS = 150  # a cell with no more is seeded whole: rings save equations, but each costs a pass of its own
_SPARSEST = 1000  # at least one seed in so many is needed, which lets a hopeless sector be refused early
_EFFORT_PER_EQUATION = 50  # products, in whole cells
_LEAST_EFFORT = 80_000_000  # below it, even long rows make a record of bearable length


def staircase(sector: Sector, integrals: Array) -> set[Cell]:
    """Return the cells that have at most the dots and the rank of one of some integrals."""
    dots, rank = dots_and_rank(integrals)
    highest_rank = np.full(dots.max(initial=0) + 1, -1)  # for each number of dots
    np.maximum.at(highest_rank, dots, rank)
    with_more_dots_too = np.maximum.accumulate(highest_rank[::-1])[::-1].tolist()
    edge = [Cell(*stair) for stair in enumerate(with_more_dots_too)]
    limits.SEEDS.check(sum(seed_count(sector, cell) for cell in edge) // _SPARSEST)
    return {Cell(cell.dots, lower) for cell in edge for lower in range(cell.rank + 1)}


def _ladder(sector: Sector, cells: set[Cell], degree: int, rungs: int) -> Iterator[Cell]:
    """Yield the cells to seed, but for those up to a degree. Each rung has a dot or a rank more than the one before.

    Within a rung the smallest go first, as they often make the large ones needless.
    """
    done = set(cells_up_to(degree))
    for _ in range(rungs):
        yield from sorted(cells - done, key=lambda cell: (seed_count(sector, cell), cell))
        done |= cells
        more_dots = {Cell(dots + 1, rank) for dots, rank in cells}
        more_rank = {Cell(dots, rank + 1) for dots, rank in cells}
        cells = cells | more_dots | more_rank


def thin_rings(cut: Cut, cells: set[Cell], degree: int) -> Batches:
    """Yield what `nearby_seeds` does, but stop as soon as the rows have taken a moderate effort."""
    return nearby_seeds(cut, cells, degree, effort_per_equation=0)


def thick_rings(cut: Cut, cells: set[Cell], degree: int) -> Batches:
    """Yield what `nearby_seeds` does, with more seeds in the first ring."""
    return nearby_seeds(cut, cells, degree, are_thick=True)


def nearby_seeds(
    cut: Cut, cells: set[Cell], degree: int, are_thick: bool = False, effort_per_equation: int = _EFFORT_PER_EQUATION
) -> Batches:
    """Yield rings around the integrals that are left. The next cell comes whole if it is small or no ring is left.

    Sparse seeds can make long rows, as in a banana, where whole cells give a far shorter record. So the cut is told to
    stop once its rows have taken more effort than those are expected to, be it in the middle of a batch.
    """

    def equation_count(cell: Cell) -> int:
        return seed_count(cut.sector, cell) * cut.system.identity_count

    nearby = NearbySeeds(cut, are_thick)
    of_whole_cells = effort_per_equation * sum(map(equation_count, cells))
    cut.most_stored_effort = cut.matrix.stored_effort + _LEAST_EFFORT + of_whole_cells
    for cell in _ladder(cut.sector, cells, degree, _WIDEST):
        while equation_count(cell) > _FEW_EQUATIONS:
            seeds = nearby.next_ring()
            if seeds is None:
                break
            if len(seeds):
                yield cut.equations_at(seeds)
        yield cut.equations_at(nearby.fresh(seeds_in(cut.sector, [cell])))


def guessed_cells(cut: Cut, cells: set[Cell], degree: int) -> Batches:
    """Yield the equations of cell after cell, without those that are expected to be idle."""
    idle = IdleEquations(cut.sector, cut.system.identity_count)
    for cell in _ladder(cut.sector, cells, degree, _WIDEST_GUESS):
        seeds, identity = cut.equations_in([cell])
        taken = np.flatnonzero(~idle.expected(cell))
        first_row = cut.matrix.row_count
        first_equation = len(cut.seeds)
        yield seeds[taken], identity[taken]

        # The cut has the batch by now. An equation that gave no row was idle.
        gave_rows = taken[cut.matrix.row_table[first_row:, EQUATION] - first_equation]
        is_idle = np.ones(len(seeds), np.bool_)
        is_idle[gave_rows] = False
        idle.note(cell, is_idle)


def whole_cells(cut: Cut, cells: set[Cell], degree: int) -> Batches:
    """Yield all equations of cell after cell."""
    for cell in _ladder(cut.sector, cells, degree, _WIDEST):
        yield cut.equations_in([cell])
