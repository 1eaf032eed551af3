"""Identities and their elimination in plain Python, for the tests of the kernels.

An identity is {shift: {position of an index, or CONSTANT: integer}}. A sum of integrals is {indices: residue}.
"""

import itertools
import random

import numpy as np

from gfred.algebra.modular import GENERIC_PRIME as P
from gfred.engines.elimination.cut import Cut, WeightedSum
from gfred.engines.elimination.system import System
from gfred.family.identities import CONSTANT
from gfred.kernels.arithmetic.montgomery import modulus
from gfred.kernels.elimination.equations import Identities

SECTOR = (1, 1, 0, 0)
MODULUS = modulus(P)


def encoded(values):
    return np.array([(value << 64) % P for value in values], np.uint64)


def decoded(words):
    inverse = pow(2**64, -1, P)
    return [int(word) * inverse % P for word in words]


def tuples(integrals):
    return list(map(tuple, integrals.tolist()))


def random_identities(seed, size=4):
    """Return two identities of the form that IBP gives, and a third that is twice the first."""
    chance = random.Random(seed)

    def identity():
        terms = {(0,) * size: {j: chance.randrange(1, P) for j in [CONSTANT, *range(size)]}}
        for raised, lowered in chance.sample(list(itertools.permutations([None, *range(size)], 2)), 7):
            shift = tuple((i == raised) - (i == lowered) for i in range(size))
            terms[shift] = {CONSTANT if raised is None else raised: chance.randrange(1, P)}
        return terms

    first, second = identity(), identity()
    return [first, second, {shift: {j: 2 * c for j, c in parts.items()} for shift, parts in first.items()}]


def packed(identities):
    """Return identities as the kernels take them."""
    terms = [term for identity in identities for term in identity.items()]
    shifts = np.array([*(shift for shift, _ in terms), [0] * len(terms[0][0])], np.int16)
    return Identities(
        term_start=np.cumsum([0, *map(len, identities)]),
        shift=shifts,
        lowers=(shifts < 0) @ (1 << np.arange(shifts.shape[1])),
        part_start=np.cumsum([0, *(len(parts) for _, parts in terms)]),
        part_index=np.array([j for _, parts in terms for j in parts]),
        part_value=encoded(c for _, parts in terms for c in parts.values()),
    )


def cut_of(identities, sector=SECTOR):
    """Return an empty Cut, which gives the kernels their arrays, for identities that belong to no family."""
    cut = Cut(System(len(sector), (sector,), (), P, packed(identities), np.array(list(map(len, identities)))))
    cut.start(sector)
    return cut


def weighted(terms):
    return WeightedSum(np.array(list(terms), np.int16), encoded(terms.values()))


def coefficient(parts, seed):
    return sum(c * (1 if j == CONSTANT else seed[j]) for j, c in parts.items()) % P


def equation(identity, seed):
    """Return an identity at a seed, with its subsector terms."""
    terms = {tuple(map(sum, zip(seed, shift))): coefficient(parts, seed) for shift, parts in identity.items()}
    return {a: c for a, c in terms.items() if c}


def on_cut(terms, sector=SECTOR):
    return {a: c for a, c in terms.items() if tuple(int(n > 0) for n in a) == sector}


def combined(*multiples):
    """Return the sum of some pairs, each a factor and a sum of integrals."""
    total = {}
    for factor, terms in multiples:
        for a, c in terms.items():
            total[a] = (total.get(a, 0) + factor * c) % P
    return {a: c for a, c in total.items() if c}


def priority(a):
    """Order by degree, by dots, and by the partial sums of the numerators and then the lines, from the longest."""
    dots = [n - 1 for n in a if n > 0]
    powers = [-n for n in a if n <= 0] + dots
    return sum(powers), sum(dots), list(itertools.accumulate(powers))[::-1]


class PlainEchelon:
    """Gaussian elimination on the cut that cancels only leading terms."""

    def __init__(self):
        self.rows = {}  # under their leads

    def add(self, terms):
        """Return the lead of the new row, or None if the equation follows from the others."""
        terms = on_cut(terms)
        while terms:
            lead = max(terms, key=priority)
            if lead not in self.rows:
                self.rows[lead] = terms
                return lead
            terms = self._cancelled(terms, lead)
        return None

    def reduced(self, terms):
        while reducible := terms.keys() & self.rows.keys():
            terms = self._cancelled(terms, max(reducible, key=priority))
        return terms

    def _cancelled(self, terms, a):
        return combined((1, terms), (-terms[a] * pow(self.rows[a][a], -1, P), self.rows[a]))
