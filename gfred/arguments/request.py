"""The one place where arguments become a Problem, its Conditions and its Resources."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from fractions import Fraction
from numbers import Real
from pathlib import Path
from typing import Any, get_args

from gfred import limits
from gfred.algebra.arithmetic import by_standard_keys
from gfred.algebra.dimension import Dimension, parse_dimension
from gfred.algebra.modular import check_prime
from gfred.arguments import checks
from gfred.arguments.checks import AnyIntegral, EngineName, GivenValues, Masters
from gfred.arguments.powers import Powers, already_set
from gfred.arguments.scripts import dimension_of_script, refuse_assigned, refuse_second_meaning
from gfred.errors import InputError, Place, quoted, suggestion
from gfred.evaluation.conditions import Conditions, Values
from gfred.family.families import Families
from gfred.family.model import Family
from gfred.files import read_text
from gfred.integrals.sums import Amplitudes, Basis
from gfred.integrals.wording import Wording
from gfred.pipeline.problem import Problem
from gfred.progress import SILENT, Progress
from gfred.readers.aliases import parse_aliases, with_own_names, wording_for
from gfred.readers.family.aliases import with_plain_names
from gfred.readers.integral_lists import given_integrals
from gfred.rules.model import RuleSet
from gfred.run.resources import Resources
from gfred.run.tasks import Budget

TextOrFile = str | os.PathLike[str]  # a str is always text
GivenBasis = Iterable[AnyIntegral] | os.PathLike[str]
GivenAliases = str | Mapping[str, str]  # from the user's names to gfred's

_AT = Place("--at")


def resources_for(
    jobs: int,
    max_seconds: float | None = None,
    max_megabytes: float | None = None,
    scheduler: str | None = None,
    progress: Progress = SILENT,
) -> Resources:
    """Check the options that say what a run may use."""
    if not isinstance(jobs, Real):
        raise checks.wrong_type(jobs, "jobs", "a whole number", "Give an int.")
    for argument, most in ("max_seconds", max_seconds), ("max_megabytes", max_megabytes):
        if most is not None and not isinstance(most, Real):
            raise checks.wrong_type(most, argument, "a number", "Give an int or a float.")
    checks.check_progress(progress)
    return Resources(max(1, jobs), Budget(max_seconds, max_megabytes), scheduler, progress)


def read_request(
    source: RuleSet | Family | Families,
    progress: Progress,
    *,
    integrals: Iterable[AnyIntegral] = (),
    amplitudes: TextOrFile | None = None,
    basis: GivenBasis | None = None,
    engine: str = "auto",
    masters: str | None = None,
    symmetries: bool | None = None,
    whole_survey: bool = False,
    at: GivenValues | None = None,
    prime: int | None = None,
    dimension: str | None = None,
    series: int | None = None,
    alias: GivenAliases | None = None,
    wording: Wording | None = None,
    takes_roots: bool = False,
) -> tuple[Problem, Conditions]:
    """Read and check what is to be reduced, and where. The keywords are those of `reduce_integrals`.

    The two come together, since the dimension's symbol and the values of spectators decide how sums are read. Only with
    `takes_roots` may the basis have roots. A caller that has read some input passes its `wording`, and no `alias`.
    """
    checks.check_type(source, "rules", Family, Families, RuleSet)
    checks.check_choice(engine, get_args(EngineName), "engine", "engines")
    checks.check_choice(masters or "dots", get_args(Masters), "kind of master", "kinds")
    rules = source if isinstance(source, RuleSet) else None
    given = source.family if isinstance(source, RuleSet) else source
    families = Families.of(given) if isinstance(given, Family) else given
    families = replace(families, wording=wording or wording_for(families, parse_aliases(alias)))

    of_script = dimension_of_script(families)
    own_dimension = read_dimension(families, dimension, series)
    if amplitudes is not None or basis is not None:
        refuse_second_meaning(own_dimension, of_script)
    given_values = own_point(at, families)
    powers = Powers(families, given_values)
    families, values = powers.families, powers.point
    warn_of_series_about_zero(own_dimension, progress)
    own_basis = None
    if basis is not None:
        own_basis = powers.basis(_read_basis(basis, powers.for_reading, own_dimension or of_script, progress))
    problem = Problem(
        families,
        basis=own_basis,
        targets=tuple(checks.integrals_of(integrals, families, "integrals")),
        masters=masters,
        symmetries=symmetries,
        rules=rules and powers.rules(rules),
        engine=engine,
        wants_all_masters=whole_survey,
    )
    if problem.basis and problem.basis.squares and not takes_roots:
        cause = f"{next(iter(problem.basis.squares))} in the basis has a root, and a table has none"
        raise InputError(cause, "Leave it out; `equations` takes it.")

    spectator_values: dict[str, Fraction] = {}
    if amplitudes is not None:
        for_reading = replace(problem, families=powers.for_reading)
        parts, names = _read_amplitudes(amplitudes, for_reading, given_values, own_dimension, progress)
        problem = replace(problem, amplitudes=powers.amplitudes(parts))
        spectator_values = {name: values.pop(name) for name in names}
    checks.check_whole(prime, "prime")
    conditions = Conditions(
        checked_point(families, values, prime, own_dimension), prime, own_dimension, spectator_values
    )
    if problem.amplitudes:
        warn_of_spectators(problem.amplitudes, families.wording, conditions, progress)
    for doubt in families.wording.doubts:
        progress.warn(doubt)
    return problem, conditions


def read_dimension(families: Families, text: str | None, series: int | None) -> Dimension | None:
    """Return what `--dimension` and `--series` ask for. A series alone is in the dimension of the families' script."""
    if text is None and series is not None and (of_script := dimension_of_script(families)):
        text = str(of_script)
    elif isinstance(text, str):
        text = with_own_names(text, families)
    return parse_dimension(text, series, {*families.symbols, *families.set_symbols})


def own_point(at: GivenValues | None, families: Families) -> dict[str, Fraction]:
    """Return the values of `--at` under gfred's names. Refuse two for one symbol, be it under two names."""
    given = checks.numbers(at, "--at", families.wording.aliases)
    return by_standard_keys([(with_own_names(key, families), value) for key, value in given.items()], _AT)


def own_variables(given: Iterable[Any] | None, families: Families) -> list[str] | None:
    """Return gfred's names for the variables of differential equations, or None if none are given."""
    aliases = families.wording.aliases
    names = checks.variables_of(with_plain_names(given, aliases) if isinstance(given, str) else given)
    return None if names is None else [with_own_names(with_plain_names(name, aliases), families) for name in names]


def checked_point(families: Families, values: Values, prime: int | None, dimension: Dimension | None) -> Values:
    """Return the values of the families' own symbols, in their order. The dimension's symbol gives d its value."""
    # The symbols that can have a value, by the names that the user knows them under.
    own_names = {name: name for name in families.symbols[1:]}
    if dimension is None or dimension.order is None:
        own_names = {dimension.symbol if dimension else "d": "d", **own_names}
    for name, value in values.items():
        if name in families.set_symbols and value != families.fixed.get(name):
            raise already_set(name, families)
        if dimension and dimension.order is not None and name in ("d", dimension.symbol):
            raise InputError(f"a series in {dimension.symbol} leaves no value to {name}", "Leave one out.", _AT)
        if dimension and name == "d":
            raise InputError(f"d is replaced by {dimension}", f"Give {dimension.symbol} a value instead.", _AT)
        if name not in own_names and name not in families.fixed:
            remedy = suggestion(name, own_names, "symbols")
            raise InputError(f"{quoted(name)} is not a symbol of this family", remedy, _AT)
    if prime is not None:
        check_prime(prime, Place("--prime"))
        if free := [name for name in own_names if name not in values]:
            cause = f"a prime needs every symbol fixed, and {', '.join(free)} {'is' if len(free) == 1 else 'are'} not"
            raise InputError(cause, "Give each a value with --at.", Place("--prime"))
    point = {own: values[name] for name, own in own_names.items() if name in values}
    if dimension and "d" in point:
        point["d"] = dimension.at(point["d"])
    return point


def _text_of(given: TextOrFile, limit: limits.Limit, what: str) -> tuple[str, Place]:
    """Return a text, or the content of a file, with the place of its start."""
    if isinstance(given, str):
        return given, Place(what, 1, 1)
    name = os.fspath(given)
    return read_text(Path("/dev/stdin" if name == "-" else name), limit), Place(name, 1, 1)


def _read_basis(given: GivenBasis, families: Families, dimension: Dimension | None, progress: Progress) -> Basis:
    """Read a basis from a text, a file, or a list of those and of integrals."""
    if not isinstance(given, os.PathLike) and not checks.is_iterable(given):
        raise checks.wrong_type(given, "basis", "a list of integrals, text or a Path", "Give one of these.")
    basis = Basis([], {}, {})
    for item in [given] if isinstance(given, str | os.PathLike) else given:
        if not isinstance(item, str | os.PathLike):
            basis.elements.extend(given_integrals([item], families))
            continue
        from gfred.readers.amplitudes.basis import read_basis  # most runs do without this reader

        text, place = _text_of(item, limits.LIST_BYTES, "the basis")
        warn = None if isinstance(item, str) else progress.warn
        with checks.not_a_file_name(item, "For a file, give basis=pathlib.Path(name)."):
            read_basis(basis, text, families, place, dimension, warn)
    return basis


def _read_amplitudes(
    given: TextOrFile,
    problem: Problem,
    values: Mapping[str, Fraction],
    dimension: Dimension | None,
    progress: Progress,
) -> tuple[Amplitudes, set[str]]:
    """Read the amplitudes of a text or a file. Also return the names in `values` that are their spectators."""
    from gfred.readers.amplitudes.files import read_amplitudes  # most runs do without this reader

    if not isinstance(given, str | os.PathLike):
        raise checks.wrong_type(given, "amplitudes", "text or a Path", "Write several as name = sum; in one text.")
    text, place = _text_of(given, limits.AMPLITUDE_BYTES, "the amplitudes")
    progress.task("reading the amplitudes", None)
    with checks.not_a_file_name(given, "For a file, give amplitudes=pathlib.Path(name)."):
        found, names = read_amplitudes(text, problem.families, place, values, dimension, progress.warn, problem.basis)
    refuse_assigned(found, {name: values[name] for name in sorted(names)}, problem.families, Place(place.source))
    return found, names


def warn_of_series_about_zero(dimension: Dimension | None, progress: Progress) -> None:
    """Warn of `--dimension D --series`: it only renames d, so the series is not the one that its user will expect."""
    if dimension and dimension.order is not None and not dimension.offset:
        progress.warn(
            f"this is a series about {dimension.symbol} = 0, in zero dimensions; "
            f"for one in eps about d = 4, leave out --dimension, and add --alias {dimension.symbol}=d"
        )


def warn_of_spectators(amplitudes: Amplitudes, wording: Wording, conditions: Conditions, progress: Progress) -> None:
    """List the spectators, so that a misspelt invariant shows. Warn of those that look like the dimension."""
    from gfred.readers.amplitudes.names import is_regulator

    if amplitudes.spectators:
        listed = ", ".join(wording.texts_of(amplitudes.spectators))
        progress.warn(f"spectators, which are no symbols of the family: {listed}")
    names = dict.fromkeys([*amplitudes.spectators, *amplitudes.arguments, *sorted(conditions.spectator_values)])
    if "D" in names:
        message = "D is a spectator here, and not the dimension, which is d"
        if conditions.series is not None:
            message += "; so the series lacks the terms that D - 4 would give"
        progress.warn(f"{message}; if it is the dimension, add --alias D=d")
    for name in filter(is_regulator, names):
        progress.warn(f"{name} is a spectator here; to make it the dimension's own, give --dimension 4-2*{name}")
