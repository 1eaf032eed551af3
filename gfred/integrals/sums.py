"""Sums of integrals as users give them: amplitudes, and the elements of a basis."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from gfred.algebra.ratio import Ratio
from gfred.integrals.combination import Integral


class Term(NamedTuple):
    """One term of a sum: a coefficient times an integral, which may have further scalar products under it."""

    coefficient: Ratio
    integral: Integral
    products: tuple[tuple[str, str], ...] = ()  # each by the names of its two momenta


class NamedSum(NamedTuple):
    """The name of a sum of integrals. It can be a target or an element of a basis, as an integral can."""

    name: str

    def __str__(self) -> str:
        return self.name


IntegralOrSum = Integral | NamedSum
Sums = Mapping[NamedSum, Sequence[Term]]  # what each name stands for


def integrals_in(items: Iterable[IntegralOrSum], sums: Sums) -> list[Integral]:
    """Return the distinct integrals among some items, and then those in the terms of the items that are sums."""
    items = list(items)
    integrals = [item for item in items if isinstance(item, Integral)]
    integrals += [term.integral for item in items if isinstance(item, NamedSum) for term in sums[item]]
    return list(dict.fromkeys(integrals))


class Part(NamedTuple):
    """The terms of an amplitude that share one factor with spectators."""

    factor: Ratio  # in the symbols of the family, and then the spectators
    terms: list[Term]


class Amplitudes(NamedTuple):
    """Some amplitudes, each split by its spectators: the symbols that no family has, such as colour factors."""

    parts: dict[str, list[Part]]  # by the name of the amplitude
    spectators: tuple[str, ...]  # names, and then the placeholders of functions
    is_from_form: bool = False  # whether they were written by FORM, where I and Pi are plain symbols
    arguments: tuple[str, ...] = ()  # the names in their functions that no family has
    with_values: tuple[str, ...] = ()  # the placeholders of the functions into which a value has been put


class Basis(NamedTuple):
    """The integrals and sums that a user wants as masters. They need not be a whole basis."""

    elements: list[IntegralOrSum]
    sums: dict[NamedSum, list[Term]]
    squares: dict[IntegralOrSum, tuple[Ratio, ...]]  # an element is its sum times the root of each of these
