"""The way into SymEngine. Expressions are built term by term: its parser would read I, E and gamma as its own."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, TypeAlias

import symengine

from gfred.algebra.polynomials import Poly, factors, terms
from gfred.algebra.ratio import Ratio

Expression: TypeAlias = Any  # a symengine.Basic


def expression(value: Ratio | int) -> Expression:
    """The numerator expanded, over the denominator factored."""
    if isinstance(value, int):
        return symengine.Integer(value)
    names = value.num.context().names()
    return expanded(value.num, names) / factored(value.den, names)


def expanded(poly: Poly, names: Sequence[str]) -> Expression:
    symbols = [symengine.Symbol(name) for name in names]
    products = (symengine.Mul(c, *(x**n for x, n in zip(symbols, powers) if n)) for powers, c in terms(poly))
    return symengine.Add(*products)


def factored(poly: Poly, names: Sequence[str]) -> Expression:
    content, found = factors(poly)
    return symengine.Mul(content, *(expanded(f, names) ** power for f, power in found))
