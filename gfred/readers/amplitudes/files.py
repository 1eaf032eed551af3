"""Files of amplitudes."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction

from gfred.algebra.dimension import Dimension
from gfred.algebra.syntax import Token
from gfred.errors import InputError, Place, quoted
from gfred.family.families import Families
from gfred.integrals.combination import Integral
from gfred.integrals.sums import Amplitudes, Basis, Part, Term
from gfred.integrals.wording import Wording
from gfred.readers import own_files
from gfred.readers.amplitudes.names import is_regulator, meanings_for, refuse_merged_names
from gfred.readers.amplitudes.poles import refuse_zero_times_function
from gfred.readers.amplitudes.statements import StatementParser
from gfred.readers.amplitudes.terms import Warn, blanked, terms_by_atoms, warn_of_doubts
from gfred.readers.amplitudes.values import Atoms
from gfred.readers.names import is_plain_in_form, products_as_in_c, safe_names
from gfred.readers.spellings import Roster

Groups = dict[Atoms, list[Term]]  # the terms of one amplitude, by their products of spectators


def read_amplitudes(
    text: str,
    families: Families,
    place: Place,
    values: Mapping[str, Fraction],
    dimension: Dimension | None,
    warn: Warn | None = None,
    basis: Basis | None = None,
) -> tuple[Amplitudes, set[str]]:
    """Return the amplitudes of a text, and the names in `values` that are its spectators.

    The name of a sum in the `basis` may stand in place of an integral, as it does in a table in that basis.
    """
    parser = _parser_for(text, families, place, values, dimension, warn)
    algebra = parser.arithmetic
    if basis:
        algebra.masters = _sums_by_name(basis)
    found, used = _named_sums(parser, families, values, dimension)
    if not found:
        raise InputError("there is no amplitude here", "Write a sum of integrals, or name = sum;", Place(place.source))
    refuse_merged_names(parser.written, families, parser.wording, parser.place)
    warn_of_doubts(parser, warn)

    # Functions that have cancelled, such as a root that was squared, and the names of masters, are no spectators.
    occurring = set().union(*(algebra.spectators_of(atoms) for groups in found.values() for atoms in groups))
    functions = [placeholder for placeholder in algebra.functions if placeholder in occurring]
    algebra.spectators = [name for name in algebra.spectators if name in occurring or name not in algebra.masters]
    _refuse_expanded_functions(parser, functions, dimension)
    if warn and (vectors := sorted(algebra.foreign_vectors)):
        warn(f"taken as vectors that are not integrated over: {', '.join(vectors)}; for a loop momentum, add --alias")

    wide = algebra.wide_ring(functions)
    parts = {}
    for name, groups in found.items():
        parts[name] = [Part(algebra.value(atoms, wide), groups[atoms]) for atoms in sorted(groups)]
    spectators = wide.names()[len(families.symbols) :]
    own = {*families.symbols, *families.set_symbols, *algebra.momenta, *([dimension.symbol] if dimension else [])}
    arguments = sorted({name for placeholder in functions for name in algebra.functions[placeholder].names} - own)
    is_from_form = parser.roster.has_seen_form
    if warn and is_from_form:
        for name in products_as_in_c([*spectators, *arguments], algebra.momenta, algebra.loop_momenta):
            warn(f"{name} is a spectator here; if it is {name.replace('_', '.')}, print the sum without Format C")
    if not is_from_form:
        parser.wording.mathematica_names |= {*found, *used} - {*families.symbols}
    with_values = tuple(placeholder for placeholder in functions if placeholder in algebra.with_values)
    return Amplitudes(parts, spectators, is_from_form, tuple(arguments), with_values), (used & values.keys()) - own


def integrals_of_sums(text: str, families: Families, place: Place) -> list[Integral]:
    """Return each integral of some sums once. A row of a table stands for the integral on its left."""
    parser = _parser_for(text, families, place, {}, None, None)
    integrals: list[Integral] = []
    for statement in parser.statements():
        if isinstance(statement.label, Integral):
            integrals.append(statement.label)
            continue
        if any(term.products for terms in terms_by_atoms(statement, parser).values() for term in terms):
            cause = "this sum has a loop momentum under an integral, so a table of its integrals would not reduce it"
            raise parser.error(statement.first, cause, "Give it as --amplitude.")
        integrals += [integral for _, integral, _ in statement.value.terms]
    return list(dict.fromkeys(integrals))


def _sums_by_name(basis: Basis) -> dict[str, list[Term]]:
    """Return each sum of a basis under the name that it has in a table for FORM, and under its own name."""
    by_own_name = {element.name: terms for element, terms in basis.sums.items()}
    names_in_form = safe_names(list(by_own_name), is_plain_in_form)
    by_name_in_form = dict(zip(names_in_form, by_own_name.values()))
    return by_name_in_form | by_own_name


def _parser_for(
    text: str,
    families: Families,
    place: Place,
    values: Mapping[str, Fraction],
    dimension: Dimension | None,
    warn: Warn | None,
) -> StatementParser:
    """Return the parser of a text, which may be one of gfred's own tables."""
    if own_files.is_json(text):  # it has gfred's own names, and shows nothing of the user's spelling
        place = Place(place.source)
        text = own_files.table_as_rules(text, place)
        functions, labels = families.wording.functions, families.wording.integral_labels
        families = replace(families, wording=Wording(functions=functions, integral_labels=labels, is_open=True))
    for warning in own_files.warnings_of_conditions(text, dimension, families.wording, place):
        if warn:
            warn(warning)
    is_form_table = own_files.is_form_table(text)
    if is_form_table:
        text = own_files.without_wrapping(text)
    bare, ratio_functions = blanked(text, place)

    roster = Roster(families)
    roster.wording.aliases = roster.wording.aliases | {
        new: old for new, old in own_files.renamed_symbols(text, families).items() if new not in roster.wording.aliases
    }
    meanings = meanings_for(families, roster.wording, values, dimension)
    parser = StatementParser(bare, meanings, roster, place, takes_roots=False)
    parser.ratio_functions = ratio_functions
    parser.is_table = is_form_table or ";" not in bare
    return parser


def _named_sums(
    parser: StatementParser, families: Families, values: Mapping[str, Fraction], dimension: Dimension | None
) -> tuple[dict[str, Groups], set[str]]:
    """Return the terms of each amplitude by its name, and all the names that these use."""
    algebra = parser.arithmetic
    found: dict[str, Groups] = {}
    used: set[str] = set()
    is_alone = False  # whether there is a sum with no name, outside any list
    for statement in parser.statements():
        name, first = statement.name("amplitude"), statement.first
        is_alone |= statement.label is None and not statement.position
        if found and is_alone:
            raise parser.error(first, "there are several sums, and one has no name", "Write each as name = sum;")
        groups = terms_by_atoms(statement, parser)
        refuse_zero_times_function(parser, groups, families, values, dimension)
        if isinstance(statement.label, Integral) and not statement.position:
            parser.wording.integral_labels[name] = statement.label
        if name in found and (name not in parser.wording.integral_labels or groups != found[name]):
            remedy = "Rename one, or add them up. In a log of FORM's, print each expression once."
            raise parser.error(first, f"{quoted(name)} is defined twice", remedy)

        if earlier := sorted(_spectator_names(parser, groups) & found.keys()):
            cause = f"this amplitude uses {quoted(earlier[0])}, which is the name of an earlier one"
            raise parser.error(first, cause, "Write that sum out. If it is a symbol, rename one of the two.")
        if first.text == "id" and name in used:
            cause = f"this statement replaces {quoted(name)} in an earlier one, and gfred does not run it"
            raise parser.error(first, cause, "Give what FORM prints.")
        found[name] = groups
        used |= algebra.used
    return found, used


def _spectator_names(parser: StatementParser, groups: Groups) -> set[str]:
    """Return the spectators of the amplitude that was just read. A function is given by its text, without spaces."""
    algebra = parser.arithmetic
    used_spectators = algebra.used.intersection(algebra.spectators)
    names = used_spectators.difference(algebra.masters)
    if algebra.functions:
        for atoms in groups:
            for spectator in algebra.spectators_of(atoms):
                text = parser.wording.text_of(spectator)
                names.add("".join(text.split()))
    return names


def _refuse_expanded_functions(parser: StatementParser, functions: list[str], dimension: Dimension | None) -> None:
    """Refuse a function of the dimension in a series. Its own poles and orders would be missed."""
    if dimension is None or dimension.order is None:
        return
    for placeholder in functions:
        names, offset = parser.arithmetic.functions[placeholder]
        if name := next((name for name in names if name in ("d", dimension.symbol) or is_regulator(name)), None):
            function = parser.wording.text_of(placeholder)
            cause = f"{quoted(function)} depends on {name}, and gfred cannot expand it"
            remedy = "Expand it first, or leave out --series. For num, den or rat under another name, add --alias."
            raise parser.error(Token("", "", offset), cause, remedy)
