"""From the contents of a file to a table."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, cast

from gfred import limits
from gfred.errors import InputError, Place, quoted
from gfred.family.families import Families
from gfred.integrals.reduction import Reduction
from gfred.integrals.sums import IntegralOrSum, NamedSum
from gfred.results.table import Table
from gfred.saved.coefficients import Coefficients
from gfred.saved.contents import AGAIN, Contents, Label, Row, merged_order


def table_of(contents: Contents, families: Families) -> Table:
    """Return the table of a file, whose integrals and symbols have gfred's own names."""
    plain = coefficients_for(contents, families)
    rows: Reduction = {}
    for row in contents.rows:
        found = terms_of(row, plain, contents)
        if rows.setdefault(cast(IntegralOrSum, row.left), found) != found:
            raise InputError(f"{row.left} has two reductions that differ", AGAIN, row.where())

    with_spectators = coefficients_for(contents, families, contents.spectators)
    totals = {}
    for row in contents.amplitudes:
        if str(row.left) in totals:
            raise InputError(f"the amplitude {row.left} is there twice", AGAIN, row.where())
        totals[str(row.left)] = terms_of(row, with_spectators, contents)

    return contents.conditions_as_table(
        families=families,
        requested=tuple(row.left for row in contents.rows),
        rows=rows,
        totals=totals,
        spectator_variables=contents.spectators,
        is_from_form=contents.is_from_form,
        named_masters=_named_masters(contents),
        completion=tuple(contents.completion),
        may_have_spare_masters=contents.may_have_spare_masters,
    )


def coefficients_for(contents: Contents, families: Families, spectators: Sequence[str] = ()) -> Coefficients:
    """Return the reader of a file's coefficients. They hold no symbol that has a value, nor that of a series."""
    symbols = (contents.dimension_symbol, *families.symbols[1:])
    limits.SPECTATORS.check(len(spectators), Place(contents.source))
    taken = {"d", *symbols, *contents.point, *contents.removed_symbols}
    for name in spectators:
        if name in taken:
            raise contents.error(f"{quoted(name)} cannot be a spectator: it is there twice, or has another meaning")
        taken.add(name)
    candidates = symbols if contents.series is None else symbols[1:]
    free = [name for name in candidates if name not in contents.point] if contents.prime is None else []
    return Coefficients(symbols, spectators, free, contents.is_apart)


def terms_of(row: Row, coefficients: Coefficients, contents: Contents) -> dict[IntegralOrSum, Any]:
    """Return the coefficient of each master in a row, without those that are zero."""
    found = {}
    for term in row.terms:
        if term.master in found:
            raise InputError(f"{term.master} has two terms in one row", AGAIN, term.where())
        found[term.master] = coefficients.read(term.coefficient, term.where, contents.prime, contents.series)
    return {cast(IntegralOrSum, master): c for master, c in found.items() if c}


def _named_masters(contents: Contents) -> tuple[NamedSum, ...]:
    """Return the sums of the user's basis. Each row has some of them in their order, and FORM declares all."""
    sequences: list[list[Label]] = [
        [NamedSum(name) for name in contents.declared_functions],
        [row.left for row in contents.rows],
        *([term.master for term in row.terms] for row in (*contents.rows, *contents.amplitudes)),
    ]
    return tuple(merged_order([a for a in sequence if isinstance(a, NamedSum)] for sequence in sequences))
