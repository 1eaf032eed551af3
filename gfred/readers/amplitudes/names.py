"""What the names in a sum stand for: symbols, values, the dimension, momenta and spectators."""

from __future__ import annotations

import re
from collections.abc import Mapping
from fractions import Fraction
from typing import NamedTuple

from gfred.algebra.arithmetic import base_and_power
from gfred.algebra.dimension import Dimension
from gfred.algebra.ratio import Ratio
from gfred.errors import InputError, Place, quoted
from gfred.family.families import Families
from gfred.integrals.wording import Wording
from gfred.readers.amplitudes.values import AmplitudeAlgebra, IntegralSum

_REGULATOR = re.compile(r"(?:var|curly)?ep(?:s|silon)?_?(?:uv|ir)?", re.IGNORECASE)


def is_regulator(name: str) -> bool:
    """Tell whether programs use this name for the eps of d = 4 - 2 eps, as they do ep, Epsilon and EpsilonUV."""
    return bool(_REGULATOR.fullmatch(name))


def momenta_of(families: Families) -> set[str]:
    """Return all the names that some family declares as momenta."""
    members = families.members
    return {name for member in members for name in (*member.vectors, *member.definition["external_momenta"])}


class Meanings(NamedTuple):
    """What names stand for, in the arithmetic and in the arguments of functions."""

    algebra: AmplitudeAlgebra
    values: dict[str, str]  # the text that takes the place of a name, or of a power such as m^2, in a function
    with_values: set[str]  # the names that get a value from `--at` or from `--set`


def meanings_for(
    families: Families, wording: Wording, values: Mapping[str, Fraction], dimension: Dimension | None
) -> Meanings:
    """Return the meanings under the values of `--at`, and under a dimension."""
    texts = texts_of_values(values, dimension) | {name: str(value) for name, value in families.fixed.items()}
    taken = {*families.set_symbols, dimension.symbol} if dimension else families.set_symbols
    others = {name: value for name, value in values.items() if name not in taken and "^" not in name}
    with_values = {base_and_power(key)[0] for key in (*values, *families.fixed)}
    if dimension and dimension.symbol in values:
        with_values.add("d")
    return Meanings(algebra_for(families, wording, others, dimension), texts, with_values)


def texts_of_values(values: Mapping[str, Fraction], dimension: Dimension | None) -> dict[str, str]:
    """Return the text that takes the place of a name in a function, under the values of `--at` and a dimension."""
    texts = {name: str(value) for name, value in values.items()}
    if dimension and dimension.order is None:
        texts["d"] = str(dimension.at(values[dimension.symbol]) if dimension.symbol in values else dimension)
    return texts


def algebra_for(
    families: Families, wording: Wording, values: Mapping[str, Fraction], dimension: Dimension | None
) -> AmplitudeAlgebra:
    """Return the algebra in which spectators have these values, and the dimension's symbol is a function of d."""
    ring = families.symbol_ring
    momenta = momenta_of(families)
    for name in values:
        if name in momenta and name not in families.symbols:
            remedy = "Give values to the invariants, such as its square."
            raise InputError(f"{quoted(name)} is a momentum, and cannot have a value", remedy, Place("--at"))
    known = {**families.functions_of_set_symbols(), **{name: Ratio.of(x, ring) for name, x in values.items()}}
    known = {name: value for name, value in known.items() if name not in ring.names()}
    valued_names = set(known)
    if dimension:
        d = Ratio(ring.gen(0))
        known[dimension.symbol] = (d - Ratio.of(dimension.offset, ring)) / Ratio.of(dimension.slope, ring)

    def check_spectator(name: str) -> None:
        families.refuse_if_set(name)
        _check_spectator(momenta, dimension, name)

    return AmplitudeAlgebra(families, wording, known, valued_names, check_spectator)


def _check_spectator(momenta: set[str], dimension: Dimension | None, name: str) -> None:
    """Refuse an unknown name that would be wrong as a spectator."""
    if name in momenta:
        cause = f"the momentum {quoted(name)} is defined with a symbol that no propagator has"
        raise InputError(cause, "Write it in terms of the other momenta.")
    if dimension and dimension.order is not None and is_regulator(name):
        # As a spectator it would hide its poles from the series, which would then end too early.
        cause = f"{quoted(name)} looks like the regulator, but the series is in {dimension.symbol}"
        renamed = dimension._replace(symbol=name)
        raise InputError(cause, f"Use one name for it, with --dimension {renamed}. If it is something else, rename it.")


def refuse_merged_names(text: str, families: Families, wording: Wording, place: Place) -> None:
    """Refuse a text that has both names of an alias. To its writer they were two symbols, and they would become one."""
    if wording.aliases and '"' in text:
        text = re.sub(r'"[^"\n]*+"', lambda string: " " * len(string[0]), text)
    for theirs, ours in wording.aliases.items():
        if ours in wording.aliases or ours in families.by_name or not _occurrence(theirs, text):
            continue
        if match := _occurrence(ours, text):
            cause = f"{quoted(theirs)} is read as {quoted(ours)}, and this text has {quoted(ours)} too"
            remedy = f"If they are the same, add {ours}={ours} to --alias; if not, {ours}=ANOTHER."
            raise InputError(cause, remedy, place.after(text[: match.start()]))


def _occurrence(name: str, text: str) -> re.Match[str] | None:
    """Return the first place where a name stands as a symbol: not in a longer name, or before a bracket."""
    before = r"(?<![A-Za-z_$]NAME)(?<!\\\[NAME)".replace("NAME", re.escape(name))
    return re.search(rf"{re.escape(name)}{before}(?![\w\[(\\])", text)


def refuse_clashes(algebra: AmplitudeAlgebra, statement: IntegralSum) -> None:
    """Refuse a name that was read as a scalar, if it is a momentum to one of the statement's integrals."""
    for name in sorted(algebra.used & algebra.clashes):
        owners = {member.name for member in algebra.members if name in member.vectors}
        for _, integral, _ in statement.terms:
            if integral.family in owners:
                cause = f"{quoted(name)} is a momentum of the family {quoted(integral.family)}, and also a symbol"
                raise InputError(cause, "Rename the momentum in the family file, or take one family with --family.")
