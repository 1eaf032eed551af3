"""The candidates for relations between masters, and the relations that are found among them.

A candidate is a syzygy or a symmetry: a sum of integrals that is zero. Reduced to the sectors' own masters, most give
0 = 0, or follow from others. To solve them all would be dear. So the masters get random values that obey the relations
found so far, and only the candidates that are then not zero are solved.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from gfred.algebra.linear import Echelon
from gfred.algebra.modular import GENERIC_PRIME, Residue, generic_point, pseudorandom
from gfred.engines.elimination.at_point import values_at
from gfred.engines.elimination.descent import Descent, Syzygies
from gfred.engines.elimination.system import system_of
from gfred.engines.elimination.values import integrals_in, sums_of_rows, values_of_relations
from gfred.family.symmetries.equalities import equality
from gfred.integrals.indices import Indices, Sector
from gfred.integrals.preference import preference
from gfred.kernels.arithmetic.hashing import distinct_rows
from gfred.kernels.arithmetic.scanner import run_starts
from gfred.kernels.compiling.compiled import Array

STAGE = "relating masters"  # as the user sees it
# Candidates that are solved before the rest are tested again. More waste solutions, and fewer waste tests.
_AT_A_TIME = 64
_DENSE_ROWS = 2000  # symmetries that are written out at a time, each with an entry for every leaf

OwnMasters = Mapping[Sector, Sequence[Indices]]  # highest sector first
SeedDegrees = Mapping[Sector, int]  # up to which the seeds of some sectors are taken


class Syzygy(NamedTuple):
    """The equation at this place, among all of a sector's up to a degree, follows from the earlier ones on the cut."""

    sector: Sector
    degree: int
    place: int


class Symmetry(NamedTuple):
    """Two integrals that a symmetry makes equal, up to a factor."""

    a: Indices
    b: Indices


class FoundRelations:
    """Relations at the generic point, solved for the masters that are preferred least."""

    def __init__(self, kind: str) -> None:
        self.known: Echelon[Indices] = Echelon(preference(kind))
        self.origins: dict[Indices, Syzygy | Symmetry] = {}  # under the master that each removes
        self.seed_degrees: list[tuple[Sector, int]] = []  # of each syzygy among the origins, with its sector
        self._rows_up_to: dict[int, dict[Indices, dict[Indices, Residue]]] = {}

    def mark_complete(self, lines: int) -> None:
        """Note that the relations so far are those of the sectors that have at most so many lines."""
        self._rows_up_to[lines] = dict(self.known.rows)

    def follows(self, relation: Mapping[Indices, int], lines: int) -> bool:
        """Tell whether a relation follows from those of the sectors that have at most so many lines."""
        known: Echelon[Indices] = Echelon(self.known.priority)
        known.rows = self._rows_up_to[lines]
        return not known.reduce(_residues(relation))


class RelationCandidates:
    """Some syzygies and symmetries, each reduced to the own masters of the sectors that are neither folded nor twins.

    A candidate is known by its position among the `origins`. Those that give 0 = 0 are left out.
    """

    def __init__(self, descent: Descent, degrees: SeedDegrees, symmetries: Sequence[Symmetry]) -> None:
        family = self.family = descent.family
        equalities = [equality(family, *pair) for pair in symmetries]
        integrals, row_of_term = distinct_rows(integrals_in(equalities, family.size))
        descent.want(integrals)
        descent.run(STAGE, {sector: Syzygies(degree) for sector, degree in degrees.items()})
        values = values_at(descent, descent.runner.system, integrals, STAGE)
        self._leaves = values.leaves

        self.origins: list[Syzygy | Symmetry] = []
        blocks = []
        for sector, (places, rows) in values.syzygies.items():
            self.origins += [Syzygy(sector, degrees[sector], place) for place in places.tolist()]
            blocks.append(_sparse(rows))
        point = generic_point(len(family.symbols))
        for first in range(0, len(symmetries), _DENSE_ROWS):
            some, terms = slice(first, first + _DENSE_ROWS), row_of_term[2 * first : 2 * (first + _DENSE_ROWS)]
            rows = values_of_relations(equalities[some], values.wanted, terms, point, GENERIC_PRIME)
            says_something = np.count_nonzero(rows, axis=1) > 0
            self.origins += itertools.compress(symmetries[some], says_something)
            blocks.append(_sparse(rows[says_something]))

        # Each candidate is a run of leaves and their coefficients.
        none = _sparse(np.zeros((0, 0), np.uint64))
        lengths, self._leaf, self._coefficient = map(np.concatenate, zip(none, *blocks))
        self._start = run_starts(lengths)
        self._candidate = np.arange(len(lengths)).repeat(lengths)

    def failing(self, among: Sequence[int], found: FoundRelations) -> list[int]:
        """Return those of some candidates that do not follow from the relations found so far."""
        solved = found.known.rows
        free = {a: pseudorandom(("master", a), GENERIC_PRIME) for a in self._leaves if a not in solved}
        values = [free[a] if a in free else int(sum(c * free[b] for b, c in solved[a].items())) for a in self._leaves]
        column = np.array(values, np.uint64).reshape(-1, 1)
        terms = self._candidate, self._coefficient, self._leaf
        totals = sums_of_rows(len(self.origins), terms, column, GENERIC_PRIME).ravel()
        return list(itertools.compress(among, totals[np.array(among, np.int64)]))

    def add(self, among: Sequence[int], found: FoundRelations) -> None:
        """Add to the relations those of some candidates that say something new, in the order given."""
        while among and (among := self.failing(among, found)):
            for n in among[:_AT_A_TIME]:
                run, origin = slice(self._start[n], self._start[n + 1]), self.origins[n]
                leaves = [self._leaves[k] for k in self._leaf[run].tolist()]
                # Montgomery's form scales the whole relation, which changes nothing.
                removed = found.known.add(_residues(dict(zip(leaves, self._coefficient[run].tolist()))))
                if not removed:
                    continue
                found.origins[removed] = origin
                if isinstance(origin, Syzygy):
                    found.seed_degrees.append((origin.sector, self._seed_degree(origin)))

    def _seed_degree(self, syzygy: Syzygy) -> int:
        """Return the degree of the highest seed that a syzygy uses."""
        size = self.family.size
        identities = system_of(self.family).identity_count
        degree = 0
        # There are C(degree + size, size) seeds up to a degree, each with all the identities.
        while math.comb(degree + size, size) * identities <= syzygy.place:
            degree += 1
        return degree


def _sparse(matrix: Array) -> tuple[Array, Array, Array]:
    """Return how many entries of each row are not zero; and for each of those its column and its value."""
    rows, columns = matrix.nonzero()
    return np.bincount(rows, minlength=len(matrix)), columns, matrix[rows, columns]


def _residues(relation: Mapping[Indices, int]) -> dict[Indices, Residue]:
    return {a: Residue(c, GENERIC_PRIME) for a, c in relation.items()}
