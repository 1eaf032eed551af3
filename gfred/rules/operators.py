"""The paper's operators on a generating function G, with s0 = 1 and SymEngine coefficients.

With θ_i = η_i ∂_i, every product of η's and ∂'s has one normal form

    sum over indices o of  p_o(θ) η^(o-) ∂^(o+)

where o+ and o- are the positive and negative parts of o. The degree of a term is the sum of its index, and its
prefactor p_o is what the paper calls a zero-index operator. An equation is an operator that annihilates G, up to the
subsector term B.
"""

from __future__ import annotations

import functools
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass

import symengine

from gfred.algebra.polynomials import Ring, terms
from gfred.algebra.symbolic import Bridge, Expression
from gfred.algebra.zeros import safe_part
from gfred.family.model import Family
from gfred.integrals.lattice import Point, origin, plus, unit_step

Monomial = tuple[int, ...]  # exponents of the θ_i


class OperatorAlgebra:
    """The operators of one family. In FLINT's ring, the variable of the index a_i stands for θ_i."""

    def __init__(self, ring: Ring, size: int) -> None:
        self.size = size
        self.bridge = Bridge(ring, [*(f"θ{i + 1}" for i in range(size)), *ring.names()[size:]])
        self.thetas = self.bridge.symbols[:size]
        self.by_monomial = functools.lru_cache(_REMEMBERED)(self._by_monomial)

    def basic(self, index: Point) -> Operator:
        """η^(o-) ∂^(o+)."""
        return Operator(self, {index: symengine.Integer(1)})

    def scalar(self, value: Expression | int) -> Operator:
        return Operator(self, {origin(self.size): symengine.expand(value)} if value != 0 else {})

    def eta(self, i: int) -> Operator:
        return self.basic(unit_step(i, self.size, -1))

    def derivative(self, i: int) -> Operator:
        return self.basic(unit_step(i, self.size))

    def total(self, summands: Iterable[tuple[Point, Expression]]) -> Operator:
        """The sum of terms, each an index and a prefactor."""
        parts: dict[Point, list[Expression]] = {}
        for index, prefactor in summands:
            parts.setdefault(index, []).append(prefactor)
        sums = (
            (index, (some[0] if len(some) == 1 else symengine.Add(*some)).expand()) for index, some in parts.items()
        )
        return Operator(self, {index: prefactor for index, prefactor in sums if prefactor is not _ZERO})

    def contraction(self, left: Point, right: Point) -> Expression:
        """The prefactor that normal ordering leaves in a product of two basic operators: ∂η = θ + 1 and η∂ = θ."""
        product = symengine.Integer(1)
        for theta, x, y in zip(self.thetas, left, right):
            if x * y < 0:
                for k in range(min(abs(x), abs(y))):
                    product *= theta + (x - k if x > 0 else x + 1 + k)
        return product

    def moved(self, prefactor: Expression, index: Point) -> Expression:
        """A prefactor once it has passed a basic operator from right to left."""
        if prefactor.is_Number:
            return prefactor
        return prefactor.xreplace({theta: theta + o for theta, o in zip(self.thetas, index) if o})

    def has_theta(self, prefactor: Expression) -> bool:
        return not prefactor.free_symbols.isdisjoint(self.thetas)

    def cofactors(self, first: Expression, second: Expression) -> tuple[Expression, Expression]:
        """Each without the factor that they share. The first has a positive lead."""
        a, b = self.bridge.polynomial(first), self.bridge.polynomial(second)
        common = a.gcd(b) if a.leading_coefficient() > 0 else -a.gcd(b)
        if common.is_one():
            return first, second
        if common.is_constant():
            return (first / int(common.leading_coefficient())).expand(), (
                second / int(common.leading_coefficient())
            ).expand()
        return self.bridge.expression(a / common), self.bridge.expression(b / common)

    def _by_monomial(self, prefactor: Expression) -> dict[Monomial, Expression]:
        """The coefficient of each monomial in θ, highest first."""
        if not self.has_theta(prefactor):
            return {(0,) * self.size: prefactor}
        parts: dict[Monomial, dict[Monomial, int]] = {}
        for powers, c in terms(self.bridge.polynomial(prefactor)):
            parts.setdefault(powers[: self.size], {})[(0,) * self.size + powers[self.size :]] = c
        ordered = sorted(parts, key=lambda monomial: (sum(monomial), monomial[::-1]), reverse=True)
        return {monomial: self.bridge.expression(self.bridge.ring.from_dict(parts[monomial])) for monomial in ordered}


_ZERO = symengine.Integer(0)
_REMEMBERED = 5000  # prefactors; those of a family's seed equations recur in each sector


@functools.lru_cache(maxsize=4 * _REMEMBERED)
def _product(factor: Expression | int, p: Expression) -> Expression:
    return (factor * p).expand()


@functools.lru_cache(maxsize=4 * _REMEMBERED)
def _less(p: Expression, factor: Expression | int, q: Expression) -> Expression:
    return (p - factor * q).expand()


@functools.lru_cache(maxsize=8)
def algebra_of(family: Family) -> OperatorAlgebra:
    return OperatorAlgebra(family.rule_ring, family.size)


@dataclass(frozen=True)
class Operator:
    algebra: OperatorAlgebra
    terms: Mapping[Point, Expression]  # each index with its prefactor, which is not zero

    def __bool__(self) -> bool:
        return bool(self.terms)

    def __add__(self, other: Operator) -> Operator:
        return self.combined(1, other, -1)

    def __sub__(self, other: Operator) -> Operator:
        return self.combined(1, other, 1)

    def __mul__(self, other: Operator) -> Operator:
        """In normal order."""
        algebra = self.algebra
        return algebra.total(
            (plus(left, right), p * algebra.moved(q, left) * algebra.contraction(left, right))
            for left, p in self.terms.items()
            for right, q in other.terms.items()
        )

    @property
    def degree(self) -> int:
        return max(map(sum, self.terms))

    def highest(self) -> list[Point]:
        """The indices of top degree."""
        degree = self.degree
        return [index for index in self.terms if sum(index) == degree]

    def descendant(self, index: Point) -> Operator:
        return self.algebra.basic(index) * self

    def combined(self, mine: Expression | int, other: Operator, theirs: Expression | int) -> Operator:
        """mine * self - theirs * other, for two zero-index operators."""
        sums = dict(self.terms) if mine == 1 else {index: _product(mine, p) for index, p in self.terms.items()}
        for index, q in other.terms.items():
            sums[index] = _less(sums.get(index, _ZERO), theirs, q)
        return Operator(self.algebra, {index: p for index, p in sums.items() if p is not _ZERO})

    def on_face(self, directions: Collection[int]) -> Operator:
        """At η_i = 0 for these directions."""
        if not directions:
            return self
        zeros = {self.algebra.thetas[i]: _ZERO for i in directions}
        kept = ((index, p) for index, p in self.terms.items() if all(index[i] >= 0 for i in directions))
        return self.algebra.total((index, p.xreplace(zeros)) for index, p in kept)

    def primitive(self, on_cut: bool = False) -> Operator:
        """Without the common factors that vanish nowhere: at no integers, or `on_cut` at no lattice point."""
        bridge, common = self.algebra.bridge, None
        for prefactor in sorted(self.terms.values(), key=lambda p: not p.is_Number):
            poly = bridge.polynomial(prefactor)
            if (common := poly.gcd(poly if common is None else common)).is_one():
                return self
        if common is None or (common := safe_part(common, self.algebra.size, on_cut)).is_one():
            return self
        if common.is_constant():
            inverse = symengine.Rational(1, int(common.leading_coefficient()))
            return Operator(self.algebra, {index: _product(inverse, p) for index, p in self.terms.items()})
        return Operator(
            self.algebra, {o: bridge.expression(bridge.polynomial(p) / common) for o, p in self.terms.items()}
        )
