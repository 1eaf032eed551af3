"""Weighted sums of integrals that grow: what a sector has in hand, and what it hands to its subsectors."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from gfred.engines.elimination.cut import Cut, WeightedSum
from gfred.kernels.arithmetic.hashing import Numbering
from gfred.kernels.compiling.compiled import Array, grown
from gfred.kernels.elimination.equations import add_equations, subsector_terms

ZERO_NODE = 0
_EQUATIONS_AT_A_TIME = 50_000  # room is made for all their terms, though few are new integrals


class SubsectorTerms(NamedTuple):
    """The terms of some equations that lie in subsectors."""

    equation: Array
    place: Array  # among the terms of its identity
    node: Array  # of its integral
    coefficient: Array


class GrowingSum:
    """Integrals, each with a number, its *node*, and a weight. Node 0 is an integral with no line, which is zero."""

    def __init__(self, size: int) -> None:
        self.numbering = Numbering(size, 1)
        self.numbering.numbers(np.zeros((1, size), np.int16))
        self._weight = np.zeros(1, np.uint64)

    @property
    def integrals(self) -> Array:
        """The integral of each node."""
        return self.numbering.known[: self.numbering.count]

    def terms(self) -> WeightedSum:
        """Return the integrals whose weights have not cancelled."""
        (nodes,) = self._weight[: self.numbering.count].nonzero()
        return WeightedSum(self.integrals.take(nodes, axis=0), self._weight[nodes])

    def add(self, terms: WeightedSum, prime: int) -> None:
        """Add some distinct integrals with their weights."""
        nodes = self.numbering.numbers(terms.integrals)
        self._weight = grown(self._weight, self.numbering.count)
        self._weight[nodes] = (self._weight[nodes] + terms.weights) % np.uint64(prime)

    def add_subsector_terms(
        self, cut: Cut, seeds: Array, identity: Array, weight: Array, dispensable: int
    ) -> SubsectorTerms:
        """Add what weighted equations of a cut have in its subsectors, and return those terms.

        `dispensable` has a bit for each line without which the sector is not zero.
        """
        found = [(np.zeros((0, 3), np.int32), np.zeros(0, np.uint64))]
        scratch = np.empty(cut.system.size, np.int16)
        for first in range(0, len(seeds) if dispensable else 0, _EQUATIONS_AT_A_TIME):
            some = slice(first, first + _EQUATIONS_AT_A_TIME)
            room = int(cut.system.lengths[identity[some]].sum())
            terms, coefficients = np.zeros((room, 3), np.int32), np.empty(room, np.uint64)
            equations = seeds[some], identity[some], weight[some]
            self.numbering.count = subsector_terms(
                cut.matrix.identities,
                equations,
                dispensable,
                self._with_room(room),
                (terms, coefficients),
                scratch,
                cut.modulus,
            )
            count = np.count_nonzero(terms[:, 2])  # no term leads to the zero node
            terms[:count, 0] += first
            found.append((terms[:count].copy(), coefficients[:count].copy()))
        terms, coefficients = map(np.concatenate, zip(*found))
        equation, place, node = terms.T
        return SubsectorTerms(equation, place, node, coefficients)

    def add_equations(self, cut: Cut, seeds: Array, identity: Array, weight: Array, dispensable: int) -> None:
        """Add weighted equations with all their terms, on the cut and below it."""
        self.numbering.count = add_equations(
            cut.matrix.identities,
            (seeds, identity, weight),
            dispensable,
            self._with_room(int(cut.system.lengths[identity].sum())),
            np.empty(cut.system.size, np.int16),
            cut.modulus,
        )

    def _with_room(self, room: int) -> tuple[Array, Array, Array, Array, int]:
        """Return the integrals and their weights as the kernels take them, with room for so many more."""
        numbering = self.numbering
        numbering.make_room(room)
        self._weight = grown(self._weight, numbering.count + room)
        return numbering.known, numbering.slots, numbering.salt, self._weight, numbering.count
