"""The checks of single arguments of the public functions."""

from __future__ import annotations

import contextlib
import os
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from numbers import Real
from pathlib import Path
from typing import Any, Literal

from gfred.algebra.arithmetic import by_standard_keys, exact_number
from gfred.algebra.substitutions import Value, resolved
from gfred.errors import InputError, Place, quoted, suggestion
from gfred.family.families import Families
from gfred.family.model import Family
from gfred.integrals.combination import Integral
from gfred.readers.family.aliases import with_plain_names
from gfred.readers.integral_lists import given_integrals
from gfred.rules.model import RuleSet

Number = int | Fraction | str  # a string is exact: "7/3", "0.1"
GivenValues = Mapping[Any, Number]  # by a name or a power such as "m^2", as text or from SymEngine
AnyIntegral = Sequence[int] | tuple[str, Sequence[int]] | str
Masters = Literal["dots", "numerators", "factorizing", "compact"]
EngineName = Literal["auto", "rules", "elimination"]

_FILE_NAME = re.compile(r"[\w~:/\\.-]*[A-Za-z][\w~:/\\.-]*")
_HOW_TO_GET = {
    Family: "gfred.load_family(path)",
    Families: "gfred.load_families(path)",
    RuleSet: "gfred.load_rules(path)",
}


def wrong_type(given: object, argument: str, wanted: str, remedy: str) -> InputError:
    shown = quoted(given) if isinstance(given, str | Real | os.PathLike) else "its value"
    return InputError(f"`{argument}` takes {wanted}, and {shown} is of the type {type(given).__name__}", remedy)


def check_type(given: object, argument: str, *types: type) -> None:
    """Refuse what is not one of these among Family, Families and RuleSet, such as the name of its file."""
    if isinstance(given, types):
        return
    remedy = f"Get one with {' or '.join(_HOW_TO_GET[one] for one in types)}."
    if isinstance(given, Families):
        remedy = "Take one of its `members`." if Family in types else remedy
    elif isinstance(given, Family):
        remedy = "Get them with gfred.derive_rules(family)."
    elif isinstance(given, RuleSet):
        remedy = "Give its `family`."
    raise wrong_type(given, argument, " or ".join(f"a {one.__name__}" for one in types), remedy)


def check_whole(given: object, argument: str) -> None:
    """Refuse what is neither None nor a whole number."""
    if given is not None and not hasattr(given, "__index__"):
        raise wrong_type(given, argument, "a whole number", "Give an int.")


def check_text(given: object, argument: str) -> None:
    """Refuse what is neither None nor text."""
    if given is not None and not isinstance(given, str):
        raise wrong_type(given, argument, "text", "Give a str.")


def check_progress(progress: object) -> None:
    if not hasattr(progress, "task"):
        raise wrong_type(progress, "progress", "a Progress", "Leave it out, or subclass gfred.Progress.")


def path_of(given: object, argument: str = "path") -> Path:
    if not isinstance(given, str | os.PathLike):
        raise wrong_type(given, argument, "a path", "Give a str or a pathlib.Path.")
    return Path(given)


@contextlib.contextmanager
def not_a_file_name(given: object, remedy: str) -> Iterator[None]:
    """A str is always text. If it is refused and looks like the name of a file, say that instead of the fault."""
    try:
        yield
    except InputError:
        if isinstance(given, str) and (_FILE_NAME.fullmatch(given) or os.path.isfile(given)):
            cause = f"{quoted(given)} is a str, so it is read as text and not as the name of a file"
            raise InputError(cause, remedy) from None
        raise


def integrals_of(given: Iterable[AnyIntegral], families: Families, argument: str) -> list[Integral]:
    for_a_file = "For a file, give its text: pathlib.Path(name).read_text()."
    if not is_iterable(given):
        remedy = for_a_file if isinstance(given, os.PathLike) else "Give a list of tuples of integers."
        raise wrong_type(given, argument, "a list of integrals", remedy)
    with not_a_file_name(given, for_a_file):
        return given_integrals(given, families)


def variables_of(given: Iterable[Any] | None) -> list[str] | None:
    """The names in a text, or those of some symbols."""
    if given is None:
        return None
    if isinstance(given, str):
        return given.replace(",", " ").split()
    if not is_iterable(given):
        raise wrong_type(given, "variables", "a list of names", 'Give one such as ["s"].')
    return [str(symbol) for symbol in given]


def is_iterable(given: Any) -> bool:
    try:
        iter(given)
    except TypeError:
        return False
    return True


def check_choice(word: str, known: Sequence[str], noun: str, plural: str) -> str:
    if word not in known:
        raise InputError(f"{quoted(word)} is no {noun}", suggestion(str(word), known, plural))
    return word


def numbers(values: GivenValues | None, option: str, aliases: Mapping[str, str]) -> dict[str, Fraction]:
    """Return the values of `at`, which must be numbers."""
    return {key: exact_number(x, Place(option)) for key, x in _by_keys(values, option, aliases).items()}


def substitutions(values: GivenValues | None, option: str, aliases: Mapping[str, str]) -> dict[str, Value]:
    """Return the `values` of a family, which may be expressions."""
    return resolved(_by_keys(values, option, aliases), Place(option))


def _by_keys(values: GivenValues | None, option: str, aliases: Mapping[str, str]) -> dict[str, Number]:
    if not values:
        return {}
    if not hasattr(values, "items"):
        argument = "at" if option == "--at" else "values"
        raise wrong_type(values, argument, "a dict", 'Give one such as {"s": 5, "m": "7/3"}.')
    pairs = [
        (with_plain_names(str(key), aliases), with_plain_names(x, aliases) if isinstance(x, str) else x)
        for key, x in values.items()
    ]
    return by_standard_keys(pairs, Place(option))


def check_apart(apart: bool, prime: object) -> None:
    """Refuse partial fractions modulo a prime."""
    if apart and prime is not None:
        raise InputError("residues have no partial fractions", "Leave out --apart or --prime.", Place("--apart"))
