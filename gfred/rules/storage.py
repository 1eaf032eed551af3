"""The rules file, as docs/formats.md defines it. People exchange these, so nothing in one is trusted."""

from __future__ import annotations

import contextlib
import functools
import itertools
import json
import math
import re
from collections.abc import Callable
from typing import Any, TypeVar

from gfred import limits
from gfred.algebra.arithmetic import parse_number
from gfred.errors import InputError, Place, quoted
from gfred.family.identities import Shift
from gfred.family.load import from_definition
from gfred.family.model import Family, Sector, bits, sector_of, sector_rank
from gfred.rules.lattice import Box, is_well_founded, lattice_point
from gfred.rules.model import RECURRENCES, REMOVALS, Round, Rule, RuleSet, SectorRules

FORMAT, VERSION = "gfred-rules", 1
_AGAIN = "Copy the file again, or derive it again with `gfred reduce`."
_MOST_PIECES = 1000  # of a box with finite ranges
_FARTHEST = 10_000  # no index, shift or weight in a rule comes near this

Item = TypeVar("Item")


def compact(data: Any) -> str:
    return json.dumps(data, separators=(",", ":"))


def sector_data(part: SectorRules) -> dict[str, Any]:
    def boxes(some: tuple[Box, ...]) -> list[Any]:
        return [box.ranges() for box in some]

    def rule_data(rule: Rule) -> dict[str, Any]:
        terms = [{"shift": shift, "coefficient": text} for shift, text in zip(rule.shifts, rule.texts[1:])]
        head = {"type": rule.type, "round": rule.round, "operator": rule.operator, "domain": boxes(rule.domain)}
        return head | {"denominator": rule.texts[0], "terms": terms}

    return {
        "sector": bits(part.sector),
        "expected_masters": part.expected_masters,
        "masters": [{"indices": a, "lattice_point": lattice_point(a)} for a in part.masters],
        "order": part.order,
        **({"open": boxes(part.open), "failure": part.failure} if part.open else {}),
        "rounds": [
            {"round": r.number, "equations": r.equations, "irreducible": boxes(r.irreducible)} for r in part.rounds
        ],
        "rules": [rule_data(rule) for rule in part.rules],
    }


def dumps(rules: RuleSet) -> str:
    """JSON with one rule a line."""
    family = rules.family
    head = {
        "format": FORMAT,
        "version": VERSION,
        "family": family.definition,
        "set": {name: str(value) for name, value in family.fixed.items()},
        "indices": family.indices,
        "symbols": family.symbols,
        "complete": rules.complete,
        "symmetries": rules.symmetries,
        "nonzero_sectors": [bits(sector) for sector in rules.nonzero_sectors],
        "masters": rules.masters,
    }
    blocks = []
    for sector in sorted(rules.sectors, key=sector_rank, reverse=True):
        data = sector_data(rules.sectors[sector])
        lines = ",\n".join(map(compact, data.pop("rules")))
        blocks.append(f'{compact(data)[:-1]},"rules":[\n{lines}\n]}}')
    lines = "".join(f'"{key}": {json.dumps(value)},\n' for key, value in head.items())
    return "{\n" + lines + '"sectors": [\n' + ",\n".join(blocks) + "\n]\n}\n"


def looks_like_rules(text: str) -> bool:
    """A family may be written as JSON too, but has none of these keys."""
    return (
        text[:1000].lstrip().startswith("{") and re.search(r'"(format|sectors|nonzero_sectors)"\s*:', text) is not None
    )


def loads(text: str, source: str) -> RuleSet:
    root = Entry(_parsed(text, source), source, "")
    if not isinstance(root.value, dict) or root.value.get("format") != FORMAT:
        raise InputError("this is not a gfred rules file", "`gfred reduce FAMILY` writes one.", Place(source))
    if (version := root["version"].integer(1, 10**9)) > VERSION:
        cause = f"this rules file has format version {version}, which is newer than this gfred reads ({VERSION})"
        raise InputError(cause, "Upgrade gfred.", Place(source))
    place = Place(f"{source}: set")
    fixed = {name: parse_number(root["set"][name].text(), place) for name in root.get("set", {}).mapping()}
    family = from_definition(root["family"].mapping(), Place(f"{source}: family"), fixed)
    for key, names in ("indices", family.indices), ("symbols", family.symbols):
        if root[key].each(Entry.text) != names:
            raise root[key].error(f"does not fit the family, which has {', '.join(names)}")
    nonzero = root["nonzero_sectors"].each(lambda entry: entry.sector(family.size))
    parts = root["sectors"].each(lambda entry: read_sector(entry, family))
    sectors = {part.sector: part for part in parts}
    if len(sectors) < len(parts) or not set(sectors) <= set(nonzero):
        raise root["sectors"].error("must list each sector once, and only those in nonzero_sectors")
    rules = RuleSet(family, nonzero, sectors, root["complete"].boolean(), root.get("symmetries", False).boolean())
    if sorted(root["masters"].each(lambda entry: entry.vector(family.size))) != sorted(set(rules.masters)):
        raise root["masters"].error("must list the masters of the sectors, each once")
    return rules


def _parsed(text: str, source: str) -> Any:
    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(mapping := dict(pairs)) < len(pairs):
            keys = sorted(key for key, _ in pairs)
            twice = next(a for a, b in itertools.pairwise(keys) if a == b)
            raise InputError(f"the key {quoted(twice)} is a duplicate", _AGAIN, Place(source))
        return mapping

    try:
        return json.loads(text, object_pairs_hook=unique)
    except json.JSONDecodeError as error:
        if not text.lstrip().startswith("{"):
            raise InputError(
                "this is not a gfred rules file", "`gfred reduce FAMILY` writes one.", Place(source)
            ) from None
        cause = f"this rules file is cut off or damaged: {error.msg.removesuffix(' at').lower()}"
        raise InputError(cause, _AGAIN, Place(source, error.lineno, error.colno)) from None
    except RecursionError:
        raise limits.NESTING.error(Place(source)) from None
    except ValueError:
        raise limits.DIGITS.error(Place(source)) from None


class Entry:
    """A value in the file, and the way to it."""

    __slots__ = ("path", "source", "value")

    def __init__(self, value: Any, source: str, path: str) -> None:
        self.value, self.source, self.path = value, source, path

    def place(self) -> Place:
        return Place(f"{self.source}: {self.path.lstrip('.') or 'the top level'}")

    def error(self, cause: str) -> InputError:
        return InputError(cause, _AGAIN, self.place())

    def mapping(self) -> dict[str, Any]:
        if not isinstance(self.value, dict):
            raise self.error("must be an object")
        return self.value

    def __getitem__(self, key: str) -> Entry:
        if key not in self.mapping():
            raise self.error(f"lacks the key {quoted(key)}")
        return Entry(self.value[key], self.source, f"{self.path}.{key}")

    def get(self, key: str, default: Any) -> Entry:
        return Entry(self.mapping().get(key, default), self.source, f"{self.path}.{key}")

    def each(self, read: Callable[[Entry], Item]) -> tuple[Item, ...]:
        if not isinstance(self.value, list):
            raise self.error("must be a list")
        return tuple([read(Entry(item, self.source, f"{self.path}[{n}]")) for n, item in enumerate(self.value)])

    def text(self) -> str:
        if not isinstance(self.value, str) or not self.value.isascii():
            raise self.error("must be a string of ASCII characters")
        return self.value

    def boolean(self) -> bool:
        if not isinstance(self.value, bool):
            raise self.error("must be true or false")
        return self.value

    def integer(self, low: int, high: int = _FARTHEST) -> int:
        if type(self.value) is not int or not low <= self.value <= high:
            raise self.error(f"must be an integer within the limits {low} and {high}")
        return self.value

    def vector(self, size: int) -> tuple[int, ...]:
        if not _is_vector(self.value, size):
            raise self.error(f"must be a list of {size} integers, within the limit of {_FARTHEST:,} in size")
        return tuple(self.value)

    def sector(self, size: int) -> Sector:
        if not re.fullmatch(f"[01]{{{size}}}", self.text()):
            raise self.error(f"must be {size} bits")
        return tuple(map(int, self.value))

    def boxes(self, sector: Sector) -> tuple[Box, ...]:
        return tuple(box for pieces in self.each(lambda entry: entry.box(sector)) for box in pieces)

    def box(self, sector: Sector) -> list[Box]:
        """The part of a box that is in the sector. A finite range gives one piece for each of its values."""
        try:
            ranges = [_range(on, *pair) for pair, on in zip(self.value, sector, strict=True)]
        except (TypeError, ValueError):
            raise self.error(f"must be {len(sector)} pairs [lowest, highest] of integers or null") from None
        values, free = zip(*ranges)
        if math.prod(map(len, values)) > _MOST_PIECES:
            raise self.error(f"has finite ranges past the limit of {_MOST_PIECES} points")
        directions = frozenset(itertools.compress(itertools.count(), free))
        return [Box(corner, directions) for corner in itertools.product(*values)]


@functools.lru_cache(maxsize=1000, typed=True)
def _range(is_line: int, low: int | None, high: int | None) -> tuple[range, bool]:
    """The values of one index at the corners, and whether it is free."""
    if any(end is not None and (type(end) is not int or abs(end) > _FARTHEST) for end in (low, high)):
        raise ValueError
    near, far = (low, high) if is_line else (high, low)
    near = is_line if near is None or (near > 0) != is_line else near
    if far is None:
        return range(near, near + 1), True
    return range(near, far + 1) if is_line else range(far, near + 1), False


def _is_vector(value: Any, size: int) -> bool:
    if type(value) is not list or len(value) != size or set(map(type, value)) != {int}:
        return False
    return min(value) >= -_FARTHEST and max(value) <= _FARTHEST


def read_sector(entry: Entry, family: Family) -> SectorRules:
    size = family.size
    sector = entry["sector"].sector(size)
    order = entry["order"].each(lambda row: row.vector(size))
    if not is_well_founded(order, size):
        raise entry["order"].error("has descending chains without end, so the rules could loop")
    masters = entry["masters"].each(lambda master: master["indices"].vector(size))
    if any(sector_of(master) != sector for master in masters) or len(set(masters)) < len(masters):
        raise entry["masters"].error("must be distinct integrals of this sector")

    def read_round(item: Entry) -> Round:
        return Round(item["round"].integer(1), item["equations"].integer(0), item["irreducible"].boxes(sector))

    return SectorRules(
        sector=sector,
        order=order,
        expected_masters=entry["expected_masters"].integer(0),
        masters=masters,
        rounds=entry["rounds"].each(read_round),
        rules=entry["rules"].each(lambda rule: _read_rule(rule, sector)),
        open=entry.get("open", []).boxes(sector),
        failure=entry.get("failure", "").text(),
    )


def _plain_terms(items: Any, size: int) -> tuple[tuple[Shift, str], ...]:
    """Terms are most of a file, so they are checked in bulk. In doubt this gives none, and Entry names the fault."""
    with contextlib.suppress(TypeError, KeyError, ValueError):
        shifts, texts = [item["shift"] for item in items], [item["coefficient"] for item in items]
        numbers = list(itertools.chain.from_iterable(shifts))
        if set(map(len, shifts)) == {size} and _is_vector(numbers, len(numbers)) and "".join(texts).isascii():
            return tuple(zip(map(tuple, shifts), texts))
    return ()


def _read_rule(entry: Entry, sector: Sector) -> Rule:
    size = len(sector)
    if entry["type"].text() not in RECURRENCES + REMOVALS:
        raise entry["type"].error(f"must be one of {', '.join(RECURRENCES + REMOVALS)}")
    terms = _plain_terms(entry["terms"].value, size) or entry["terms"].each(
        lambda term: (term["shift"].vector(size), term["coefficient"].text())
    )
    if len({(0,) * size, *(shift for shift, _ in terms)}) <= len(terms):
        raise entry["terms"].error("has a shift twice, or the shift zero, on which the rule would loop")
    return Rule(
        type=entry["type"].value,
        round=entry["round"].integer(0),
        operator=entry["operator"].vector(size),
        domain=entry["domain"].boxes(sector),
        shifts=tuple([shift for shift, _ in terms]),
        texts=(entry["denominator"].text(), *[text for _, text in terms]),
        place=entry.place(),
    )
