"""The paper's four types of rule."""

from __future__ import annotations

from collections.abc import Mapping

from gfred.algebra.polynomials import Poly, quotient
from gfred.family.identities import Shift
from gfred.family.model import Sector
from gfred.rules.lattice import Box, Point, flipped


def classify(equation: Mapping[Shift, Poly], sector: Sector, scope: Box, operator: Point) -> str:
    """T1 if, on its face, the reduced operator is the only one of top degree; else T2.

    A if its prefactor, beyond the factors of a that the derivatives bring, is free of the indices; else B.
    """
    rivals = (
        shift
        for shift in equation
        if any(shift) and sum(flipped(shift, sector)) >= 0 and not leaves_sector(shift, sector, scope)
    )
    prefactor = equation[(0,) * len(sector)]
    for i in scope.free:
        for step in range(operator[i] if sector[i] else 0):
            prefactor = quotient(prefactor, prefactor.context().gen(i) - step - 1) or prefactor
    return ("T2" if any(rivals) else "T1") + ("B" if any(prefactor.degrees()[: len(sector)]) else "A")


def leaves_sector(shift: Shift, sector: Sector, scope: Box) -> bool:
    """Whether the term is a subsector term on all of the box."""
    return any(on and i not in scope.free and scope.corner[i] + shift[i] <= 0 for i, on in enumerate(sector))
