"""Differential equations, as programs and the writers read them.

The equations are kept as a table, whose targets are the derivatives of the elements of the basis. Square roots are
kept apart from it. If f = sqrt(r) S and g = sqrt(q) T, then the table has a rational c, and the matrix has

    df/dx = c sqrt(r)/sqrt(q) g + ...

`entries` puts the two together.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from gfred.algebra.polynomials import Poly, factors, from_flat_text, ring, variables
from gfred.algebra.ratio import Ratio
from gfred.algebra.syntax import names_in
from gfred.integrals.sums import IntegralOrSum, NamedSum
from gfred.results.summaries import counted, summary
from gfred.results.table import Key, Table, conditions_in_words, key_of, ratios_of


class Entry(NamedTuple):
    """An entry of a matrix: a coefficient as in a table, times the roots of `above` and over those of `below`."""

    coefficient: Any
    above: Sequence[Ratio]
    below: Sequence[Ratio]


class SingularFactors(NamedTuple):
    """The irreducible factors of the denominators and the roots that depend on a variable, simplest first."""

    letters: list[Poly]  # those that are free of the dimension: the alphabet
    mixed: list[Poly]  # those that hold the dimension too


@dataclass(frozen=True, eq=False)
class Equations:
    """The differential equations dI/dx = matrices[x] I, where I is the `basis`."""

    table: Table  # its targets are the rows of the matrices
    elements: tuple[IntegralOrSum, ...]  # the basis, in gfred's own types
    derivatives: Mapping[str, Sequence[NamedSum]]  # for each variable, the target that is the row of each element
    squares: Mapping[IntegralOrSum, Sequence[Ratio]]  # what stands under the roots of the elements that have any
    blocks: tuple[tuple[int, ...], ...]  # the positions of the elements that are coupled to each other
    is_eps_form: bool | None  # None if they were loaded from a file that does not show it
    checks: tuple[str, ...]  # the names of those that the matrices passed at a fresh point
    stated_factors: SingularFactors | None = None  # those that a loaded file lists

    def __repr__(self) -> str:
        system = f"{counted(len(self.elements), 'master')} by {', '.join(self.variables)}"
        form = "in eps form" if self.is_eps_form else ""
        return summary("Equations", self.table.families, system, form, *conditions_in_words(self.table))

    def __getstate__(self) -> dict[str, Any]:
        """Leave out SymEngine's matrices, which cannot be pickled. They are made again when they are asked for."""
        return {name: value for name, value in vars(self).items() if name != "matrices"}

    @property
    def variables(self) -> tuple[str, ...]:
        """The invariants that have a matrix."""
        return tuple(self.derivatives)

    @property
    def basis(self) -> tuple[Key, ...]:
        """The masters, in the order of the rows and the columns."""
        return tuple(key_of(self.table.families, a) for a in self.elements)

    @functools.cached_property
    def matrices(self) -> dict[str, Any]:
        """The SymEngine matrix of each variable."""
        from gfred.algebra.symbolic import matrix  # SymEngine is slow to load, and the writers do without it

        return {x: matrix([list(map(_expression, row)) for row in entries(self, x)]) for x in self.variables}

    @property
    def alphabet(self) -> tuple[Any, ...]:
        """The irreducible factors, free of the dimension, at whose zeros a matrix is singular in its variables."""
        from gfred.algebra.symbolic import expanded

        return tuple(expanded(letter, letter.context().names()) for letter in self.singular_factors.letters)

    @functools.cached_property
    def singular_factors(self) -> SingularFactors:
        """The alphabet, and the factors that hold the dimension too, as polynomials."""
        if self.stated_factors is not None:
            return self.stated_factors
        table = self.table
        symbols = ring((*names_in(table.dimension or "d"), *table.families.symbols[1:]))  # the dimension is first
        polynomials = {c.texts()[1] for c in ratios_of(table)}
        for squares in self.squares.values():
            polynomials.update(str(square.num * square.den) for square in squares)

        distinct: dict[str, Poly] = {}
        for text in polynomials:
            _, irreducible = factors(from_flat_text(text, symbols))
            for factor, _ in irreducible:
                distinct[str(factor)] = factor

        places_of_variables = {symbols.variable_to_index(x) for x in self.variables}
        singular = [f for f in distinct.values() if places_of_variables.intersection(variables(f))]
        singular.sort(key=lambda f: (len(f), f.total_degree(), str(f)))
        return SingularFactors(
            letters=[f for f in singular if f.degrees()[0] == 0],
            mixed=[f for f in singular if f.degrees()[0] != 0],
        )


def entries(equations: Equations, x: str) -> Iterator[list[Entry | None]]:
    """Yield the matrix of a variable by rows, with None for a zero."""
    squares = [equations.squares.get(a, ()) for a in equations.elements]
    for derivative, of_row in zip(equations.derivatives[x], squares):
        row = equations.table.rows[derivative]
        yield [
            Entry(row[b], _without(of_row, of_column), _without(of_column, of_row)) if b in row else None
            for b, of_column in zip(equations.elements, squares)
        ]


def summary_of(equations: Equations) -> list[str]:
    """Return a few lines that tell people what the system is like."""
    largest = max(map(len, equations.blocks))
    form = "in eps form" if equations.is_eps_form else "not in eps form"
    lines = [f"masters: {len(equations.elements)}; blocks: {len(equations.blocks)}, the largest of {largest}; {form}"]

    roots = [f"sqrt({square})" for squares in equations.squares.values() for square in squares]
    lists: dict[str, Sequence[Any]] = {
        "alphabet": equations.singular_factors.letters,
        "roots": list(dict.fromkeys(roots)),
        "factors that also hold the dimension": equations.singular_factors.mixed,
    }
    for title, items in lists.items():
        if items:
            lines.append(f"{title}: {', '.join(map(str, items))}")

    lines.append(f"checked at a fresh point: {', '.join(equations.checks) or 'no check applies'}")
    return lines


def _without(squares: Sequence[Ratio], others: Sequence[Ratio]) -> list[Ratio]:
    """Return the squares that the others do not cancel.

    Each of the others cancels one equal square only, since different roots can become equal at a point.
    """
    left = list(squares)
    for square in others:
        if square in left:
            left.remove(square)
    return left


def _expression(entry: Entry | None) -> Any:
    """Return an entry as a SymEngine expression."""
    from gfred.algebra.symbolic import expression, root

    if entry is None:
        return 0
    return expression(entry.coefficient) * math.prod(map(root, entry.above)) / math.prod(map(root, entry.below))
