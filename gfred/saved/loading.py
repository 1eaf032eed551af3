"""From a file that gfred wrote to its table or its equations."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from types import ModuleType

from gfred import limits
from gfred.errors import GfredError, InputError, Place, quoted
from gfred.family.families import Families
from gfred.files import read_text
from gfred.integrals.combination import Integral
from gfred.integrals.indices import Indices
from gfred.integrals.sums import NamedSum
from gfred.integrals.wording import Wording
from gfred.readers.aliases import wording_for
from gfred.readers.spellings import Roster
from gfred.results.equations import Equations
from gfred.results.singular import SingularPoint
from gfred.results.table import Table
from gfred.saved.coefficients import symbols_in
from gfred.saved.contents import Contents
from gfred.saved.equations import equations_of
from gfred.saved.functions import lift_listed_functions
from gfred.saved.languages import form, json, mathematica
from gfred.saved.names import restore_names
from gfred.saved.outline import ITS_FAMILY, outline, symbols_of, texts_in_rows
from gfred.saved.tables import table_of
from gfred.writers.languages.form import FORM, FORM_APART
from gfred.writers.languages.mathematica import MATHEMATICA

_START = re.compile(r'\s*+(?:(?P<json>\{\s*+")|(?P<mathematica>\{|\(\*)|(?P<form>\*))')
_INTEGRAL = re.compile(r"(.+)\[(-?[0-9]{1,5}(?:,-?[0-9]{1,5})*+)\]")  # as gfred names one


def read_table(path: Path, given: Families | None, aliases: Mapping[str, str]) -> Table:
    """Return the table in a file. `given` has the families that it was written for, if the user has them."""
    return table_of(*_read(path, given, aliases, wants_equations=False))


def read_tables(path: Path, given: Families | None, aliases: Mapping[str, str]) -> Iterator[Table | SingularPoint]:
    """Yield the table at each point of a file of `--points`, or why there is none."""
    text = read_text(path, limits.RESULT_BYTES)
    start = _START.match(text)
    if start is None or start.lastgroup != "json":
        raise InputError("the tables of --points are loaded only from JSON", "Write that format too.", Place(str(path)))
    for entry in json.read_each(text, str(path)):
        yield entry if isinstance(entry, SingularPoint) else table_of(*_with_own_names(entry, json, given, aliases))


def read_equations(path: Path, given: Families | None, aliases: Mapping[str, str]) -> Equations:
    """Return the equations in a file. `given` has the families that they were written for, if the user has them."""
    return equations_of(*_read(path, given, aliases, wants_equations=True))


def _read(
    path: Path, given: Families | None, aliases: Mapping[str, str], wants_equations: bool
) -> tuple[Contents, Families]:
    """Return the contents of a file in gfred's own names, and the outline of its families."""
    source = str(path)
    text = read_text(path, limits.RESULT_BYTES)
    start = _START.match(text)
    if start is None:
        cause = "this is no result of gfred's in JSON, Mathematica or FORM"
        remedy = "The text for people cannot be loaded, since it does not state its point or prime: save JSON too."
        raise InputError(cause, remedy, Place(source))
    language = {"json": json, "mathematica": mathematica, "form": form}[str(start.lastgroup)]
    contents: Contents = language.read(text, source)
    if contents.is_equations and not wants_equations:
        raise contents.error("these are differential equations, and no table", "Load them with gfred.load_equations.")
    if wants_equations and not contents.is_equations:
        raise contents.error("this is a table, and no differential equations", "Load it with gfred.load_table.")
    return _with_own_names(contents, language, given, aliases)


def _with_own_names(
    contents: Contents, language: ModuleType, given: Families | None, aliases: Mapping[str, str]
) -> tuple[Contents, Families]:
    """Return some contents that a module of `languages/` has read in gfred's own names, and their families' outline."""
    contents.wording = wording_for(given, aliases) if given else Wording(dict(aliases), is_open=True)
    if language is json:
        given = given and _those_of_the_file(given, contents)
        # JSON has gfred's own names, so the aliases serve only for saving.
        shown = outline(contents, _sizes(contents, given), (), contents.is_list)
        lift_listed_functions(contents, replace(shown, wording=Wording()))
        symbols = symbols_of(given, contents) if given else _symbols_of_json(contents)
    else:
        of_form = FORM_APART if contents.is_apart else FORM
        symbols = restore_names(contents, of_form if language is form else MATHEMATICA, given)
    families = outline(contents, _sizes(contents, given), symbols, contents.is_list, given)
    _note_integral_labels(contents, families)
    contents.wording.is_open = False
    return contents, families


def _note_integral_labels(contents: Contents, families: Families) -> None:
    """Note the amplitudes that are named by an integral, since they came as the rows of a table."""
    for n, row in enumerate(contents.amplitudes):
        name = str(row.left)
        match = _INTEGRAL.fullmatch(name)
        if match and match[1] in families.by_name:
            indices = Indices(tuple(map(int, match[2].split(","))))
            contents.wording.integral_labels[name] = Integral(match[1], indices)
            contents.amplitudes[n] = row._replace(left=NamedSum(name))


def _those_of_the_file(given: Families, contents: Contents) -> Families:
    """Return those of the user's families that a JSON file names."""
    for name in contents.family_names:
        if name not in given.by_name:
            raise contents.error(f"it is of the family {quoted(name)}, which is not the given one", ITS_FAMILY)
    return Families(tuple(given.by_name[name] for name in contents.family_names), is_list=contents.is_list)


def _symbols_of_json(contents: Contents) -> set[str]:
    """Return the symbols of the families, as far as a JSON file shows them."""
    found = set(contents.variables).union(*map(symbols_in, texts_in_rows([*contents.rows, *contents.amplitudes])))
    if contents.properties:
        found.update(*map(symbols_in, contents.properties.alphabet + contents.properties.mixed_factors))
    return found.difference(contents.spectators).union(contents.symbols_with_values)


def _sizes(contents: Contents, given: Families | None) -> dict[str, int]:
    """Return the number of indices in each family, and refuse an integral that does not fit its family."""
    integrals = [a for a in dict.fromkeys(contents.labels()) if isinstance(a, Integral)]
    if given:
        roster = Roster(replace(given, wording=Wording()))
        try:
            for a in integrals:
                if roster.checked(given.by_name[a.family], a.indices) != a:
                    raise InputError(f"{quoted(a)} lacks some indices", ITS_FAMILY)
        except GfredError as error:
            raise contents.error(error.cause, ITS_FAMILY) from None
        return {family.name: family.size for family in given.members}
    sizes: dict[str, int] = {}
    for a in integrals:
        if sizes.setdefault(a.family, len(a.indices)) != len(a.indices):
            raise contents.error(f"{quoted(a)} has {len(a.indices)} indices, and others have {sizes[a.family]}")
    return {name: sizes.get(name, 0) for name in contents.family_names}
