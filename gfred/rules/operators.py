"""A rule as the paper writes it: a differential equation for the sector's generating function G, with s0 = 1.

    sum over operator indices o of  p_o(θ) η^(o-) ∂^(o+) G = B,    θ_i = η_i ∂_i

B holds the subsectors. A rule that was found on a face of the lattice holds at η_i = 0 for the directions off it.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

from gfred.algebra.polynomials import Poly, primitive
from gfred.algebra.ratio import Ratio, cleared
from gfred.algebra.symbolic import Expression, expanded, factored
from gfred.family.identities import Shift
from gfred.family.model import Family, Sector
from gfred.rules.classify import leaves_sector
from gfred.rules.lattice import Point, flipped, lattice_point, plus
from gfred.rules.model import Rule

_LONGEST_FACTORED = 200  # monomials


@dataclass(frozen=True)
class OperatorEquation:
    terms: dict[Point, Expression]  # the reduced operator first, then by falling degree
    omitted: int
    at_zero: tuple[int, ...]


def leading_first(rule: Rule, sector: Sector) -> list[Shift]:
    """A rule's shifts: those within the sector by falling degree, then those into subsectors."""
    scope = rule.scope(sector)
    return sorted(rule.shifts, key=lambda s: (leaves_sector(s, sector, scope), -sum(flipped(s, sector)), s))


def operator_equation(rule: Rule, sector: Sector, family: Family, most: int | None = None) -> OperatorEquation:
    """With at most `most` terms beside the reduced one."""
    ring, size = family.rule_ring, family.size
    scope, gens = rule.scope(sector), ring.gens()  # an index's variable now stands for θ
    operator = tuple(rule.operator[i] if i in scope.free else n for i, n in enumerate(lattice_point(scope.corner)))
    theta = [gens[i] if i in scope.free else ring.constant(0) for i in range(size)]
    indices = [x + o + 1 if on else -x - o for x, o, on in zip(theta, operator, sector)]
    equation = rule.equation(ring)
    inside = [shift for shift in leading_first(rule, sector) if not leaves_sector(shift, sector, scope)]
    prefactors = {}
    for shift in [(0,) * size, *inside[:most]]:
        index = plus(operator, flipped(shift, sector))
        brought = math.prod((_brought(x, o, on) for x, o, on in zip(theta, index, sector)), start=ring.constant(1))
        if brought and (c := equation[shift].compose(*indices, *gens[size:])):
            prefactors[index] = Ratio(-c, brought)
    polys = primitive(cleared(prefactors)) if prefactors else {}
    names = [*(f"θ{i + 1}" for i in range(size)), *family.symbols]
    terms = {index: (factored if len(p) <= _LONGEST_FACTORED else expanded)(p, names) for index, p in polys.items()}
    return OperatorEquation(terms, len(inside) - len(inside[:most]), tuple(sorted(set(range(size)) - scope.free)))


def _brought(theta: Poly, power: int, is_line: int) -> Poly | int:
    """The factor that ∂^power, or η^-power, puts before an integral. A numerator's expansion has a 1/n! in it."""
    if is_line:
        return math.prod(theta + k for k in range(1, power + 1))
    return math.prod(theta - k for k in range(-power))
