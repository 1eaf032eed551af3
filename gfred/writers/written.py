"""A result as text, and the conditions under which it holds."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from gfred.algebra.substitutions import Substitutions
from gfred.results.table import Table

# By these starts of comments, `load_table` knows the marks in the files of every release. They must not change.
SPARE_MASTERS = "This table may have spare masters"
APART = "The coefficients are partial fractions"


class Written(NamedTuple):
    """A result as text, and what its reader must be told."""

    pieces: Iterator[str]  # made one at a time, since a table can be larger than the memory
    renamed: tuple[tuple[str, str], ...] = ()  # each name that the language could not take, with its new name
    warnings: tuple[str, ...] = ()


def condition_options(table: Table) -> dict[str, str]:
    """Return the options that say where a table holds, with their values, such as {"at": "d=7/3,s=5"}."""
    values = {
        "set": _assignments(table.families.fixed),
        "at": _assignments(table.point),
        "prime": table.prime,
        "dimension": table.dimension,
        "series": table.series,
        "by": table.shift or None,
    }
    return {option: str(value) for option, value in values.items() if value not in (None, "")}


def remarks(table: Table) -> list[str]:
    """Return the comments that follow a table's conditions, without the language's marks."""
    found = [APART] if table.is_apart else []
    if table.may_have_spare_masters:
        found.append(f"{SPARE_MASTERS}, since only some sectors were searched. See --whole-survey.")
    return found


def _assignments(values: Substitutions) -> str:
    return ",".join(f"{name}={value}" for name, value in values.items())
