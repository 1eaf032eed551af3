"""Coefficients at one point modulo a prime, from an elimination that is never recorded.

A recording holds every product of every sector, and so sets the memory of a large job. Here only the list of the needed
equations is kept, and the identities are presolved. See `gfred.engines.elimination.at_point`.
"""

from __future__ import annotations

import functools
import itertools
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from gfred.algebra.dimension import Dimension
from gfred.algebra.linear import Echelon
from gfred.algebra.modular import GENERIC_PRIME, Residue, generic_point
from gfred.blackbox.vanishing import Vanishing
from gfred.engines.elimination.at_point import values_at
from gfred.engines.elimination.engine import Descended, Elimination, RulesCame
from gfred.engines.elimination.system import system_at
from gfred.engines.elimination.values import SpecialPoint, integrals_in, product, sums_of_rows, values_of_relations
from gfred.evaluation.basis import BasisChange, Exchange
from gfred.evaluation.conditions import Values
from gfred.evaluation.protocol import ShortcutFailed
from gfred.integrals.combination import Integral
from gfred.integrals.indices import Indices
from gfred.integrals.reduction import Reduction
from gfred.integrals.sums import IntegralOrSum, NamedSum, Sums
from gfred.kernels.compiling.compiled import Array
from gfred.progress import Progress

if TYPE_CHECKING:
    from gfred.engines.sum_graph import SumWeights

_LEAST_PRIME = 2**16  # the kernels need one above every index. Modulo a smaller one, some pivot would be zero anyway.
# Here each integral of a sum gets its own coefficients. A recording adds them up first, which pays beyond so many.
_MOST_VALUES_IN_SUMS = 50_000_000


class PointEvaluator:
    """Gives residues at points modulo primes. Anything else, and a special point, it leaves to a recording."""

    def __init__(
        self, engine: Elimination, targets: Sequence[IntegralOrSum], sums: Sums, basis: BasisChange, progress: Progress
    ) -> None:
        self.engine = engine
        self.families = engine.families
        self.targets = targets
        self.basis = basis
        self.progress = progress
        self._wanted = list(dict.fromkeys([*targets, *basis.needed]))
        self._sums: SumWeights | None = None
        if any(isinstance(a, NamedSum) for a in self._wanted):
            from gfred.engines.sum_graph import SumGraph, SumWeights  # plain integrals need no circuit

            self._sums = SumWeights(SumGraph(self.families, self._wanted, sums))
            self._indices = self._sums.indices
        else:
            indices = [a.indices for a in self._wanted if isinstance(a, Integral)]
            self._indices = np.array(indices, np.int16).reshape(-1, engine.family.size)

    @property
    def masters(self) -> Sequence[IntegralOrSum]:
        return self._exchange.masters if self.basis.needed else self.engine.masters

    def residues(self, point: Sequence[int], prime: int) -> Reduction:
        if not self.basis.needed:
            return self._rows(point, prime, self.targets)
        exchange = self._exchange  # first, since it refuses a dependent basis
        rows = _as_residues(self._rows(point, prime, self._wanted), prime)
        try:
            changed = self.basis.applied_to_table(rows, self.targets, exchange, Residue(1, prime))
        except Vanishing:
            raise ShortcutFailed from None
        return {a: {master: int(c) for master, c in row.items()} for a, row in changed.items()}

    def functions(self, fixed: Values, dimension: Dimension | None = None) -> Reduction:
        raise ShortcutFailed

    def series_of_residues(self, fixed: Values, prime: int, dimension: Dimension) -> Reduction:
        raise ShortcutFailed

    def fewer_values(self, held: Values, failure: Vanishing, is_first: bool) -> Values:
        raise ShortcutFailed

    @functools.cached_property
    def _exchange(self) -> Exchange:
        """Which masters the basis replaces. Its elements alone decide that, and are quick to reduce."""
        basis = self.basis
        if len(basis.needed) == len(self.engine.masters):  # if they are dependent, that shows at the point
            return Exchange(set(self.engine.masters), basis.elements)
        alone = PointEvaluator(self.engine, basis.needed, basis.sums, BasisChange(self.engine, [], {}), self.progress)
        generic = alone.residues(generic_point(len(self.families.symbols)), GENERIC_PRIME)
        return basis.exchange(_as_residues(generic, GENERIC_PRIME))

    @functools.cached_property
    def _descended(self) -> Descended:
        """The steps, which serve every point."""
        return self.engine.descend_by_classes(self._indices, self.progress, presolves=True)

    def _rows(self, point: Sequence[int], prime: int, some: Sequence[IntegralOrSum]) -> Reduction:
        """Return the reductions of `some`, which must be the start of `_wanted`, to the engine's masters."""
        is_long_sum = self._sums and len(self._indices) * len(self.engine.masters) > _MOST_VALUES_IN_SUMS
        if prime < _LEAST_PRIME or is_long_sum:
            raise ShortcutFailed
        try:
            masters, matrix = self._matrix(point, prime)
        except (SpecialPoint, Vanishing, RulesCame):  # only a recording can lean on rules
            raise ShortcutFailed from None
        rows = (row.tolist() for row in matrix)
        return {a: dict(itertools.compress(zip(masters, row), row)) for a, row in zip(some, rows)}

    def _matrix(self, point: Sequence[int], prime: int) -> tuple[list[Integral], Array]:
        """Return some masters, and their plain coefficients in each wanted integral or sum."""
        family = self.engine.family
        descent, equalities = self._descended
        asked = np.concatenate([self._indices, integrals_in(equalities, family.size)])
        values = values_at(descent, system_at(family, point, prime), asked, "evaluating")
        of_targets, of_terms = np.split(values.wanted, [len(self._indices)])
        if self._sums:
            of_targets = sums_of_rows(len(self._wanted), self._sums.edges(point, prime), of_targets, prime)
        relations = [values_of_relations(equalities, of_terms, np.arange(len(of_terms)), point, prime)]
        relations += [rows for _, rows in values.syzygies.values()]
        masters, in_masters = self._leaves_in_masters(values.leaves, np.concatenate(relations), prime)
        return [Integral(family.name, a) for a in masters], product(of_targets, in_masters, prime)

    def _leaves_in_masters(self, leaves: list[Indices], relations: Array, prime: int) -> tuple[list[Indices], Array]:
        """Solve relations between the leaves for the spare ones. Return the others, and each leaf in terms of them."""
        spare = {n for n, a in enumerate(leaves) if a in self.engine.survey.relations}
        solved: Echelon[int] = Echelon(lambda n: (n in spare, n))
        for row in relations:  # Montgomery's form scales a whole relation, which changes nothing
            solved.add({n: Residue(int(row[n]), prime) for n in row.nonzero()[0].tolist()})
        if solved.rows.keys() != spare:
            raise SpecialPoint
        kept = [n for n in range(len(leaves)) if n not in spare]
        matrix = np.zeros((len(leaves), len(leaves)), np.uint64)
        matrix[kept, kept] = 1
        for n, tail in solved.rows.items():
            matrix[n, list(tail)] = [int(c) for c in tail.values()]
        return [leaves[n] for n in kept], matrix.take(kept, axis=1)


def _as_residues(reduction: Reduction, prime: int) -> Reduction:
    return {a: {master: Residue(c, prime) for master, c in row.items()} for a, row in reduction.items()}
