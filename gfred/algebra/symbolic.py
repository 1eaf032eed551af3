"""Conversions to SymEngine's expressions, and back.

Expressions are built term by term, since SymEngine's parser would read I, E and gamma as its own. Importing this module
loads SymEngine, so jobs that can do without it import the module only inside functions.
"""

from __future__ import annotations

import functools
from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import symengine

from gfred.algebra.apart.sums import FractionText, PartialFractions
from gfred.algebra.dimension import Series
from gfred.algebra.polynomials import Poly, Ring, base_and_exponent, factors, from_any_text, terms
from gfred.algebra.ratio import Ratio

Expression: TypeAlias = Any  # a symengine.Basic
_REMEMBERED = 20_000  # conversions of each kind: more than the first rounds of a two-loop family have


def expression(value: Series | Ratio | int, new_names: Mapping[str, str] | None = None) -> Expression:
    """Return a coefficient as an expression: the numerator expanded, over the denominator factored.

    Partial fractions stay a sum. A variable that is in `new_names` becomes a symbol of that name.
    """
    if isinstance(value, int):
        return symengine.Integer(value)
    if isinstance(value, Series):
        x = symengine.Symbol(value.symbol)
        return symengine.Add(*(expression(c, new_names) * x**order for order, c in value.coefficients.items()))
    names = value.ring.names()
    if new_names:
        names = [new_names.get(name, name) for name in names]
    if isinstance(value, PartialFractions):
        return _sum_of_fractions(value, names)
    return expanded(value.num, names) / factored(value.den, names)


def _sum_of_fractions(value: PartialFractions, names: Sequence[str]) -> Expression:
    @functools.cache
    def power(text: str) -> Expression:
        base, exponent = base_and_exponent(text)
        return expanded(from_any_text(base, value.ring), names) ** exponent

    def over(top: Expression, bottom: Sequence[str]) -> Expression:
        return top / symengine.Mul(*map(power, bottom)) if bottom else top

    def group(fractions: Sequence[FractionText], bottom: Sequence[str]) -> Expression:
        parts = (over(expanded(from_any_text(top, value.ring), names), below) for top, below in fractions)
        return over(symengine.Add(*parts), bottom)

    return symengine.Add(*(group(*some) for some in value.groups()))


def root(square: Ratio) -> Expression:
    """Return the square root of a rational function."""
    return symengine.sqrt(expression(square))


def matrix(rows: Sequence[Sequence[Expression]]) -> Any:
    """Return a SymEngine matrix with these rows."""
    return symengine.Matrix(rows)


def expanded(poly: Poly, names: Sequence[str]) -> Expression:
    """Return a polynomial as a sum of monomials, in symbols of these names."""
    symbols = [symengine.Symbol(name) for name in names]
    products = (symengine.Mul(c, *(x**n for x, n in zip(symbols, powers) if n)) for powers, c in terms(poly))
    return symengine.Add(*products)


def factored(poly: Poly, names: Sequence[str]) -> Expression:
    """Return a polynomial as a product of its irreducible factors, in symbols of these names."""
    content, found = factors(poly)
    return symengine.Mul(content, *(expanded(f, names) ** power for f, power in found))


class Bridge:
    """A converter of polynomials between SymEngine and FLINT, which has the gcds.

    `polynomial` goes to FLINT, and `expression` back. Small polynomials recur, and are remembered.
    """

    def __init__(self, ring: Ring, names: Sequence[str]) -> None:
        """`names` has SymEngine's name for each variable of the ring."""
        self.ring = ring
        self.names = names
        self.symbols = [symengine.Symbol(name) for name in names]
        self.polynomial = functools.lru_cache(_REMEMBERED)(self._polynomial)
        self._product = functools.lru_cache(_REMEMBERED)(self._new_product)
        self._monomial = functools.lru_cache(_REMEMBERED)(self._new_monomial)

    def _polynomial(self, value: Expression) -> Poly:
        """Return FLINT's form of an expanded expression with integer coefficients."""
        pairs = value.as_coefficients_dict().items() if not value.is_Number else [(symengine.Integer(1), value)]
        return self.ring.from_dict({self._monomial(product): int(c) for product, c in pairs})

    def expression(self, poly: Poly) -> Expression:
        """Return SymEngine's form of a polynomial, expanded."""
        return symengine.Add(*[self._product(powers) * int(c) for powers, c in poly.terms()])

    def _new_monomial(self, product: Expression) -> tuple[int, ...]:
        """Return the exponents of a product of symbols."""
        powers = product.as_powers_dict()
        return tuple([int(powers.get(x, 0)) for x in self.symbols])

    def _new_product(self, powers: tuple[int, ...]) -> Expression:
        """Return the product of symbols that has these exponents."""
        return symengine.Mul(*(x ** int(n) for x, n in zip(self.symbols, powers) if n))
