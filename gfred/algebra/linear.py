"""Sparse linear algebra over a field, and kernels over polynomials."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable
from typing import Any, Generic, TypeVar

from gfred.algebra.polynomials import Poly, accumulate, cancel, primitive

Column = TypeVar("Column", bound=Hashable)


class Echelon(Generic[Column]):
    """Gauss-Jordan elimination. Each row says: its pivot column equals this combination of the free columns.

    Entries are elements of any one field. A new row's pivot is its column with the highest `priority`.
    """

    def __init__(self, priority: Callable[[Column], Any]) -> None:
        self.priority = priority
        self.rows: dict[Column, dict[Column, Any]] = {}

    def reduce(self, vector: dict[Column, Any]) -> dict[Column, Any]:
        """The vector in terms of the free columns."""
        return substitute(vector.items(), self.rows)

    def add(self, vector: dict[Column, Any]) -> Column | None:
        """Impose `vector = 0`. Returns the new pivot, or None if that followed from the earlier rows."""
        row = self.reduce(vector)
        if not row:
            return None
        pivot = max(row, key=self.priority)
        scale = -(row.pop(pivot) ** -1)
        solved = {pivot: {column: c * scale for column, c in row.items()}}
        for other, earlier in self.rows.items():
            if pivot in earlier:
                self.rows[other] = substitute(earlier.items(), solved)
        self.rows |= solved
        return pivot


def substitute(terms: Iterable[tuple[Column, Any]], table: dict[Column, dict[Column, Any]]) -> dict[Column, Any]:
    """A sum of terms, with each column that the table has replaced by its entry there."""
    total: dict[Column, Any] = {}
    for column, c in terms:
        if column in table:
            for other, value in table[column].items():
                accumulate(total, other, c * value)
        else:
            accumulate(total, column, c)
    return total


def kernel_vector(equations: list[dict[int, Poly]], unknowns: int, one: Poly, largest: float) -> dict[int, Poly] | None:
    """The primitive solution of homogeneous equations whose solutions are one line.

    Pivots are taken by Markowitz's rule, weighted by monomials, since the order decides the swell. Gives None once
    an equation passes `largest` monomials.
    """
    pending = [primitive(equation) for equation in equations]
    steps: list[tuple[int, dict[int, Poly]]] = []
    while pending and len(steps) < unknowns - 1:
        weights: dict[int, int] = {}
        sizes = []
        for equation in pending:
            size = 0
            for unknown, c in equation.items():
                weights[unknown] = weights.get(unknown, 0) + len(c)
                size += len(c)
            sizes.append(size)
        if max(sizes) > largest:
            return None
        _, _, row, unknown = min(
            ((size - len(c)) * (weights[unknown] - len(c)) * len(c), c.total_degree(), row, unknown)
            for row, size in enumerate(sizes)
            for unknown, c in pending[row].items()
        )
        pivot = pending.pop(row)
        steps.append((unknown, pivot))
        pending = [left for e in pending if (left := cancel(e, pivot, unknown) if unknown in e else e)]
    solved = {unknown for unknown, _ in steps}
    solution = {next(i for i in range(unknowns) if i not in solved): one}
    for unknown, equation in reversed(steps):
        rest = sum((c * solution[i] for i, c in equation.items() if i in solution), one - one)
        if rest:
            common = rest.gcd(equation[unknown])
            scale = equation[unknown] / common
            if not scale.is_one():
                solution = {i: c * scale for i, c in solution.items()}
            solution[unknown] = -rest / common
            if sum(map(len, solution.values())) > largest:
                return None
    return solution
