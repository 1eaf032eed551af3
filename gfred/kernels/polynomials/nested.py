"""Long polynomials at many points of a grid, one variable after the other.

Put a value for x into 2 + 3 x + (5 + x) y, and two numbers are left: the coefficients of 1 and of y. They serve all
points with that x. So if the points come in lexicographic order, most need only the last step, which has as many
products as the polynomial has powers of the last variable.

The numbers before each step form a *level*. Level 0 has the polynomials' own coefficients, and the last level their
values. Each number of a level is a sum over a run of the level before, with powers of one variable.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from gfred.kernels.arithmetic.montgomery import (
    FORM_OF_ONE,
    ZERO,
    Modulus,
    accumulate,
    collapse,
    encode,
    modulus,
    multiply,
)
from gfred.kernels.compiling.compiled import Array, kernel


class Levels(NamedTuple):
    """The shape of some polynomials. The numbers of all levels are counted in one row, level after level."""

    exponent: Array  # for each number but those of the last level, the power that it is multiplied by
    run_start: Array  # for each number after level 0, where its run starts; and then where the last one ends
    first: Array  # for each level and polynomial, its first number; and where the last polynomial ends


def levels_of(owner: Array, exponents: Array) -> tuple[Levels, Array]:
    """Return the levels of some terms, and the order in which level 0 has them.

    `owner` has the polynomial of each term, and each polynomial has some. There is at least one variable.
    """
    order = np.lexsort([*exponents.T, owner])
    owner, exponents = owner[order], exponents[order]
    polynomials = np.arange(owner[-1] + 2)
    powers, run_starts, firsts = [], [], []
    counted = 0
    for _ in range(exponents.shape[1]):
        firsts.append(counted + np.searchsorted(owner, polynomials))
        powers.append(exponents[:, 0])
        exponents = exponents[:, 1:]
        starts_a_run = np.append(True, (owner[1:] != owner[:-1]) | (exponents[1:] != exponents[:-1]).any(axis=1))
        run_starts.append(counted + np.flatnonzero(starts_a_run))
        counted += len(owner)
        owner, exponents = owner[starts_a_run], exponents[starts_a_run]
    firsts.append(counted + polynomials)
    run_start = np.concatenate([*run_starts, [counted]])
    return Levels(np.concatenate(powers).astype(np.int16), run_start, np.array(firsts)), order


def fill_values(
    levels: Levels, polynomials: tuple[Array, Array, Array], points: Array, prime: int, values: Array
) -> None:
    """Write the values of some polynomials into the last columns of `values`, which has a row for each point.

    `polynomials` has the coefficients of level 0 in Montgomery's form, a plain scale for each polynomial, and the
    numbers of those that are wanted. The other columns are left as they are.
    """
    count = points.shape[1]
    differs = np.ones(points.shape, np.bool_)
    differs[1:] = points[1:] != points[:-1]
    first_new = np.where(differs.any(axis=1), differs.argmax(axis=1), count)
    powers = np.empty((len(points), count, int(levels.exponent.max()) + 1), np.uint64)
    partial = np.empty((count + 1, int(np.diff(levels.first[1]).max())), np.uint64)
    m = modulus(prime)
    _fill_powers(np.ascontiguousarray(points), powers, m)
    _evaluate(levels, polynomials, (first_new, powers), partial, values, m)


@kernel
def _fill_powers(points: Array, powers: Array, m: Modulus) -> None:
    for point in range(len(points)):
        for variable in range(points.shape[1]):
            x = encode(points[point, variable], m)
            row = powers[point, variable]
            row[0] = m[FORM_OF_ONE]
            for k in range(1, len(row)):
                row[k] = multiply(row[k - 1], x, m)


@kernel
def _evaluate(
    levels: Levels,
    polynomials: tuple[Array, Array, Array],
    points: tuple[Array, Array],
    partial: Array,
    values: Array,
    m: Modulus,
) -> None:
    """Fill `values`. A row of `partial` has one polynomial's numbers of a level.

    For each point, `first_new` is the first variable in which it differs from the point before.
    """
    coefficients, scales, wanted = polynomials
    first_new, powers = points
    exponent, run_start, first = levels
    count = len(first) - 1
    for polynomial in wanted:
        column = values.shape[1] - len(scales) + polynomial
        for point in range(len(first_new)):
            for level in range(first_new[point], count):
                source = partial[level] if level else coefficients
                offset = np.uint64(first[level, polynomial] if level else 0)
                of_variable = powers[point, level]
                result = partial[level + 1]
                first_run = first[level + 1, polynomial] - len(coefficients)
                for n in range(np.uint64(first[level + 1, polynomial + 1] - first[level + 1, polynomial])):
                    run = np.uint64(first_run) + n
                    high, low = ZERO, ZERO
                    for i in range(np.uint64(run_start[run]), np.uint64(run_start[run + np.uint64(1)])):
                        high, low = accumulate(high, low, source[i - offset], of_variable[np.uint64(exponent[i])], m)
                    result[n] = collapse(high, low, m)
            values[point, column] = multiply(partial[count, 0], scales[polynomial], m)
