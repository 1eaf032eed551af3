"""Sectors that an automorphism of the whole family maps onto each other.

Such a map permutes the numerators too, and so carries rules to rules. Only one sector of each orbit is derived. For
the bubble with two equal masses, the orbits are {10, 01} and {11}.

The survey and the elimination *fold* a sector: they permute its integrals into the first sector of its
orbit, and solve only that.
"""

from __future__ import annotations

import functools
from collections.abc import Collection, Mapping
from typing import cast

from gfred.family.model import Family
from gfred.family.parametric import nonzero_sectors, normalisation
from gfred.family.phase_space import on_shell_momenta
from gfred.family.symmetries.canonical import Lines, automorphisms
from gfred.integrals.indices import IndexTuple, Sector, sector_rank

# For each sector that need not be solved: the first of its orbit, and the permutation that leads from there to it.
Folding = Mapping[Sector, tuple[Sector, Lines]]
_FACTORS_TO_TEST = 16


def permuted(vector: IndexTuple, permutation: Lines) -> IndexTuple:
    """Return indices, a shift or a sector with entry j moved to position `permutation[j]`."""
    return cast(IndexTuple, tuple([item for _, item in sorted(zip(permutation, vector))]))


@functools.lru_cache(maxsize=256)
def orbits(family: Family, symmetries: bool) -> dict[Sector, list[Lines]]:
    """Return the first sector of each orbit, with the permutations that carry its masters and rules to the others."""
    left = set(nonzero_sectors(family))
    permutations = automorphisms(family) if symmetries else []
    found: dict[Sector, list[Lines]] = {}
    for sector in sorted(left, key=sector_rank):
        if sector in left:
            left.remove(sector)
            images = {permuted(sector, p): p for p in reversed(permutations)}  # each keeps the first that gives it
            found[sector] = [p for image, p in sorted(images.items()) if image in left]
            left -= set(images)
    return found


def folding(family: Family, sectors: Collection[Sector], symmetries: bool) -> Folding:
    """Return, for each of some sectors that can be folded, the first of its orbit and the permutation from there.

    To fold a sector also identifies its subsectors with those of the first. So either all orbits are folded, or none.
    """
    if not symmetries or not _has_plain_automorphisms(family):
        return {}
    found = {}
    for first, permutations in orbits(family, symmetries).items():
        for p in permutations:
            image = permuted(first, p)
            if (first in sectors) != (image in sectors):
                return {}
            if first in sectors:
                found[image] = first, p
    return found


def _has_plain_automorphisms(family: Family) -> bool:
    """Tell whether the automorphisms are all known, and each takes an integral to an equal one, with no factor.

    U + F shows neither the constant factor of a line, nor the direction of the energy in a cut one.
    """
    permutations = automorphisms(family)
    if not permutations or on_shell_momenta(family):
        return False
    constants = [normalisation(family, j) for j in range(family.size)]
    if any([constants[j] for j in p] != constants for p in permutations):
        return False
    # The search for them stops at a bound, and then they are no group. The products with a few of them show that.
    group = {tuple(range(family.size)), *permutations}
    few = permutations[:: len(permutations) // _FACTORS_TO_TEST + 1]
    return all(tuple([p[j] for j in q]) in group for p in permutations for q in few)
