"""Sums and products of values. A *value* is a row of residues in Montgomery's form, with an entry for each leaf."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from gfred.algebra.ratio import Ratio
from gfred.engines.numerators import Expansion
from gfred.integrals.combination import Combination
from gfred.kernels.arithmetic.montgomery import encoded, modulus
from gfred.kernels.compiling.compiled import Array
from gfred.kernels.elimination.values import add_multiples, multiply_matrices


class SpecialPoint(Exception):
    """At this point a step divides by zero."""


def residues_of(ratios: Sequence[Ratio], point: Sequence[int], prime: int) -> Array:
    """Return some rational functions at a point, in Montgomery's form. Raises SpecialPoint at a pole."""

    def residue(c: Ratio) -> int:
        if not (denominator := int(c.den(*point)) % prime):
            raise SpecialPoint
        return int(c.num(*point)) * pow(denominator, -1, prime)

    return encoded(map(residue, ratios), prime)


def integrals_in(relations: Sequence[Combination], size: int) -> Array:
    """Return the integral of each term of some relations, one after the other."""
    return np.array([a.indices for relation in relations for a in relation], np.int16).reshape(-1, size)


def values_of_relations(
    relations: Sequence[Combination], values: Array, rows: Array, point: Sequence[int], prime: int
) -> Array:
    """Return the values of some relations, given the `rows` of `values` for their `integrals_in`."""
    relation_of_term = np.repeat(np.arange(len(relations)), list(map(len, relations)) or 0)
    coefficients = residues_of([c for relation in relations for c in relation.values()], point, prime)
    return sums_of_rows(len(relations), (relation_of_term, coefficients, rows), values, prime)


def sums_of_rows(count: int, edges: tuple[Array, Array, Array], matrix: Array, prime: int) -> Array:
    """Return so many sums of a matrix's rows. `edges` are the sum, the factor and the row of each term."""
    sums = np.zeros((count, matrix.shape[1]), np.uint64)
    add_multiples(sums, edges, np.ascontiguousarray(matrix), np.arange(matrix.shape[1]), modulus(prime))
    return sums


def product(left: Array, right: Array, prime: int) -> Array:
    """Return the product of two matrices. It has plain residues if exactly one factor is in Montgomery's form."""
    result = np.zeros((len(left), right.shape[1]), np.uint64)
    sums = np.empty((2, right.shape[1]), np.uint64)
    multiply_matrices(np.ascontiguousarray(left), right, result, *sums, modulus(prime))
    return result


def values_of_starts(expansion: Expansion, of_integrals: Array, point: Sequence[int], prime: int) -> Array:
    """Return the values of the integrals at the top of an expansion, given those of the plain ones."""
    factors = residues_of(expansion.weights, point, prime)
    values = np.zeros((expansion.node_count, of_integrals.shape[1]), np.uint64)
    values[expansion.inner_count :] = of_integrals
    for parent, child, weight in reversed(expansion.levels):
        add_multiples(values, (parent, factors[weight], child), values, np.arange(values.shape[1]), modulus(prime))
    return values[expansion.starts]


def weights_of_ends(expansion: Expansion, of_starts: Array, point: Sequence[int], prime: int) -> Array:
    """Return the random weights that the plain integrals of an expansion get from its distinct starts."""
    factors = residues_of(expansion.weights, point, prime)
    totals = np.zeros((expansion.node_count, 1), np.uint64)
    totals[expansion.starts, 0] = of_starts
    for parent, child, weight in expansion.levels:
        add_multiples(totals, (child, factors[weight], parent), totals, np.arange(1), modulus(prime))
    return totals[expansion.inner_count :, 0]
