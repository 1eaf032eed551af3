"""The JSON of a table or of differential equations, as docs/formats.md defines it."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from gfred import limits
from gfred.algebra.arithmetic import parse_number
from gfred.algebra.syntax import NAME
from gfred.errors import InputError, Place, quoted
from gfred.integrals.combination import Integral
from gfred.integrals.indices import Indices
from gfred.integrals.sums import IntegralOrSum, NamedSum
from gfred.results.singular import SingularPoint
from gfred.rules.json_values import FileKind, JsonValue, read_json
from gfred.saved.contents import AGAIN, Contents, Properties, Row, Term, is_name_of_sum
from gfred.saved.cursor import split_roots

_VERSION = 1  # the newest of each format
_OTHER_FORMATS = {
    "gfred-rules": "Load it with gfred.load_rules(path).",
    "gfred-tables": "Load it with gfred.load_tables(path).",
    "gfred-masters": "Give it as a basis: basis=pathlib.Path(name).",
}


def read(text: str, source: str) -> Contents:
    """Return the contents of a file."""
    return _contents_of(read_json(text, source, FileKind("file", AGAIN)), source)


def read_each(text: str, source: str) -> Iterator[Contents | SingularPoint]:
    """Yield the contents of each table in a file of `--points`, or the cause why its point has none."""
    root = read_json(text, source, FileKind("file", AGAIN))
    if root.get("format", None).value != "gfred-tables":
        remedy = "Load a single table with gfred.load_table."
        raise InputError("this file has not the format 'gfred-tables', which --points writes", remedy, Place(source))
    _check_version(root, Contents(source))
    for row, entry in enumerate(root["tables"].each(lambda value: value), 1):
        if "singular" in entry.mapping():
            point = entry["point"]
            values = {name: parse_number(point[name].text(), point.place()) for name in point.mapping()}
            yield SingularPoint(entry["singular"].sentence(), values)
        elif entry["format"].value != "gfred-table":
            raise entry["format"].error("must be 'gfred-table'")
        else:
            yield _contents_of(entry, f"{source}: row {row}")


def _contents_of(root: JsonValue, source: str) -> Contents:
    contents = Contents(source)
    contents.is_equations = _format_of(root, contents) == "gfred-equations"
    _read_head(root, contents)
    if contents.is_equations:
        _read_equations(root, contents)
    else:
        _read_table(root, contents)
    return contents


def _format_of(root: JsonValue, contents: Contents) -> str:
    """Return the name of the format, or refuse one that is not known or is too new."""
    if "format" not in root.mapping():
        raise contents.error("this JSON is no result of gfred's: it has no key 'format'", "Check the path.")
    name = root["format"].text()
    if name not in ("gfred-table", "gfred-equations"):
        cause = f"this file has the format {quoted(name)}, which is neither a table nor equations"
        raise contents.error(cause, _OTHER_FORMATS.get(name, "Check the path."))
    _check_version(root, contents)
    return name


def _check_version(root: JsonValue, contents: Contents) -> None:
    version = root["version"].integer(1, 10**9)
    if version > _VERSION:
        cause = f"this file has format version {version}, which is newer than this gfred reads ({_VERSION})"
        raise contents.error(cause, "Upgrade gfred.")


def _read_head(root: JsonValue, contents: Contents) -> None:
    """Read the families, and where the result holds."""
    stated = {key for key, value in root.mapping().items() if value is not None}
    options: dict[str, Any] = {}
    for key, option in ("set", "set"), ("point", "at"):
        if key in stated:
            options[option] = {name: root[key][name].text() for name in root[key].mapping()}
    if "prime" in stated:
        options["prime"] = root["prime"].integer(2, 2**63)
    if "dimension" in stated:
        options["dimension"] = root["dimension"].text()
    if "series" in stated:
        options["series"] = root["series"].integer(-limits.ORDER.most, limits.ORDER.most)
    if "shift" in stated:
        options["by"] = root["shift"].integer(-2, 2)
    contents.state(options)

    contents.is_list = "families" in stated
    first = _family_name(root["family"])
    contents.family_names = list(root["families"].each(_family_name)) if contents.is_list else [first]
    if contents.family_names[:1] != [first] or len(set(contents.family_names)) < len(contents.family_names):
        raise root["families"].error("must list each family once, and start with that of the key 'family'")
    contents.spectators = root.get("spectators", []).each(JsonValue.text)
    contents.is_apart = root.get("apart", False).boolean()
    contents.is_from_form = root.get("from_form", False).boolean()


def _read_table(root: JsonValue, contents: Contents) -> None:
    def term(value: JsonValue) -> Term:
        return Term(_label(value, "master", contents), value["coefficient"].text(), value.place)

    def reduction(value: JsonValue) -> Row:
        return Row(_label(value, "integral", contents), list(value["terms"].each(term)), value.place)

    def amplitude(value: JsonValue) -> Row:
        return Row(NamedSum(_name(value["name"])), list(value["terms"].each(term)), value.place)

    contents.may_have_spare_masters = root.get("may_have_spare_masters", False).boolean()
    contents.rows = list(root["reductions"].each(reduction))
    contents.amplitudes = list(root.get("amplitudes", []).each(amplitude))
    contents.completion = list(root.get("added_masters", []).each(lambda value: _element(value, contents)))


def _read_equations(root: JsonValue, contents: Contents) -> None:
    basis = root["basis"].each(lambda value: _element(value, contents))
    contents.basis = list(basis)
    contents.variables = list(root["matrices"].mapping())
    for x in contents.variables:
        matrix = root["matrices"][x]
        if not NAME.fullmatch(x):
            raise root["matrices"].error(f"has the key {quoted(x)}, which is no symbol")
        rows = matrix.each(lambda row: row.each(lambda value: value))
        if {len(rows), *map(len, rows)} != {len(basis)}:
            raise matrix.error(f"must have {len(basis)} rows of {len(basis)} entries, as the basis has elements")
        for a, row in zip(basis, rows):
            terms = []
            for b, entry in zip(basis, row):
                if entry.text() != "0":
                    coefficient, above, below = split_roots(entry.text(), "sqrt", "(", entry.place)
                    terms.append(Term(b, coefficient, entry.place, above, below))
            contents.rows.append(Row(a, terms, matrix.place, x))

    blocks = root["blocks"].each(lambda block: block.each(lambda value: value.integer(0, len(basis) - 1)))
    if sorted(n for block in blocks for n in block) != list(range(len(basis))):
        raise root["blocks"].error("must have each position in the basis once")
    contents.properties = Properties(
        blocks,
        alphabet=root["alphabet"].each(JsonValue.text),
        mixed_factors=root["mixed_factors"].each(JsonValue.text),
        is_eps_form=None if root["eps_form"].value is None else root["eps_form"].boolean(),
        checks=root["checks"].each(JsonValue.sentence),
    )


def _element(value: JsonValue, contents: Contents) -> IntegralOrSum:
    """Return an element of a basis as the head lists it."""
    if isinstance(value.value, list) and not contents.is_list:
        return Integral(contents.family_names[0], _indices(value))
    return _label(value, "indices", contents)


def _label(value: JsonValue, key: str, contents: Contents) -> IntegralOrSum:
    """Return the sum that an object names, or the integral whose indices it has under this key."""
    if key not in value.mapping() and "name" in value.mapping():
        return NamedSum(_name(value["name"]))
    family = value["family"] if contents.is_list else value.get("family", contents.family_names[0])
    if family.value not in contents.family_names:
        raise family.error("must be one of the file's families")
    return Integral(family.value, _indices(value[key]))


def _indices(value: JsonValue) -> Indices:
    if not isinstance(value.value, list) or not value.value:
        raise value.error("must be a list of integers")
    return Indices(value.vector(len(value.value)))


def _name(value: JsonValue) -> str:
    if not is_name_of_sum(value.text()):
        raise value.error("must be a name")
    return value.text()


def _family_name(value: JsonValue) -> str:
    if not isinstance(value.value, str) or not value.value or not value.value.isprintable():
        raise value.error("must be the name of a family")
    return value.value
