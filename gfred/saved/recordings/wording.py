"""The keys of a recording that say how the user's files named and spelt things, so that its tables do the same."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection
from typing import Any

from gfred.errors import InputError
from gfred.integrals.wording import Wording
from gfred.readers.styles import COUNTED, GOSAM, SHORT, STYLES
from gfred.rules.json_values import Item, JsonValue

_TAG = re.compile(r'"[^"\\]*+"|[0-9]++')  # it is copied into files for Mathematica, so it must be one string or number
_LAYOUTS = {"short": SHORT, "counted": COUNTED, "gosam": GOSAM}


def wording_keys(wording: Wording) -> dict[str, Any]:
    """Return the keys for a wording, but for its functions and labels. Those go with the amplitudes."""
    tags: dict[str, dict[str, str]] = {}
    for (style, family), tag in wording.tags.items():
        tags.setdefault(style, {})[family] = tag
    keys = {
        "aliases": wording.aliases,
        "mathematica_names": sorted(wording.mathematica_names),
        "styles": sorted(wording.styles),
        "tags": tags,
        "topology_ids": wording.topology_ids,
        "braces": wording.braces,
        "reduze_layout": next((name for name, layout in _LAYOUTS.items() if layout == wording.reduze_layout), None),
        "shortened": sorted(wording.shortened),
        "in_full": sorted(wording.in_full),
        "conflicts": {style: error.cause for style, error in wording.conflicts.items()},
    }
    return {key: value for key, value in keys.items() if value}


def read_wording(root: JsonValue, families: Collection[str]) -> Wording:
    """Return the wording that these keys give, for families of these names."""

    def family(value: JsonValue) -> str:
        return _one_of(value, families)

    def style(value: JsonValue) -> str:
        return _one_of(value, STYLES)

    def conflict(value: JsonValue) -> InputError:
        return InputError(printable(value), "Use another style, or make the recording again.")

    tags = _pairs(root.get("tags", {}), style, lambda value: _pairs(value, family, _tag))
    layout = root.get("reduze_layout", None)
    return Wording(
        aliases=_pairs(root.get("aliases", {}), printable, printable),
        mathematica_names=set(root.get("mathematica_names", []).each(printable)),
        styles=set(root.get("styles", []).each(style)),
        tags={(style_name, name): tag for style_name, some in tags.items() for name, tag in some.items()},
        topology_ids=_pairs(root.get("topology_ids", {}), printable, _tag),
        braces=_pairs(root.get("braces", {}), style, JsonValue.boolean),
        reduze_layout=None if layout.value is None else _LAYOUTS[_one_of(layout, _LAYOUTS)],
        shortened=set(root.get("shortened", []).each(family)),
        in_full=set(root.get("in_full", []).each(family)),
        conflicts=dict(_pairs(root.get("conflicts", {}), style, conflict)),
    )


def printable(value: JsonValue) -> str:
    """Return a value as text that is not empty, and has no control characters."""
    if not isinstance(value.value, str) or not value.value or not value.value.isprintable():
        raise value.error("must be a line of text")
    return value.value


def _one_of(value: JsonValue, known: Collection[str]) -> str:
    if printable(value) not in known:
        raise value.error(f"must be one of {', '.join(known)}")
    return printable(value)


def _tag(value: JsonValue) -> str:
    if not _TAG.fullmatch(printable(value)):
        raise value.error("must be a name in quotes, or a number")
    return printable(value)


def _pairs(
    value: JsonValue, read_key: Callable[[JsonValue], str], read_item: Callable[[JsonValue], Item]
) -> dict[str, Item]:
    """Return what two readers make of the keys and the items of an object."""
    return {
        read_key(JsonValue(key, value.source, value.path, value.kind)): read_item(value[key]) for key in value.mapping()
    }
