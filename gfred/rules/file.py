"""The rules file, as docs/formats.md defines it, and the checkpoints of single sectors.

Both hold the same text for a sector, which `sector_json` writes and reads. So a sector that a worker has derived passes
through its checkpoint into the file, and its rules need never be parsed on the way.
"""

from __future__ import annotations

import functools
import json
import re
from collections.abc import Collection, Iterable
from dataclasses import replace
from typing import Any

from gfred.algebra.arithmetic import by_standard_keys
from gfred.algebra.substitutions import numbers_among, resolved, symbols_with_values
from gfred.errors import InputError, Place
from gfred.family.definition.keys import from_definition
from gfred.family.model import Family
from gfred.integrals.indices import Sector, bits, sector_rank
from gfred.rules.json_values import JsonValue, read_json
from gfred.rules.model import Rule, RuleSet, SectorRules
from gfred.rules.script_names import read_script_names, script_names_json
from gfred.rules.sector_json import read_sector, sector_json

FORMAT = "gfred-rules"
# The versions of the format. gfred 0.1 refuses the second, and so cannot take rules on a cut for whole ones.
WHOLE = 1
ON_CUT = 2
# In the third, "set" has an expression or a power. gfred 0.2 would take the m of m^2=2 for a spectator.
SUBSTITUTED = 3
_DERIVED = "a derived sector"  # how a message names a checkpoint
_SEPARATOR = "\f"  # between the sectors of a checkpoint. JSON cannot hold it unescaped.


def dumps(rules: RuleSet) -> str:
    """Return the text of a rules file: JSON with one rule a line."""
    lines = "".join(f'"{key}": {json.dumps(value)},\n' for key, value in _head(rules).items())
    blocks = [sector_json(rules.sectors[sector]) for sector in sorted(rules.sectors, key=sector_rank, reverse=True)]
    return "{\n" + lines + '"sectors": [\n' + ",\n".join(blocks) + "\n]\n}\n"


def _head(rules: RuleSet) -> dict[str, Any]:
    """Return all that a file holds besides its sectors."""
    family = rules.family
    head: dict[str, Any] = {"format": FORMAT, "version": _version(family, rules.on_cut)}
    if rules.on_cut:
        head["on_cut"] = True
    head |= _definition_keys(family)
    head |= {
        "complete": rules.complete,
        "symmetries": rules.symmetries,
        "nonzero_sectors": [bits(sector) for sector in rules.nonzero_sectors],
        "masters": rules.masters,
    }
    head |= _origin_keys(family)
    if rules.undefined is not None:
        head["undefined_sectors"] = [{"sector": bits(s), "cause": cause} for s, cause in rules.undefined.items()]
    return head


def family_keys(family: Family) -> dict[str, Any]:
    """Return the keys from which `read_family` makes a family again. A recording has them too."""
    return _definition_keys(family) | _origin_keys(family)


def _definition_keys(family: Family) -> dict[str, Any]:
    return {
        "family": family.definition,
        "set": {name: str(value) for name, value in family.fixed.items()},
        "indices": family.indices,
        "symbols": family.symbols,
    }


def _origin_keys(family: Family) -> dict[str, Any]:
    appended = {"appended_numerators": family.appended} if family.appended else {}
    return appended | script_names_json(family)


def _version(family: Family, on_cut: bool) -> int:
    """Return the oldest version of the format that can hold some rules."""
    if numbers_among(family.fixed) != family.fixed:
        return SUBSTITUTED
    return ON_CUT if on_cut else WHOLE


def looks_like_rules(text: str) -> bool:
    """Return whether a text is meant as a rules file. A family may be JSON too, but has none of these keys."""
    return _opens_an_object(text) and re.search(r'"(format|sectors|nonzero_sectors)"\s*:', text) is not None


def _opens_an_object(text: str) -> bool:
    return text[:1000].lstrip().startswith("{")  # only the start is stripped, which spares a copy of a long text


def loads(text: str, source: str) -> RuleSet:
    """Return the rules in the text of a file, which `source` names in messages.

    This checks their form. Whether they are true is for `verify` to tell.
    """
    root = read_json(text if _opens_an_object(text) else "{}", source)
    version = _read_version(root)
    family = read_family(root)

    nonzero = root["nonzero_sectors"].each(lambda value: value.sector(family.size))
    parts = root["sectors"].each(lambda value: read_sector(value, family, SectorRules))
    sectors = {part.sector: part for part in parts}
    if len(sectors) < len(parts) or not set(sectors) <= set(nonzero):
        raise root["sectors"].error("must list each sector once, and only those in nonzero_sectors")
    undefined = _read_undefined(root, family.size, without_rules=set(nonzero) - set(sectors))

    symmetries = root.get("symmetries", False).boolean()
    on_cut = root.get("on_cut", False).boolean()
    expected = _version(family, on_cut)
    if version != expected:
        if SUBSTITUTED in (version, expected):
            raise root["version"].error(f"must be {SUBSTITUTED} if set has an expression or a power, and only then")
        raise root["version"].error(f"must be {ON_CUT} in a file with on_cut, and {WHOLE} in any other")

    rules = RuleSet(family, nonzero, sectors, root["complete"].boolean(), symmetries, undefined, on_cut)
    masters = root["masters"].each(lambda value: value.vector(family.size))
    if sorted(masters) != sorted(set(rules.masters)):
        raise root["masters"].error("must list the masters of the sectors, each once")
    return rules


def _read_version(root: JsonValue) -> int:
    """Return the version of the format, or refuse a file that this gfred cannot read."""
    if root.get("format", None).value != FORMAT:
        raise InputError("this is not a gfred rules file", "`gfred reduce FAMILY` writes one.", Place(root.source))
    version = root["version"].integer(1, 10**9)
    if version > SUBSTITUTED:
        cause = f"this rules file has format version {version}, which is newer than this gfred reads ({SUBSTITUTED})"
        raise InputError(cause, "Upgrade gfred.", Place(root.source))
    return version


def read_family(root: JsonValue) -> Family:
    """Return the file's family, with the values of `--set` put in."""
    place = Place(f"{root.source}: set")
    texts = [(key, root["set"][key].text()) for key in root.get("set", {}).mapping()]
    fixed = resolved(by_standard_keys(texts, place), place)
    family = from_definition(root["family"].mapping(), Place(f"{root.source}: family"), fixed)
    for name in symbols_with_values(fixed):
        if name in family.symbols:
            raise root["set"].error(f"has a value for {name}, which is still a symbol of the family")
    for key, names in ("indices", family.indices), ("symbols", family.symbols):
        if root[key].each(JsonValue.text) != names:
            raise root[key].error(f"does not fit the family, which has {', '.join(names)}")
    appended = root.get("appended_numerators", 0).integer(0, family.size - family.lines)
    return replace(family, appended=appended, origin=read_script_names(root, family))


def _read_undefined(root: JsonValue, size: int, without_rules: Collection[Sector]) -> dict[Sector, str] | None:
    """Return each sector that is not defined with its cause, or None for a file of gfred 0.1, which lists none."""
    if "undefined_sectors" not in root.mapping():
        return None
    listed = root["undefined_sectors"]
    undefined = dict(listed.each(lambda value: (value["sector"].sector(size), value["cause"].sentence())))
    if any(sector not in without_rules for sector in undefined):
        raise listed.error("must list only sectors that are in nonzero_sectors and have no rules")
    return undefined


def dumps_sectors(parts: Iterable[SectorRules]) -> str:
    """Return the text of a checkpoint: some sectors without their family."""
    return _SEPARATOR.join(map(sector_json, parts))


def loads_sectors(text: str, family: Family) -> list[SectorRules]:
    """Return the sectors of a checkpoint. Their rules are read only when they are needed."""
    return [_LazySector.of(block, family) for block in text.split(_SEPARATOR)]


class _LazySector(SectorRules):
    """A sector whose rules are read from its `text` on first use. Most only pass on to the file, as text.

    A copy that `dataclasses.replace` makes is of this class too, but has its rules from the start.
    """

    family: Family
    is_unread = False

    @staticmethod
    def of(text: str, family: Family) -> _LazySector:
        """Return the sector that has this text, and read only its first line."""
        without_rules = text[: text.index("\n")] + "]}"
        part = read_sector(read_json(without_rules, _DERIVED), family, _LazySector)
        object.__delattr__(part, "rules")  # the empty tuple would hide the property below
        part.keep_text(text)
        part.family = family
        part.is_unread = True
        part.types = re.findall(r'\n\{"type":"(\w+)"', text)
        return part

    @functools.cached_property
    def rules(self) -> tuple[Rule, ...]:
        """The rules, read from the text."""
        rules = read_sector(read_json(self.text, _DERIVED), self.family, SectorRules).rules
        self.is_unread = False
        return rules

    def with_removals(self, rules: list[Rule]) -> SectorRules:
        """Return the sector with more rules. Their lines are spliced into the text, so that it stays unread."""
        if not rules or not self.is_unread or not self.types:
            return super().with_removals(rules)
        only_new = replace(self, rules=()).with_removals(rules)
        head, _, new_lines = sector_json(only_new).partition("\n")
        old_lines = self.text[self.text.index("\n") : self.text.rindex("\n")]
        return _LazySector.of(f"{head}{old_lines},\n{new_lines}", self.family)
