"""Compact masters: factorizing ones, exchanged further for as long as a typical table gets smaller.

A basis that factorizes can still have spurious poles in the kinematics, and needless powers of true ones. They cost
little in their own sector, but they enter the coefficients of every master below it, and those are the largest. So a
basis is judged by the whole reductions of some *probes*: random sums of integrals of the highest sectors. The probes
depend on no target, and so neither does the basis.

The sectors are taken from the top down, and `smallest` searches in each. An exchange in a low sector can change what is
best in a high one, so there may be a second pass.
"""

from __future__ import annotations

import functools
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

import numpy as np

from gfred.algebra.modular import ModularLine, large_primes, pseudorandom
from gfred.algebra.ratio import Ratio
from gfred.blackbox.reconstruction.lines import Line, over_common_denominator
from gfred.engines.elimination.system import Cell, seeds_in
from gfred.engines.protocol import Engine, Recorded
from gfred.engines.replay import Replay
from gfred.evaluation.basis import BasisChange, record_in_basis
from gfred.family.families import hardness
from gfred.family.scaling import scale_count
from gfred.integrals.combination import Integral
from gfred.integrals.indices import Indices, Sector, is_subsector
from gfred.integrals.sums import IntegralOrSum, NamedSum, Sums, Term
from gfred.kernels.compiling.compiled import Array
from gfred.pipeline.factorizing.choice import FamilySector, candidates_for, family_sector
from gfred.pipeline.factorizing.exchanges import USUAL_DEGREE, Block, Blocks
from gfred.pipeline.factorizing.smallest import SectorSearch, Sizes, SumOnSlice, SumOnSlices
from gfred.run.sampling import Sampler

_MOST_PASSES = 3
_LEAST_GAIN = 0.2  # of a pass, for another to follow
# The dots and the highest rank of each probe. A low rank shows best which poles cancel, and a higher one which matter.
_PROBES = Cell(dots=0, rank=2), Cell(dots=0, rank=3), Cell(dots=1, rank=1)
_OUTPUTS_AT_A_TIME = 60_000  # coefficients of candidates, each of which has a few hundred values in memory


def compact_masters(
    engine: Engine,
    given: Sequence[IntegralOrSum],
    start: Sequence[Integral],
    sums: Sums,
    sampler: Sampler,
    among: Collection[Sector] | None,
) -> list[Integral]:
    """Return the masters that complete the `given` elements, in some sectors or in all.

    The search begins with those of `start` in the basis.
    """
    whole = record_in_basis(engine, [], sums, BasisChange(engine, [*given, *start], sums), sampler).masters
    masters = [a for a in whole[len(given) :] if isinstance(a, Integral)]
    masters = [a for a in masters if among is None or family_sector(a)[1] in among]
    probes = _probes(engine, masters)
    for _ in range(_MOST_PASSES if masters else 0):
        masters, gain = _one_pass(engine, given, masters, probes, sums, sampler)
        if gain < _LEAST_GAIN:
            break
    return masters


def _probes(engine: Engine, masters: Sequence[Integral]) -> Sums:
    """Return random sums of the integrals in the highest sectors that have masters."""
    sectors = list(dict.fromkeys(map(family_sector, masters)))
    highest = [
        (family, sector)
        for family, sector in sectors
        if not any(name == family and other != sector and is_subsector(sector, other) for name, other in sectors)
    ]

    def terms_in(cell: Cell) -> Iterator[Term]:
        for family, sector in highest:
            for a in seeds_in(sector, [Cell(cell.dots, rank) for rank in range(cell.rank + 1)]).tolist():
                weight = Ratio.of(1 + pseudorandom((family, a), 2**40), engine.families.symbol_ring)
                yield Term(weight, Integral(family, Indices(tuple(a))))

    return {NamedSum(f"the probe {cell}"): list(terms_in(cell)) for cell in _PROBES}


def _one_pass(
    engine: Engine, given: Sequence[IntegralOrSum], masters: list[Integral], probes: Sums, sums: Sums, sampler: Sampler
) -> tuple[list[Integral], float]:
    """Search each sector once. Return the new masters, and the share by which the probes have shrunk."""
    by_sector: dict[FamilySector, list[Integral]] = {}
    for a in sorted(masters, key=hardness(engine.families), reverse=True):
        by_sector.setdefault(family_sector(a), []).append(a)
    candidates = {where: candidates_for(own, USUAL_DEGREE) for where, own in by_sector.items()}
    targets: list[IntegralOrSum] = [*probes, *(a for some in candidates.values() for a in some)]
    basis = BasisChange(engine, [*given, *masters], sums)
    recorded = record_in_basis(engine, targets, {**sums, **probes}, basis, sampler)
    recorded = basis.shortened(recorded, {**sums, **probes}, sampler.progress)

    of_probes = _OnSlices(recorded, list(probes), sampler)
    rows = [of_probes.rows(probe) for probe in probes]
    size = Sizes(rows, max(map(scale_count, engine.families.members)))
    advance = sampler.progress.task("making the basis compact", len(by_sector))
    chosen = []
    for batch in _batches(candidates, len(recorded.masters)):
        reductions = _OnSlices(recorded, [a for where in batch for a in candidates[where]], sampler)
        for where in batch:
            own, some = by_sector[where], candidates[where]
            search = SectorSearch(some, own, reductions.blocks(some, own), reductions.rows, rows, size)
            found, rows = search.smallest()
            chosen += found
            advance(1)
    return chosen, 1 - size(rows)


def _batches(candidates: dict[FamilySector, list[Integral]], masters: int) -> Iterator[list[FamilySector]]:
    """Cut the sectors into batches whose candidates have not too many coefficients."""
    batch: list[FamilySector] = []
    outputs = 0
    for where, some in candidates.items():
        batch.append(where)
        outputs += len(some) * masters
        if outputs >= _OUTPUTS_AT_A_TIME:
            yield batch
            batch, outputs = [], 0
    if batch:
        yield batch


class _OnSlices:
    """The reductions of some targets of a recording, as functions of one variable modulo a prime.

    Two slices go along d, at two points of the kinematics. A third goes through the kinematics, at one value of d.
    """

    def __init__(self, recorded: Recorded, targets: Sequence[IntegralOrSum], sampler: Sampler) -> None:
        position = {a: n for n, a in enumerate(recorded.targets)}
        nodes = recorded.nodes[[position[a] for a in targets]]
        self.replay = Replay(recorded._replace(targets=targets, nodes=nodes), Sampler(sampler.jobs))
        self.prime = next(large_primes("compact"))
        count = self.replay.symbols.nvars()
        # On both slices in d, it is the same function of the parameter, so that factors in d alone are the same.
        parallel = [Line.generic(count, [0], self.prime, seed) for seed in (0, 1)]
        self.in_d, self.also_in_d = (replace(line, start=[0, *line.start[1:]]) for line in parallel)
        self.in_kinematics = Line.generic(count, range(1, count), self.prime)
        self._outputs: dict[IntegralOrSum, dict[IntegralOrSum, int]] = {a: {} for a in targets}
        for output, (a, master) in enumerate(self.replay.pairs):
            self._outputs[a][master] = output
        self._known: dict[bytes, Array] = {}
        self.rows = functools.cache(self._rows)

    def _rows(self, target: IntegralOrSum) -> SumOnSlices:
        """Return the whole reduction of one target."""
        outputs = self._outputs[target]

        def row_on(line: Line) -> SumOnSlice:
            numerators, denominator = self._functions(line, [*outputs.values(), -1])
            return SumOnSlice({master: c for master, c in zip(outputs, numerators) if c}, denominator)

        return SumOnSlices(row_on(self.in_d), row_on(self.in_kinematics))

    def blocks(self, candidates: Sequence[Integral], masters: Sequence[Integral]) -> Blocks:
        """Return the coefficients that one sector's masters have in its candidates."""
        outputs = [self._outputs[a].get(master, -1) for a in candidates for master in masters]

        def block_on(line: Line) -> Block:
            polys, denominator = self._functions(line, outputs)
            return Block([polys[n : n + len(masters)] for n in range(0, len(polys), len(masters))], denominator)

        return Blocks(block_on(self.in_d), block_on(self.also_in_d), block_on(self.in_kinematics))

    def _functions(self, line: Line, outputs: Sequence[int]) -> tuple[list[ModularLine], ModularLine]:
        """Return the numerators of some outputs, and their common denominator. The output -1 is zero."""
        numerators, common = over_common_denominator(lambda points: self._values(points).take(outputs, axis=1), line)
        return [ModularLine(row, self.prime) for row in numerators.tolist()], common

    def _values(self, points: Array) -> Array:
        """Return all the outputs at some points. They are remembered, since every sector asks for the same points."""
        key = points.tobytes()
        if key not in self._known:
            self._known[key] = np.pad(self.replay.values(points, self.prime), [(0, 0), (0, 1)])
        return self._known[key]
