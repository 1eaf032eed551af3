"""The search in one sector for the masters that make the reductions of some probes smallest.

Let a probe be P = a M + b L, with the sector's master M and a lower master L, and a candidate J = u M + v L. Then

    P = (a/u) J + (b - a v/u) L.

So the zeros of u become poles, in the coefficient of L too, unless they cancel. All coefficients are known on a slice
in d and on one through the kinematics. The degrees of a numerator there tell about how many terms it has.
"""

from __future__ import annotations

import functools
import heapq
import itertools
import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

from gfred.algebra.modular import ModularLine
from gfred.algebra.polynomials import accumulate
from gfred.blackbox.reconstruction.lines import monic
from gfred.integrals.combination import Integral
from gfred.integrals.sums import IntegralOrSum
from gfred.pipeline.factorizing.exchanges import Block, Blocks

_SHORT_LIST = 8  # exchanges that are judged with all masters, after all were judged with the sector's own
_PATIENCE = 2  # bases that are expanded in vain. Two exchanges together can remove a pole that neither does.
_LEAST_GAIN = 0.01  # of the coefficients that a sector can change, so that simple masters are not given up for nothing


class SumOnSlice(NamedTuple):
    """A sum of masters on one slice: polynomials in one variable, over one denominator."""

    terms: dict[IntegralOrSum, Any]
    denominator: Any


class SumOnSlices(NamedTuple):
    """One sum of masters on both slices."""

    in_d: SumOnSlice
    in_kinematics: SumOnSlice


class Sizes:
    """A measure for the size of the probes. Each counts relative to its size at the start, so that all matter alike."""

    def __init__(self, probes: Sequence[SumOnSlices], variables: int) -> None:
        """`variables` is the number of those beside d."""
        self.variables = variables
        self.at_start = [max(1, self._terms(rows)) for rows in probes]

    def __call__(self, probes: Iterable[SumOnSlices]) -> float:
        """Return the size of the probes, or of some terms of each. At the start it is 1."""
        return sum(self._terms(rows) / size for rows, size in zip(probes, self.at_start)) / len(self.at_start)

    def _terms(self, rows: SumOnSlices) -> int:
        """Estimate the number of terms in the numerators of a sum."""

        def degree(row: SumOnSlice, master: IntegralOrSum) -> int:
            c = row.terms[master]
            return int(c.degree() - c.gcd(row.denominator).degree())

        return sum(
            (degree(rows.in_d, a) + 1) * math.comb(degree(rows.in_kinematics, a) + self.variables, self.variables)
            for a in rows.in_d.terms
        )


class _Tried(NamedTuple):
    """A basis that has been judged. Its blocks are computed only if it is expanded. The least is taken first."""

    growth: float  # of the table, from the basis at the start
    basis: list[int]  # the row of each master
    blocks_before: Blocks
    exchange: tuple[int, int] | None  # the row and the column that lead from those to this basis


class SectorSearch:
    """The search among the candidates of one sector."""

    def __init__(
        self,
        candidates: Sequence[Integral],
        masters: Sequence[Integral],
        blocks: Blocks,
        reduction_of: Callable[[Integral], SumOnSlices],
        probes: Sequence[SumOnSlices],
        size: Sizes,
    ) -> None:
        """`blocks` has the coefficients of the masters in the candidates. Its third is on the kinematic slice."""
        self.candidates = candidates
        self.masters = masters
        self.reduction_of = reduction_of
        self.probes = probes
        self.size = size
        # The probes become the last rows of the blocks. On the second slice in d they are not needed.
        in_d, in_kinematics = zip(*probes)
        self._first_blocks = Blocks(
            _with_rows(blocks.first, in_d, masters), blocks.second, _with_rows(blocks.whole, in_kinematics, masters)
        )

    def smallest(self) -> tuple[list[Integral], list[SumOnSlices]]:
        """Return the best masters that are found, and the probes in terms of them."""
        start = [self.candidates.index(a) for a in self.masters]
        best = _Tried(0, start, self._first_blocks, None)
        best_probes = list(self.probes)
        least_gain = _LEAST_GAIN * self._size_under(self.candidates[0])
        seen, waiting, in_vain = {frozenset(start)}, [best], 0
        while waiting and in_vain < _PATIENCE:
            _, basis, blocks, exchange = heapq.heappop(waiting)
            if exchange:
                blocks = blocks.exchanged(*exchange)
            in_vain += 1
            for row, column in self._short_list(blocks, basis, seen):
                new = [*basis[:column], row, *basis[column + 1 :]]
                seen.add(frozenset(new))
                probes, change = self._probes_after(blocks, new, row, column)
                tried = _Tried(change, new, blocks, (row, column))
                heapq.heappush(waiting, tried)
                if change < best.growth - least_gain:
                    best, best_probes, in_vain = tried, probes, 0
        return [self.candidates[row] for row in sorted(best.basis)], [_reduced(rows) for rows in best_probes]

    def _size_under(self, a: Integral) -> float:
        """Return the size of the probes' coefficients for the masters of an integral."""
        return self._size_of_part({*self.masters, *self.reduction_of(a).in_d.terms})

    def _size_of_part(self, masters: set[IntegralOrSum]) -> float:
        return sum(map(self._size_at_start, masters))

    @functools.cached_property
    def _size_at_start(self) -> Callable[[IntegralOrSum], float]:
        """The size of one master's coefficients in the probes, before any exchange."""
        return functools.cache(lambda a: self.size(_part(rows, {a}) for rows in self.probes))

    def _short_list(self, blocks: Blocks, basis: list[int], seen: set[frozenset[int]]) -> list[tuple[int, int]]:
        """Return the new exchanges that bring no mixed factor, and leave the sector's own coefficients smallest."""
        judged = []
        for row, column in itertools.product(range(len(self.candidates)), range(len(basis))):
            is_new = frozenset([*basis[:column], row, *basis[column + 1 :]]) not in seen
            if is_new and _is_plain_pivot(blocks, row, column):
                own = self._own_parts(blocks, row, column, self.masters)
                judged.append((self.size(own), row, column))
        return [(row, column) for _, row, column in heapq.nsmallest(_SHORT_LIST, judged)]

    def _own_parts(self, blocks: Blocks, row: int, column: int, names: Sequence[Integral]) -> list[SumOnSlices]:
        """Return the terms of the probes that have the sector's masters after an exchange. These get the `names`."""

        def parts_on(block: Block) -> list[SumOnSlice]:
            small = Block([*block.rows[-len(self.probes) :], block.rows[row]], block.denominator)
            rows, denominator = small.exchanged(-1, column, is_reduced=False)
            return [SumOnSlice({a: c for a, c in zip(names, entries) if c}, denominator) for entries in rows[:-1]]

        return list(map(SumOnSlices, parts_on(blocks.first), parts_on(blocks.whole)))

    def _probes_after(self, blocks: Blocks, basis: list[int], row: int, column: int) -> tuple[list[SumOnSlices], float]:
        """Return the probes in the basis that an exchange leads to, and by how much they have grown since the start."""
        masters = [self.candidates[n] for n in basis]
        new = [a for a in masters if a not in self.masters]
        lower = {b for a in new for b in self.reduction_of(a).in_d.terms}.difference(self.masters)
        probes = []
        for old, own in zip(self.probes, self._own_parts(blocks, row, column, masters)):
            tails = [{a: self.reduction_of(a)[k] for a in new} for k in range(len(old))]
            probes.append(SumOnSlices(*map(self._in_basis, old, own, tails)))
        size = self.size(_part(rows, {*masters, *lower}) for rows in probes)
        return probes, size - self._size_of_part({*self.masters, *lower})

    def _in_basis(self, old: SumOnSlice, own: SumOnSlice, reductions: dict[Integral, SumOnSlice]) -> SumOnSlice:
        """Return a probe on one slice, given its `own` terms and the reductions of the new masters among those.

        Those reductions have terms with lower masters, which the probe must not have twice.
        """
        of_new = functools.reduce(
            _common_multiple, (row.denominator for row in reductions.values()), old.denominator**0
        )
        denominator = _common_multiple(old.denominator, own.denominator * of_new)
        scale = denominator // old.denominator
        terms = {a: c * scale for a, c in old.terms.items() if a not in self.masters}
        scale = denominator // own.denominator
        for a, c in own.terms.items():
            if a in reductions:
                factor = -c * (scale // reductions[a].denominator)
                for b, v in reductions[a].terms.items():
                    if b not in self.masters:
                        accumulate(terms, b, factor * v)
            terms[a] = c * scale
        return SumOnSlice(terms, denominator)


def _is_plain_pivot(blocks: Blocks, row: int, column: int) -> bool:
    """Tell whether a coefficient is not zero, and its zeros in d do not move with the kinematics."""
    if not blocks.first.rows[row][column]:
        return False

    def numerator_in(block: Any) -> Any:
        c = block.rows[row][column]
        return monic(c // c.gcd(block.denominator))

    return bool(numerator_in(blocks[0]) == numerator_in(blocks[1]))


def _common_multiple(a: Any, b: Any) -> Any:
    return a * (b // a.gcd(b))


def _with_rows(block: Block, rows: Sequence[SumOnSlice], masters: Sequence[Integral]) -> Block:
    """Return a block with further rows: the terms of some sums that have its masters."""
    zero = block.denominator * 0
    parts = [block, *(Block([[row.terms.get(a, zero) for a in masters]], row.denominator) for row in rows)]
    denominator = functools.reduce(_common_multiple, (part.denominator for part in parts))
    scaled = [[c * (denominator // part.denominator) for c in entries] for part in parts for entries in part.rows]
    common = functools.reduce(
        ModularLine.gcd, (c for entries in scaled[len(block.rows) :] for c in entries), denominator
    )
    common = common.gcd(denominator // block.denominator)
    return Block([[c // common for c in entries] for entries in scaled], denominator // common)


def _part(rows: SumOnSlices, masters: set[IntegralOrSum]) -> SumOnSlices:
    """Return the terms of a sum that have some masters."""
    return SumOnSlices(
        *(SumOnSlice({a: row.terms[a] for a in masters if a in row.terms}, row.denominator) for row in rows)
    )


def _reduced(rows: SumOnSlices) -> SumOnSlices:
    """Return a sum without what all its terms share with their denominator."""

    def reduced(row: SumOnSlice) -> SumOnSlice:
        common = functools.reduce(ModularLine.gcd, row.terms.values(), row.denominator)
        return SumOnSlice({a: c // common for a, c in row.terms.items()}, row.denominator // common)

    return SumOnSlices(*map(reduced, rows))
