"""A family's identities as the kernels take them, and the seeds at which they are written.

An integral's *dots* are the powers of its lines beyond the first, its *rank* is the power of its numerators, and its
*degree* is their sum. A *cell* is all the seeds of a sector with given dots and rank. In the sector 110, the cell with
one dot and rank 2 has the seeds (1,2,-2) and (2,1,-2).
"""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gfred import limits
from gfred.algebra.modular import GENERIC_PRIME, generic_point
from gfred.algebra.polynomials import Poly, accumulate, in_ring
from gfred.family.identities import CONSTANT, all_identities
from gfred.family.model import Family
from gfred.integrals.indices import Sector, Shift, no_shift
from gfred.kernels.arithmetic.montgomery import encoded
from gfred.kernels.arithmetic.scanner import run_starts
from gfred.kernels.compiling.compiled import Array
from gfred.kernels.elimination.equations import Identities

PolynomialEquation = dict[Shift, Poly]  # the coefficient of each shift, in the indices and the symbols
_Parts = list[tuple[int, Poly]]  # of one coefficient: the position of an index or CONSTANT, and what multiplies it
_SMALL_CELL = 1000  # seeds. Such cells are kept, since many sectors ask for them; larger ones would fill the memory.


class Cell(NamedTuple):
    """The seeds of a sector that have so many dots and this rank."""

    dots: int
    rank: int


def cells_of_degree(degree: int) -> list[Cell]:
    """Return the cells whose dots and rank add up to a degree, those with few dots first."""
    return [Cell(dots, degree - dots) for dots in range(degree + 1)]


def cells_up_to(degree: int) -> list[Cell]:
    """Return the cells of all degrees up to this one, the lowest first."""
    return [cell for lower in range(degree + 1) for cell in cells_of_degree(lower)]


def dots_and_rank(integrals: Array) -> tuple[Array, Array]:
    """Return the dots and the rank of the integral in each row."""
    dots = np.maximum(integrals - 1, 0).sum(axis=1)
    rank = -np.minimum(integrals, 0).sum(axis=1)
    return dots, rank


def highest_degree(integrals: Array, default: int) -> int:
    """Return the highest degree of some integrals, or `default` if that is higher or there are none."""
    powers = np.maximum(integrals - 1, -integrals)  # the dots of each line, and the power of each numerator
    return int(powers.sum(axis=1).max(initial=default))


def seed_count(sector: Sector, cell: Cell) -> int:
    """Return the number of seeds in a cell of a sector."""
    lines = sum(sector)
    return _composition_count(cell.dots, lines) * _composition_count(cell.rank, len(sector) - lines)


def _composition_count(total: int, places: int) -> int:
    if not places:
        return 0 if total else 1
    return math.comb(total + places - 1, total)


@functools.lru_cache(maxsize=512)
def compositions(total: int, places: int) -> Array:
    """Return all ways to write a number as a sum of so many parts, in the order of a dictionary."""
    if places < 2:
        return np.full((_composition_count(total, places), places), total, np.int16)
    # Stars and bars: the parts are the gaps between `places - 1` bars in a row of this length.
    length = total + places - 1
    choices = itertools.combinations(range(length), places - 1)
    bars = np.fromiter(itertools.chain.from_iterable(choices), np.int16).reshape(-1, places - 1)
    return (np.diff(bars, axis=1, prepend=-1, append=length) - 1).astype(np.int16)


def seeds_in(sector: Sector, cells: Iterable[Cell]) -> Array:
    """Return the seeds of some cells, one in each row. Within a cell, the numerators change faster than the dots."""
    lines = sum(sector)
    blocks = [np.zeros((0, len(sector)), np.int16)]
    for cell in cells:
        count = seed_count(sector, cell)
        limits.SEEDS.check(count)
        block_of = _kept_block if count <= _SMALL_CELL else _block
        blocks.append(block_of(cell, lines, len(sector) - lines))
    return np.concatenate(blocks).take(_places_with_lines_first(sector), axis=1)


def _block(cell: Cell, lines: int, numerators: int) -> Array:
    """Return the seeds of a cell, in the sector that has all its lines before its numerators."""
    dots = compositions(cell.dots, lines)
    powers = compositions(cell.rank, numerators)
    block = np.empty((len(dots), len(powers), lines + numerators), np.int16)
    block[:, :, :lines] = dots[:, None] + 1
    block[:, :, lines:] = -powers
    return block.reshape(-1, lines + numerators)


_kept_block = functools.lru_cache(maxsize=512)(_block)


@functools.lru_cache(maxsize=1024)
def _places_with_lines_first(sector: Sector) -> Array:
    """Return the position that each index has if the lines are put before the numerators."""
    lines_first = sorted(range(len(sector)), key=lambda i: not sector[i])
    return np.argsort(lines_first)


@dataclass(frozen=True, eq=False)
class System:
    """A family's identities at one point modulo a prime. It has only plain data, and so can be sent to a worker."""

    size: int  # the number of indices
    top_sectors: tuple[Sector, ...]
    point: tuple[int, ...]  # a residue for each symbol
    prime: int
    identities: Identities
    lengths: Array  # of each identity, in terms

    @property
    def identity_count(self) -> int:
        return len(self.lengths)


def system_at(family: Family, point: Sequence[int], prime: int) -> System:
    """Return a family's identities with a residue for each symbol. Their terms are the same at every point."""
    identities = _identities_by_shift(family)
    terms = [term for identity in identities for term in identity.items()]
    lengths = np.array(list(map(len, identities)), np.int64)
    shifts = np.array([*(shift for shift, _ in terms), no_shift(family.size)], np.int16)
    parts = [part for _, own in terms for part in own]
    arrays = Identities(
        term_start=run_starts(lengths),
        shift=shifts,
        lowers=(shifts < 0) @ (1 << np.arange(family.size)),
        part_start=run_starts([len(own) for _, own in terms]),
        part_index=np.array([j for j, _ in parts], np.int64),
        part_value=encoded((int(c(*point)) for _, c in parts), prime),
    )
    return System(family.size, family.top_sectors, tuple(point), prime, arrays, lengths)


@functools.lru_cache(maxsize=8)
def system_of(family: Family) -> System:
    """Return the system of a family at the generic point. Those of the last few families are kept."""
    return system_at(family, generic_point(len(family.symbols)), GENERIC_PRIME)


@functools.lru_cache(maxsize=8)
def polynomial_equations(family: Family) -> Sequence[PolynomialEquation]:
    """Return a family's identities with polynomial coefficients, term for term as in its systems."""
    ring = family.rule_ring
    equations = []
    for identity in _identities_by_shift(family):
        equation: PolynomialEquation = {}
        for shift, parts in identity.items():
            for j, c in parts:
                index = 1 if j == CONSTANT else ring.gen(j)
                accumulate(equation, shift, in_ring(c, ring) * index)
        equations.append(equation)
    return equations


@functools.lru_cache(maxsize=8)
def _identities_by_shift(family: Family) -> list[dict[Shift, _Parts]]:
    """Return a family's identities, shortest first: IBP, partial fractions and Lorentz invariance."""
    identities = []
    for identity in sorted(all_identities(family), key=len):
        by_shift: dict[Shift, _Parts] = {}
        for (shift, j), c in identity.items():
            by_shift.setdefault(shift, []).append((j, c))
        identities.append(by_shift)
    return identities
