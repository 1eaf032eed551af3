"""The result of a reduction."""

from __future__ import annotations

import functools
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from gfred.evaluate.direct import Rows
from gfred.family.model import Family, Integral
from gfred.rules.model import integral_rank


@dataclass(frozen=True, eq=False)
class Table:
    """`table[integral]` maps each master to its coefficient, a SymEngine expression."""

    family: Family
    targets: tuple[Integral, ...]  # as given
    point: Mapping[str, Fraction]
    prime: int | None
    added_masters: tuple[Integral, ...]  # that complete a partial basis
    _rows: Rows

    def __getitem__(self, integral: Integral) -> dict[Integral, Any]:
        from gfred.algebra.symbolic import expression

        return {master: expression(c) for master, c in terms_of(self, tuple(integral))}

    @functools.cached_property
    def masters(self) -> tuple[Integral, ...]:
        """Those that occur, hardest first."""
        return tuple(sorted({m for a in self.targets for m in self._rows[a]}, key=integral_rank, reverse=True))

    @functools.cached_property
    def _positions(self) -> dict[Integral, int]:
        return {master: n for n, master in enumerate(self.masters)}


def terms_of(table: Table, target: Integral) -> list[tuple[Integral, Any]]:
    """Masters and their coefficients, each a Ratio or a residue."""
    return sorted(table._rows[target].items(), key=lambda term: table._positions[term[0]])
