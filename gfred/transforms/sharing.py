"""Which sectors of a family an earlier family holds too, and how their integrals are taken there.

Two sectors are *twins* if their U + F have the same canonical form. The families with the lines l^2 - m^2, (l + p)^2
and l^2, (l + p)^2 - m^2 are twins in their top sectors, with the lines exchanged.

Where routing.py finds a change of momenta between twins, every integral of the later one is handed to the earlier,
numerators included. Where it finds none, both are solved, and only their integrals without numerators are equated.
"""

from __future__ import annotations

import functools
import itertools
from collections.abc import Hashable, Iterator
from typing import NamedTuple

from gfred.algebra.ratio import Ratio
from gfred.family.defined.verdicts import verdicts
from gfred.family.families import Families
from gfred.family.model import Family
from gfred.family.parametric import lee_pomeransky, nonzero_sectors
from gfred.family.symmetries.canonical import Lines, canonical_form
from gfred.family.symmetries.equalities import constants_of, normalising_factor, with_dots
from gfred.integrals.combination import Integral
from gfred.integrals.indices import Indices, Sector, is_subsector
from gfred.integrals.lattice import points_of_degree
from gfred.transforms.routing import Rerouting, rerouting

# This bounds the search for a change of momenta. A higher bound costs time where there is none. A lower one can miss
# one, and the sector is then solved in both families.
_MOST_TWINS = 4


class _Twin(NamedTuple):
    """A sector of an earlier family, by the orderings of its lines that give the canonical form."""

    family: Family
    orderings: list[Lines]


class Sharing:
    """The search for twins and changes of momenta among some families. `map_for` remembers its answers."""

    def __init__(self, families: Families) -> None:
        self.symbols = families.symbol_ring
        self.place = {family: n for n, family in enumerate(families.members)}
        self.alike: dict[object, list[tuple[Family, Sector]]] = {}  # by their outline
        self.maps: dict[Family, list[tuple[Sector, Rerouting]]] = {family: [] for family in families.members}
        for family in families.members[:-1]:
            for sector in reversed(nonzero_sectors(family)):
                self.alike.setdefault(_outline(family, sector), []).append((family, sector))
        self.map_for = functools.cache(self._map_for)

    def _twins(self, family: Family, sector: Sector) -> Iterator[_Twin]:
        """Yield the defined sectors of earlier families with the same U + F, the earliest first."""
        for other, theirs in self.alike.get(_outline(family, sector), ()):
            if self.place[other] >= self.place[family]:
                return
            form, orderings = _absolute_form(other, theirs)
            if form == _absolute_form(family, sector)[0] and not verdicts(other).cause(theirs):
                yield _Twin(other, orderings)

    def _map_for(self, family: Family, sector: Sector) -> Rerouting | None:
        """Return a change of momenta that takes a sector to an earlier family, or None if none is found."""
        for top, known in self.maps[family]:
            if is_subsector(sector, top):  # the map of a sector serves all under it
                return known
        for twin in itertools.islice(self._twins(family, sector), _MOST_TWINS):
            found = rerouting(family, _canonical_lines(family, sector), twin.family, twin.orderings, self.symbols)
            if found:
                self.maps[family].append((sector, found))
                return found
        return None

    def equalities(self, family: Family, sector: Sector, dots: int) -> Iterator[tuple[Indices, Ratio, Integral]]:
        """Yield a sector's integrals with up to so many dots, each as a factor times one of an earlier family.

        They have no numerators, and so need no map. U + F does not show the sign of a cut line's energy, so with cuts
        there are none.
        """
        if family.cuts:
            return
        twin = next(self._twins(family, sector), None)
        if twin is None:
            return
        lines = _canonical_lines(family, sector)
        for degree in range(dots + 1):
            for n in points_of_degree(degree, range(len(lines)), len(lines)):
                a = with_dots(lines, n, family.size)
                b = with_dots(twin.orderings[0], n, twin.family.size)
                ours = normalising_factor(constants_of(family), a).into(self.symbols)
                theirs = normalising_factor(constants_of(twin.family), b).into(self.symbols)
                yield a, theirs / ours, Integral(twin.family.name, b)


def _absolute_form(family: Family, sector: Sector) -> tuple[Hashable, list[Lines]]:
    """Return the canonical form that can be compared between families, and the orderings that give it."""
    return canonical_form(family, sector, True)


def _canonical_lines(family: Family, sector: Sector) -> Lines:
    """Return a sector's lines in the first order that gives its canonical form."""
    _, orderings = _absolute_form(family, sector)
    return orderings[0]


def _outline(family: Family, sector: Sector) -> object:
    """Return a key that twins share, and that is quicker to find than the canonical form."""
    monomials = lee_pomeransky(family, sector, absolute=True).items()
    return family.loops, tuple(sorted([(label, *sorted(powers)) for powers, label in monomials]))
