"""Sectors with the same U + F, and how the integrals of one are taken to the first of its class.

Sectors with the same U + F form a *class*. The lowest is its *first*, and the others are its *twins*. A permutation
matches their lines, but a numerator may become a sum of factors, by a change of the loop momenta. So this goes beyond
the folding of orbits: a five-loop vacuum family can have 1,335 orbits, and only 59 classes.
"""

from __future__ import annotations

import functools
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from gfred.engines.elimination.system import dots_and_rank
from gfred.engines.numerators import Expansion, rerouted
from gfred.family.defined.verdicts import is_ordinary
from gfred.family.identities import null_vectors
from gfred.family.model import Family
from gfred.family.symmetries.canonical import canonical_form
from gfred.family.symmetries.equalities import constants_of, equal_sectors
from gfred.integrals.indices import Indices, Sector
from gfred.kernels.compiling.compiled import Array

if TYPE_CHECKING:
    from gfred.transforms.routing import Rerouting

Twins = Mapping[Sector, Sector]  # for each twin that hands on all its integrals, the first of its class

# A change of momenta costs about as much as the search in a small sector, so it pays only where there are many.
_LEAST_SECTORS = 200
_LEAST_SHARE = 1 / 2  # of the sectors that are twins. At about this share, the gain and the cost are equal.
_MOST_RANK = 4  # beyond it, the powers of the sums have more terms than the twin's own equations


def can_have_twins(family: Family) -> bool:
    """Tell whether U + F decides a sector's identities. With other lines, or degenerate kinematics, it may not."""
    return is_ordinary(family) and not null_vectors(family)


def twins_among(family: Family, own: Mapping[Sector, Sequence[Indices]]) -> Twins:
    """Return the twins among some sectors, which are given with their own masters. Return none if they are few.

    A sector counts only if its masters have no numerators, since U + F says nothing of those.
    """
    if len(own) < _LEAST_SECTORS or not can_have_twins(family):
        return {}
    found = {}
    for first, *others in equal_sectors(family, own):
        for twin in others:
            if len(own[twin]) == len(own[first]) and all(min(a) >= 0 for a in own[twin]):
                found[twin] = first
    return found if len(found) >= _LEAST_SHARE * len(own) else {}


def image_of(family: Family, twin: Sector, first: Sector, a: Indices) -> Indices:
    """Return the integral of the first sector that equals one without numerators of a twin, up to a factor."""
    powers = {k: a[j] for j, k in partners(family, twin, first).items()}
    return Indices(tuple(powers.get(k, 0) for k in range(family.size)))


def in_first(family: Family, twin: Sector, first: Sector, integrals: Array) -> Expansion | None:
    """Return some integrals of a twin as sums of those of the first sector and its subsectors.

    The map depends on their rank. Any two differ by a symmetry of the first sector, which the survey knows.
    The result is None if their rank is too high, or if they have numerators and no change of momenta is found.
    """
    from gfred.transforms.routing import Rerouting  # most families have no use for this

    _, ranks = dots_and_rank(integrals)
    rank = ranks.max(initial=0)
    if rank == 0:
        constants = constants_of(family)
        lines = {j: (k, constants[j] / constants[k]) for j, k in partners(family, twin, first).items()}
        return rerouted(Rerouting(family, [], lines), integrals)
    change = _change_of_momenta(family, twin, first) if rank <= _MOST_RANK else None
    return rerouted(change, integrals) if change else None


def partners(family: Family, sector: Sector, other: Sector) -> dict[int, int]:
    """Return, for each line of a sector, the one that it is in another of its class."""
    return dict(zip(canonical_form(family, sector)[1][0], canonical_form(family, other)[1][0]))


@functools.lru_cache(maxsize=16384)
def _change_of_momenta(family: Family, twin: Sector, first: Sector) -> Rerouting | None:
    from gfred.transforms.routing import rerouting

    lines, orderings = canonical_form(family, twin)[1][0], canonical_form(family, first)[1]
    return rerouting(family, lines, family, orderings, family.symbol_ring)
