"""The keys of a recording that say what it is of: the families, the targets, the amplitudes and the masters."""

from __future__ import annotations

import contextlib
import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from gfred import limits
from gfred.algebra.dimension import parse_dimension
from gfred.algebra.polynomials import Poly, Ring, flat_text, ring
from gfred.algebra.ratio import Ratio
from gfred.algebra.syntax import NAME
from gfred.errors import InputError
from gfred.family.families import Families
from gfred.family.model import Family
from gfred.integrals.combination import Integral
from gfred.integrals.indices import Indices
from gfred.integrals.sums import Amplitudes, IntegralOrSum, NamedSum, Part
from gfred.integrals.wording import Wording
from gfred.readers.aliases import BRACKETED_NAME
from gfred.readers.amplitudes.functions import read_again
from gfred.readers.spellings import Roster
from gfred.results.recording import RecordedBasis
from gfred.results.subject import Subject
from gfred.rules.file import family_keys, read_family
from gfred.rules.json_values import JsonValue
from gfred.saved.contents import is_name_of_sum
from gfred.saved.recordings.steps import read_polynomial
from gfred.saved.recordings.wording import printable, read_wording, wording_keys
from gfred.transforms.spectators import names_of_parts

_SPECTATOR = re.compile(f"{NAME.pattern}|{BRACKETED_NAME}")


def subject_keys(subject: Subject, basis: RecordedBasis) -> dict[str, Any]:
    """Return the keys for a subject and its masters. An integral is the pair of its family's name and its indices."""
    families = subject.families
    keys = {
        "families": [family_keys(family) for family in families.members],
        "is_list": families.is_list,
        "names_in_file": families.first.origin.family_names,
        "dimension": str(subject.dimension) if subject.dimension else None,
        "wording": wording_keys(families.wording),
        "targets": subject.requested,
        "representatives": subject.representatives,
        "masters": [a.name if isinstance(a, NamedSum) else a for a in basis.masters],
        "added_masters": basis.added,
        "may_have_spare_masters": basis.may_have_spare_masters,
    }
    return keys | _amplitude_keys(subject, subject.amplitudes) if subject.amplitudes else keys


def _amplitude_keys(subject: Subject, amplitudes: Amplitudes) -> dict[str, Any]:
    wording = subject.families.wording
    by_position = _by_position(len(subject.families.symbols) + len(amplitudes.spectators))

    def spectator(name: str) -> str | dict[str, Any]:
        if name not in wording.functions:
            return name
        function = wording.functions[name]
        marks = {"from_form": function.is_from_form, "compound": function.is_compound}
        return {"function": str(function), **marks, "has_value": name in amplitudes.with_values}

    def part(own: NamedSum, factor: Ratio) -> dict[str, Any]:
        texts = [flat_text(_renamed(poly, by_position)) for poly in (factor.num, factor.den)]
        return {"factor": texts, "numerators": list(subject.numerators.get(own, ()))}

    def amplitude(name: str, parts: list[Part]) -> dict[str, Any]:
        factors = [part(own, one.factor) for own, one in zip(names_of_parts(name, len(parts)), parts)]
        return {"name": name, "label": wording.integral_labels.get(name), "parts": factors}

    return {
        "spectators": list(map(spectator, amplitudes.spectators)),
        "joint_numerators": [flat_text(_renamed(poly, by_position)) for poly in subject.joint_numerators],
        "arguments": amplitudes.arguments,
        "from_form": amplitudes.is_from_form,
        "amplitudes": [amplitude(name, parts) for name, parts in amplitudes.parts.items()],
    }


def _by_position(count: int) -> Ring:
    """Return the ring in which the file has the factors of amplitudes. A function has no name that a parser takes."""
    return ring(tuple(f"x{n + 1}" for n in range(count)))


def _renamed(poly: Poly, target: Ring) -> Poly:
    """Return a polynomial in a ring that has other names for the same variables."""
    return target.from_dict(poly.to_dict())


@contextlib.contextmanager
def _faults_in(value: JsonValue) -> Iterator[None]:
    """Make the refusal of another reader one of this value. Its own remedy is for a file that the user can edit."""
    try:
        yield
    except InputError as error:
        raise value.error(error.cause) from None


def read_subject(root: JsonValue) -> tuple[Subject, RecordedBasis]:
    """Return the subject and the masters that the keys give."""
    families = _read_families(root)
    roster = Roster(replace(families, wording=Wording()))  # it notes how integrals are spelt

    def integral(value: JsonValue) -> Integral:
        pair = value.each(lambda item: item)
        if len(pair) != 2 or printable(pair[0]) not in families.by_name:
            raise value.error("must be the name of a family, and indices")
        family = families.by_name[pair[0].value]
        indices = Indices(pair[1].vector(family.size))
        with _faults_in(value):
            return roster.checked(family, indices)

    def master(value: JsonValue) -> IntegralOrSum:
        return NamedSum(_name_of_sum(value)) if isinstance(value.value, str) else integral(value)

    masters = root["masters"].each(master)
    if len(set(masters)) < len(masters):
        raise root["masters"].error("must have each master once")
    added = root["added_masters"].integer(0, len(masters))
    text = None if root["dimension"].value is None else root["dimension"].text()
    with _faults_in(root["dimension"]):
        dimension = parse_dimension(text, None, {*families.symbols, *families.set_symbols})
    subject = Subject(
        families=families,
        requested=root["targets"].each(integral),
        named_masters=tuple(a for a in masters if isinstance(a, NamedSum)),
        dimension=dimension,
        representatives=root["representatives"].each(integral),
    )
    if "amplitudes" in root.mapping():
        subject = _with_amplitudes(subject, root)
        for name, label in root["amplitudes"].each(lambda value: (value["name"].value, value["label"])):
            if label.value is not None:
                families.wording.integral_labels[name] = integral(label)
    return subject, RecordedBasis(masters, added, root["may_have_spare_masters"].boolean())


def _read_families(root: JsonValue) -> Families:
    names_in_file = root["names_in_file"].each(printable)

    def member(value: JsonValue) -> Family:
        family = read_family(value)
        return replace(family, origin=replace(family.origin, family_names=names_in_file))

    members = root["families"].each(member)
    names = {family.name for family in members}
    is_list = root["is_list"].boolean()
    if not members or len(names) < len(members) or (len(members) > 1 and not is_list):
        raise root["families"].error("must have one family, or with is_list some of distinct names")
    if names_in_file and not is_list and members[0].name not in names_in_file:
        raise root["names_in_file"].error("must have the name of the family")
    wording = read_wording(root["wording"], sorted(names))
    with _faults_in(root["families"]):
        families = Families(members, is_list=is_list, wording=wording)
        limits.RESULT_NAMES.check(len(families.symbols))
    return families


def _with_amplitudes(subject: Subject, root: JsonValue) -> Subject:
    """Return a subject with the amplitudes of the file. Their functions are entered in its wording."""
    families = subject.families
    spectators, with_values = _read_spectators(root["spectators"], subject)
    wide = ring((*families.symbols, *spectators))
    by_position = _by_position(wide.nvars())

    def polynomial(text: JsonValue) -> Poly:
        return _renamed(read_polynomial(text, by_position), wide)

    def part(value: JsonValue) -> Part:
        polys = value["factor"].each(polynomial)
        if len(polys) != 2:
            raise value["factor"].error("must be a numerator and a denominator")
        return Part(Ratio(*polys), [])

    def numerators_of(value: JsonValue) -> tuple[str, ...]:
        return value["numerators"].each(lambda text: flat_text(read_polynomial(text, families.symbol_ring)))

    parts: dict[str, list[Part]] = {}
    numerators: dict[NamedSum, tuple[str, ...]] = {}
    for value in root["amplitudes"].each(lambda value: value):
        name = _name_of_sum(value["name"])
        if name in parts:
            raise value["name"].error("is that of an earlier amplitude")
        parts[name] = list(value["parts"].each(part))
        if not spectators and [one.factor.constant() for one in parts[name]] not in ([], [1]):
            raise value["parts"].error("must have no factors, since there are no spectators")
        numerators |= dict(zip(names_of_parts(name, len(parts[name])), value["parts"].each(numerators_of)))
    arguments = root["arguments"].each(printable)
    amplitudes = Amplitudes(parts, spectators, root["from_form"].boolean(), arguments, with_values)
    joint = root["joint_numerators"].each(polynomial)
    return replace(subject, amplitudes=amplitudes, numerators=numerators, joint_numerators=joint)


def _read_spectators(listed: JsonValue, subject: Subject) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """Return the spectators' names or placeholders, and the placeholders of the functions that have a value in them."""
    families = subject.families
    functions = families.wording.functions
    taken = {*families.symbols, *families.set_symbols, *([subject.dimension.symbol] if subject.dimension else [])}
    values = listed.each(lambda value: value)
    limits.SPECTATORS.check(len(values), listed.place())
    spectators, with_values = [], []
    for value in values:
        if isinstance(value.value, str):
            name = value.text()
            if name in taken or not _SPECTATOR.fullmatch(name):
                raise value.error("must be a name that has no other meaning")
            taken.add(name)
        else:
            name = f"@{len(functions) + 1:04}@"
            text = printable(value["function"])
            is_from_form, is_compound = value["from_form"].boolean(), value["compound"].boolean()
            with _faults_in(value):  # the text goes into other programs, so it passes the checks of an amplitude again
                functions[name], _ = read_again(text, is_from_form, is_compound, families, {})
            if value["has_value"].boolean():
                with_values.append(name)
        spectators.append(name)
    return tuple(spectators), tuple(with_values)


def _name_of_sum(value: JsonValue) -> str:
    if not is_name_of_sum(printable(value)):
        raise value.error("must be a name")
    return printable(value)
