"""The result of a reduction."""

from __future__ import annotations

import functools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any

from gfred.algebra.dimension import Series
from gfred.algebra.ratio import Ratio
from gfred.errors import InputError, quoted
from gfred.family.families import Families, hardness
from gfred.integrals.reduction import Reduction, Row
from gfred.integrals.sums import IntegralOrSum, NamedSum
from gfred.readers.integral_lists import given_integrals
from gfred.results.summaries import counted, summary

Key = Any  # an integral as programs see it: its indices; with several families (family, indices); or a sum's name


class NoSuchTarget(InputError, KeyError):
    """An integral that a table lacks."""


def key_of(families: Families, a: IntegralOrSum) -> Key:
    """Return an integral or a sum as the public classes give it to programs."""
    if isinstance(a, NamedSum):
        return a.name
    return a if families.is_list else a.indices


@dataclass(frozen=True, eq=False, kw_only=True)
class Table(Mapping[Key, dict[Key, Any]]):
    """Some targets in terms of masters. `table[integral]` maps each master to its coefficient, a SymEngine expression.

    The fields hold the same in gfred's own types, for the writers.
    """

    families: Families
    requested: tuple[IntegralOrSum, ...]  # the targets as given, repeats included
    rows: Reduction
    totals: Mapping[str, Row] = field(default_factory=dict)  # each amplitude, by its name

    # Where the table holds.
    point: Mapping[str, Fraction]
    prime: int | None
    dimension: str | None = None  # what stands for d
    series: int | None = None  # the highest order of the coefficients' series
    shift: int = 0  # the targets' dimension, less that of the masters

    spectator_variables: tuple[str, ...] = ()  # as the polynomials name them, with placeholders for functions
    is_from_form: bool = False  # whether the amplitudes were written by FORM, where I and Pi are plain symbols
    named_masters: tuple[NamedSum, ...] = ()  # the sums in the user's basis, in its order
    completion: tuple[IntegralOrSum, ...] = ()  # the masters that complete a partial basis
    # Whether only some sectors were searched. The rows are right, but a relation from another could remove a master.
    may_have_spare_masters: bool = False
    is_apart: bool = False  # whether the coefficients are sums of partial fractions

    def __repr__(self) -> str:
        targets = counted(len(self), "target") if self.rows or not self.totals else ""
        amplitudes = counted(len(self.totals), "amplitude") if self.totals else ""
        masters = counted(len(self.positions), "master")
        return summary("Table", self.families, targets, amplitudes, masters, *conditions_in_words(self))

    def __getitem__(self, integral: Sequence[int] | str) -> dict[Key, Any]:
        if isinstance(integral, str) and NamedSum(integral) in self.rows:
            return self._expressions(self.rows[NamedSum(integral)])
        try:
            (target,) = given_integrals([integral], self._families_for_lookup)
            return self._expressions(self.rows[target])
        except InputError as error:
            raise NoSuchTarget(error.cause, error.remedy) from None
        except (KeyError, ValueError):
            raise NoSuchTarget(f"{quoted(integral)} is not a target of this table", "Reduce it first.") from None

    def __iter__(self) -> Iterator[Key]:
        return iter(dict.fromkeys(self.targets))

    def __len__(self) -> int:
        return len(self.rows)

    # Tables are compared by identity, unlike dicts: to compare their contents would make every expression.
    __eq__ = object.__eq__
    __hash__ = object.__hash__

    @functools.cached_property
    def _families_for_lookup(self) -> Families:
        """The families with a closed wording. How a program spells a key must not change how the table is saved."""
        return replace(self.families, wording=replace(self.families.wording, is_open=False))

    @functools.cached_property
    def targets(self) -> tuple[Key, ...]:
        """The targets in the order in which they were given."""
        return tuple([key_of(self.families, a) for a in self.requested])

    @property
    def masters(self) -> tuple[Key, ...]:
        """The masters that occur: the user's named sums, and then the integrals, hardest first."""
        return tuple(key_of(self.families, a) for a in self.positions)

    @property
    def added_masters(self) -> tuple[Key, ...]:
        """The masters that were added to complete the user's basis."""
        return tuple(key_of(self.families, a) for a in self.completion)

    @property
    def spectators(self) -> tuple[str, ...]:
        """The names of the symbols in the amplitudes that no family has. A function is named by its text."""
        return tuple(dict.fromkeys(map(self.families.wording.with_functions, self.spectator_variables)))

    @property
    def amplitudes(self) -> dict[str, dict[Key, Any]]:
        """Each amplitude by its name, as a dict from master to coefficient."""
        return {name: self._expressions(total) for name, total in self.totals.items()}

    @functools.cached_property
    def positions(self) -> dict[IntegralOrSum, int]:
        """The place of each master that occurs, in the order in which terms are written."""
        found: set[IntegralOrSum] = set().union(*self.rows.values(), *self.totals.values())
        named = [a for a in self.named_masters if a in found]
        others = sorted(found.difference(named), key=hardness(self.families), reverse=True)
        return {master: n for n, master in enumerate([*named, *others])}

    def terms(self, row: Row) -> list[tuple[IntegralOrSum, Any]]:
        """Return the masters of one row with their coefficients, in the order in which they are written."""
        if len(row) < 2:  # in a long list most rows are, and a sort takes time even then
            return list(row.items())
        positions = self.positions
        return sorted(row.items(), key=lambda term: positions[term[0]])

    def _expressions(self, row: Row) -> dict[Key, Any]:
        from gfred.algebra.symbolic import expression  # SymEngine is slow to load, and the writers do without it

        # A function that is a spectator becomes a symbol whose name is its text.
        names = {x: function.as_factor() for x, function in self.families.wording.functions.items()}
        return {key_of(self.families, master): expression(c, names) for master, c in self.terms(row)}


def ratios_of(table: Table) -> Iterator[Ratio]:
    """Yield the coefficients that are no residues. A series gives one for each order."""
    for row in (*table.rows.values(), *table.totals.values()):
        for c in row.values():
            parts = c.coefficients.values() if isinstance(c, Series) else [c]
            yield from (part for part in parts if isinstance(part, Ratio))


def conditions_in_words(table: Table) -> list[str]:
    """Return a few words for each condition under which a table holds."""
    words = {
        f"from d {'+' if table.shift > 0 else '-'} 2": table.shift,
        f"d = {table.dimension}": table.dimension,
        f"through order {table.series}": table.series is not None,
        f"with {counted(len(table.point), 'symbol')} fixed": table.point,
        f"modulo {table.prime}": table.prime,
        "in partial fractions": table.is_apart,
    }
    return [text for text, applies in words.items() if applies]
