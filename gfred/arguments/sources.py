"""The ways in which a program gives a family or its rules: as the object, as a path, or as a dict."""

from __future__ import annotations

import json
import os
from collections.abc import Mapping, Set
from pathlib import Path
from typing import TYPE_CHECKING, Any

from gfred import limits
from gfred.algebra.substitutions import Substitutions
from gfred.arguments import checks
from gfred.arguments.request import GivenAliases
from gfred.errors import GfredError, InputError, Place
from gfred.family.families import Families
from gfred.family.model import Family
from gfred.files import read_text
from gfred.readers.aliases import parse_aliases
from gfred.readers.family.load import only_family, read_families
from gfred.rules import file as rules_file
from gfred.rules.model import RuleSet
from gfred.saved.recordings.envelope import is_recording

if TYPE_CHECKING:
    from gfred.results.recording import Recording

AnyPath = str | os.PathLike[str]
Description = AnyPath | Mapping[str, Any]  # a family file or a Kira folder, or the keys of a family file
Source = RuleSet | Family | Families | Description

_DICT = Place("the family's dict")


def families_from(given: Description, name: str | None, values: Substitutions, aliases: Mapping[str, str]) -> Families:
    """Return the families of a path or a dict: the one of this name, or all."""
    if not isinstance(given, Mapping):
        if not isinstance(given, str | os.PathLike):
            remedy = "Give a str, a pathlib.Path, or the keys of a family file."
            raise checks.wrong_type(given, "path", "a path or a dict", remedy)
        return read_families(Path(given), name, values, aliases=aliases)
    # JSON is YAML, so a dict takes the way of a file, and has the same keys, checks and limits.
    text = json.dumps(_PlainData().of(given), ensure_ascii=False)
    try:
        return read_families(Path(_DICT.source), name, values, text, aliases)
    except GfredError as error:
        if error.place and error.place.source == _DICT.source:
            error.place = _DICT  # the user has seen no lines and columns
        raise


def family_from(given: Description, name: str | None, values: Substitutions, aliases: Mapping[str, str]) -> Family:
    """Return the family of this name, or the only one, from a path or a dict."""
    place = _DICT if isinstance(given, Mapping) else Place(str(given))
    return only_family(families_from(given, name, values, aliases), place)


def one_family(given: Family | Description) -> Family:
    """Return the family that an argument is, or that its path or its dict gives."""
    if isinstance(given, Family):
        return given
    if not isinstance(given, str | os.PathLike | Mapping):
        checks.check_type(given, "family", Family)
    return family_from(given, None, {}, {})


def loaded(given: Source, alias: GivenAliases | None, argument: str = "rules") -> RuleSet | Family | Families:
    """Return a family, several, or rules. A path is read as `gfred apply` reads it, so it may be of a rules file."""
    if isinstance(given, RuleSet | Family | Families):
        return given
    if not isinstance(given, str | os.PathLike | Mapping):
        checks.check_type(given, argument, Family, Families, RuleSet)
    aliases = parse_aliases(alias)
    if isinstance(given, Mapping) or os.path.isdir(given):
        return families_from(given, None, {}, aliases)
    refuse_recording(Path(given))
    text = read_text(Path(given), limits.RULES_BYTES)
    if rules_file.looks_like_rules(text):
        return rules_file.loads(text, str(given))
    return read_families(Path(given), None, {}, text, aliases)


def recording_from(given: Source | Recording) -> Recording | None:
    """Return the recording that an argument is, or is the path of. For any other argument, return None."""
    if isinstance(given, RuleSet | Family | Families | Mapping):
        return None
    is_path = isinstance(given, str | os.PathLike)
    if isinstance(given, str | os.PathLike) and not is_recording(Path(given)):
        return None
    # These load NumPy, which a short reduction does without.
    from gfred.results.recording import Recording
    from gfred.saved.recordings.file import read_recording

    if is_path:
        return read_recording(checks.path_of(given))
    return given if isinstance(given, Recording) else None


def refuse_recording(path: Path) -> None:
    """Refuse the file of a recording, where a family or its rules are needed."""
    if is_recording(path):
        remedy = "Give the family. A recording is for `gfred apply`, or for gfred.reduce_integrals."
        raise InputError("this is a recording, which holds only one reduction", remedy, Place(str(path)))


def families_of(given: Source | None, alias: GivenAliases | None) -> Families | None:
    """Return the families that the argument `family` of a loader stands for, if it is given."""
    if given is None:
        return None
    source = loaded(given, alias, "family")
    if isinstance(source, Families):
        return source
    return Families.of(source.family if isinstance(source, RuleSet) else source)


class _PlainData:
    """Turns a program's values into the dicts, lists and texts of a file. A number or an expression is its text."""

    def __init__(self) -> None:
        self.count = 0

    def of(self, value: Any, depth: int = 0) -> Any:
        self.count += 1
        limits.YAML_NODES.check(self.count, _DICT)
        limits.NESTING.check(depth, _DICT)
        if isinstance(value, Mapping):
            plain = {_text(key): self.of(item, depth + 1) for key, item in value.items()}
            if len(plain) < len(value):
                raise InputError("two keys of a dict have the same text", "Keep one of them.", _DICT)
            return plain
        if isinstance(value, Set):
            raise InputError("a set has no order", "Give a list.", _DICT)
        if isinstance(value, str) or not checks.is_iterable(value):
            return _text(value)
        return [self.of(item, depth + 1) for item in value]


def _text(value: Any) -> str:
    try:
        return "" if value is None else str(value)
    except ValueError:  # Python's own limit on the digits of an integer
        raise limits.DIGITS.error(_DICT) from None
