"""Factorizing masters for all sectors, from the bottom up. A sector's choice depends on no target and no engine.

The *candidates* of a sector are its simple integrals. Those of all sectors with equally many lines are reduced in one
recording, in the basis that has been chosen so far. The search (`exchanges`) then gets their coefficients as functions
on three lines in the space of the symbols, which are called *slices* here, since a sector has lines too.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from gfred.algebra.modular import ModularLine, large_primes, pseudorandom
from gfred.blackbox.reconstruction.lines import Line, over_common_denominator
from gfred.engines.protocol import Engine, Recorded
from gfred.engines.replay import Replay
from gfred.evaluation.basis import BasisChange, record_in_basis
from gfred.integrals.combination import Integral
from gfred.integrals.indices import Sector, degree_of, sector_of
from gfred.integrals.lattice import integral_at, integrals_of_degree, lattice_point, plus, unit_step
from gfred.integrals.sums import IntegralOrSum, Sums, integrals_in
from gfred.kernels.arithmetic.scanner import run_starts
from gfred.kernels.compiling.compiled import Array
from gfred.kernels.polynomials.grid import Grid
from gfred.kernels.polynomials.interpolation import weighted_sums
from gfred.pipeline.factorizing.exchanges import USUAL_DEGREE, Block, Blocks, factorizing_basis
from gfred.run.sampling import Sampler

_DEGREES = USUAL_DEGREE, USUAL_DEGREE + 1  # of the candidates; the second only where the first has failed

FamilySector = tuple[str, Sector]
# What a coefficient multiplies: a master of the candidate's own sector, or a random sum of the other sectors' masters
# with this number of lines.
_MasterOrLines = IntegralOrSum | int


def factorizing_masters(
    engine: Engine, targets: Sequence[IntegralOrSum], given: Sequence[IntegralOrSum], sums: Sums, sampler: Sampler
) -> tuple[list[Integral], list[Sector]]:
    """Choose masters that complete the `given` elements, in the sectors that those and the targets can reach.

    Returns the integrals that take the place of the engine's masters, and the sectors for which none were found.
    """
    found: list[Integral] = []
    failures: list[Sector] = []

    def recorded(integrals: Sequence[Integral]) -> Recorded:
        """Record in the basis so far, since mixed factors of lower sectors would show in higher ones."""
        return record_in_basis(engine, integrals, sums, BasisChange(engine, [*given, *found], sums), sampler)

    reached = engine.reach(integrals_in([*targets, *given], sums))
    exchangeable = recorded([]).masters[len(given) :] if given else engine.masters
    masters: dict[FamilySector, list[Integral]] = {}
    for a in exchangeable:
        if isinstance(a, Integral) and (reached is None or sector_of(a.indices) in reached):
            masters.setdefault(family_sector(a), []).append(a)
    advance = sampler.progress.task("choosing masters", len(masters))
    if len(engine.families.symbols) == 1:  # with d alone, no factor is mixed
        return found, failures

    for lines in sorted({sum(sector) for _, sector in masters}):
        left = [(family, sector) for family, sector in masters if sum(sector) == lines]
        for degree in _DEGREES:
            if not left:
                break
            candidates = {where: candidates_for(masters[where], degree) for where in left}
            all_candidates = [a for some in candidates.values() for a in some]
            reductions = _CandidateReductions(Replay(recorded(all_candidates), sampler))
            for where, some in candidates.items():
                start = [some.index(a) for a in masters[where]]
                degrees = [degree_of(a.indices) for a in some]
                rows = factorizing_basis(reductions.blocks(some, masters[where]), start, degrees)
                if rows:
                    if set(rows) != set(start):
                        found += [some[row] for row in sorted(rows)]
                    left.remove(where)
                    advance(1)
        failures += [sector for _, sector in left]
    return found, failures


def candidates_for(masters: Sequence[Integral], degree: int) -> list[Integral]:
    """Return the integrals of some masters' sector up to a degree, with the masters and their neighbours.

    The candidates are also the test of a basis, which is why they include the neighbours. The preferred ones come
    first: those of low degree, and of these the ones without numerators.
    """
    sector = sector_of(masters[0].indices)
    steps = [unit_step(i, len(sector)) for i in range(len(sector))]
    found = {a.indices for a in masters}
    found.update(integral_at(plus(lattice_point(a.indices), step), sector) for a in masters for step in steps)
    for n in range(degree + 1):
        found.update(integrals_of_degree([sector], n))
    ordered = sorted(found, key=lambda a: (degree_of(a), min(a) < 0, lattice_point(a)[::-1]))
    return [Integral(masters[0].family, a) for a in ordered]


def family_sector(a: IntegralOrSum) -> FamilySector:
    """Return the family and the sector of an integral. A named sum is in a class of its own, with no lines."""
    return (a.family, sector_of(a.indices)) if isinstance(a, Integral) else (a.name, Sector(()))


class _CandidateReductions:
    """The reductions of the candidates of some sectors with equally many lines, modulo a prime.

    The masters of other sectors count only for the size of a table. So those with equally many lines are summed with
    random weights, which keeps the degrees and leaves few coefficients.
    """

    def __init__(self, replay: Replay) -> None:
        self.replay = replay
        self.prime = next(large_primes("factorizing"))
        count = replay.symbols.nvars()
        # On both slices in d, it is the same function of the parameter, so that factors in d alone are the same.
        parallel = [Line.generic(count, [0], self.prime, seed) for seed in (0, 1)]
        self.slices_in_d = [replace(line, start=[0, *line.start[1:]]) for line in parallel]
        self.slice_in_all = Line.generic(count, range(count), self.prime)

        # Each output of the replay is added, with a weight, to one column.
        self.columns: dict[tuple[IntegralOrSum, _MasterOrLines], int] = {}
        where = {a: family_sector(a) for a in (*replay.targets, *replay.masters)}
        output_columns = []
        for a, master in replay.pairs:
            key = master if where[a] == where[master] else sum(where[master][1])
            output_columns.append(self.columns.setdefault((a, key), len(self.columns)))
        column = np.array(output_columns)
        seeds = [master.indices if isinstance(master, Integral) else () for master in replay.masters]
        random_weights = np.array([pseudorandom(seed, self.prime) for seed in seeds], np.uint64)[replay.master]
        is_own = np.array([not isinstance(key, int) for _, key in self.columns])[column]
        self.order = np.argsort(column, kind="stable")
        self.weights = np.where(is_own, np.uint64(1), random_weights)[self.order]
        # In that order each column is one run for `weighted_sums`. An empty run gives a last column of zeros.
        self.runs = Grid.line(len(column))._replace(start=run_starts([*np.bincount(column), 0]))
        self._known: dict[bytes, Array] = {}

    def blocks(self, candidates: Sequence[Integral], masters: Sequence[Integral]) -> Blocks:
        """Return the coefficients of one sector's candidates on the three slices."""
        first, second = (self._block(line, candidates, masters) for line in self.slices_in_d)
        lines = sum(sector_of(masters[0].indices))
        return Blocks(first, second, self._block(self.slice_in_all, candidates, [*masters, *range(lines + 1)]))

    def _block(self, line: Line, candidates: Sequence[Integral], keys: Sequence[_MasterOrLines]) -> Block:
        columns = [self.columns.get((a, key), -1) for a in candidates for key in keys]
        numerators, common = over_common_denominator(lambda points: self._values(points).take(columns, axis=1), line)
        polys = [ModularLine(row, line.prime) for row in numerators.tolist()]
        return Block([polys[start : start + len(keys)] for start in range(0, len(polys), len(keys))], common)

    def _values(self, points: Array) -> Array:
        """Return all the columns at some points. They are remembered, since every sector asks for the same points."""
        key = points.tobytes()
        if key not in self._known:
            values = self.replay.values(points, self.prime).take(self.order, axis=1)
            runs = np.tile(np.arange(len(self.columns) + 1), len(points))
            sums = weighted_sums(values, self.runs, runs, self.weights, self.prime)
            self._known[key] = sums.reshape(len(points), -1)
        return self._known[key]
