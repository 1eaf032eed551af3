"""Results as JSON: a head that says where the result holds, and then one row on a line.

    {"format": "gfred-table", "version": 1, "family": "T", "point": null, "prime": null, "reductions": [
    {"integral": [2], "terms": [{"master": [1], "coefficient": "(d - 2)/(2*m2)"}]}
    ]}

An integral is always its list of indices, so the style has no effect.
"""

from __future__ import annotations

import json
from collections.abc import Iterable, Iterator
from typing import Any

from gfred.integrals.combination import Integral
from gfred.integrals.sums import IntegralOrSum, NamedSum
from gfred.readers.styles import Style
from gfred.results.equations import Equations
from gfred.results.table import Table
from gfred.writers import walk
from gfred.writers.notation import PLAIN_TEXT, Names
from gfred.writers.written import Written


def write_table(table: Table, style: Style) -> Written:
    """Return a table as an object with the list "reductions", and "amplitudes" if it has any."""
    has_several_families = table.families.is_list
    head = _head("gfred-table", table)
    if table.completion:
        head["added_masters"] = [basis_element(a, table) for a in table.completion if isinstance(a, Integral)]
    if table.may_have_spare_masters:
        head["may_have_spare_masters"] = True

    def pieces() -> Iterator[str]:
        yield f'{_left_open(head)}, "reductions": [\n'
        reductions = walk.reductions(table, lambda a: _object_start("integral", a, has_several_families))
        yield from _row_objects(reductions, table, has_several_families)
        if table.totals:
            yield '\n], "amplitudes": [\n'
            amplitudes = walk.amplitudes(table, lambda name: f'{{"name": {json.dumps(name)}')
            for row in _row_objects(amplitudes, table, with_family=True):
                yield table.families.wording.with_functions(row, lambda call: json.dumps(call.as_factor())[1:-1])
        yield "\n]}\n"

    return Written(pieces())


def write_equations(equations: Equations, style: Style) -> Written:
    """Return differential equations as an object with their basis, their properties, and "matrices" by variable."""
    table = equations.table
    names = Names(table, PLAIN_TEXT, style)
    head = _head("gfred-equations", table) | {
        "basis": [basis_element(a, table) for a in equations.elements],
        "blocks": equations.blocks,
        "alphabet": [str(factor) for factor in equations.singular_factors.letters],
        "mixed_factors": [str(factor) for factor in equations.singular_factors.mixed],
        "eps_form": equations.is_eps_form,
        "checks": equations.checks,
    }

    def matrix(x: str) -> Iterator[str]:
        rows = ([json.dumps(row)] for row in walk.matrix_rows(equations, x, names.entry))
        return walk.comma_separated(f"{json.dumps(x)}: [\n", rows, "\n]")

    opening = f'{_left_open(head)}, "matrices": {{\n'
    return Written(walk.comma_separated(opening, map(matrix, equations.variables), "\n}}\n"))


def _head(kind: str, table: Table) -> dict[str, Any]:
    """Return the keys that say what kind of file this is, and where its result holds."""
    families = table.families
    always = {
        "format": kind,
        "version": 1,
        "family": families.name,
        "point": {name: str(value) for name, value in table.point.items()} or None,
        "prime": table.prime,
    }
    optional = {
        "families": [family.name for family in families.members] if families.is_list else None,
        "set": {name: str(value) for name, value in families.fixed.items()} or None,
        "dimension": table.dimension,
        "series": table.series,
        "spectators": families.wording.texts_of(table.spectator_variables) or None,
        # In FORM's amplitudes these two are plain symbols, and elsewhere constants.
        "from_form": True if table.is_from_form and {"I", "Pi"}.intersection(table.spectator_variables) else None,
        "shift": table.shift or None,
        "apart": table.is_apart or None,
    }
    return always | {key: value for key, value in optional.items() if value is not None}


def _left_open(head: dict[str, Any]) -> str:
    """Return an object without its closing brace, so that its long last member can follow in pieces."""
    return json.dumps(head).removesuffix("}")


def basis_element(a: IntegralOrSum, table: Table) -> Any:
    """Return an element of a basis as the head lists it."""
    if isinstance(a, NamedSum):
        return {"name": a.name}
    if table.families.is_list:
        return {"family": a.family, "indices": a.indices}
    return a.indices


def _object_start(key: str, a: IntegralOrSum, with_family: bool) -> str:
    """Return the start of an object about an integral or a sum, such as `{"master": [1, 0]`."""
    if isinstance(a, NamedSum):
        return f'{{"name": {json.dumps(a.name)}'
    if with_family:
        return f'{{"{key}": {list(a.indices)}, "family": {json.dumps(a.family)}'
    return f'{{"{key}": {list(a.indices)}'


def _row_objects(rows: Iterable[walk.LabelledRow], table: Table, with_family: bool) -> Iterator[str]:
    """Yield an object for each row, whose label is the start of that object.

    The text is that of `json.dumps`, and is made three times faster. A coefficient needs no escapes, since it has only
    digits, signs, ASCII names and the placeholders of functions.
    """
    starts = {a: f'{_object_start("master", a, with_family)}, "coefficient": "' for a in table.positions}
    before = ""
    for label, terms in rows:
        if terms and not isinstance(terms[0][1], int):  # a row of functions can have gigabytes
            yield f'{before}{label}, "terms": ['
            for number, (master, c) in enumerate(terms):
                yield f'{", " if number else ""}{starts[master]}{c}"}}'
            yield "]}"
        else:
            objects = ", ".join([f'{starts[master]}{c}"}}' for master, c in terms])
            yield f'{before}{label}, "terms": [{objects}]}}'
        before = ",\n"
