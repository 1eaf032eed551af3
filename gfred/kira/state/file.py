"""The file `results/gfred.json`, which holds a folder's state. Every version of it that gfred has written is read."""

from __future__ import annotations

import json
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from gfred import limits
from gfred.errors import IncompleteError, InputError, Place
from gfred.files import read_text, write_text
from gfred.integrals.indices import bits
from gfred.integrals.preference import KINDS
from gfred.integrals.sums import IntegralOrSum
from gfred.kira.preferred import Sum, SumTerm
from gfred.kira.project import Project
from gfred.kira.state import values
from gfred.kira.state.model import Exported, Record, State
from gfred.kira.state.version1 import migrated

_FORMAT = "gfred-kira"
_VERSION = 2
_WITH_EXPRESSIONS = 3  # the same, but the value of some symbol is no number. gfred 0.2 refuses it.
# The shapes of the data, for `values.check_shape`.
_RECORD = {
    "definition": str,
    "values": {str: str},
    "kind": str,
    "is_reduced": bool,
    "tops": [str],
    "listed": [str],
    "selected": [str],
    "exports": {str: {"masters": [str], "families": [str]}},
    "outdated": [str],
}
_SUM = {"number": int, "terms": [{"coefficient": str, "integral": str, "products": [[str]]}]}
_SHAPE = {"families": {str: _RECORD}, "fixed": [str], "preferred": [str], "sums": [_SUM]}


class StateFile:
    """A folder's `gfred.json`, with the text that this call last saw in it."""

    def __init__(self, results: Path) -> None:
        self.path = results / "gfred.json"
        self.place = Place(str(self.path))
        self.text = self._on_disk()

    def _on_disk(self) -> str | None:
        return read_text(self.path, limits.LIST_BYTES) if self.path.exists() else None

    def load(self, project: Project) -> State:
        """Return the state, which is empty in a new folder."""
        if self.text is None:
            return State()
        remedy = "Remove the folder, and reduce again."
        try:
            data = json.loads(self.text)
            values.require(data["format"] == _FORMAT and data["version"] in (1, _VERSION, _WITH_EXPRESSIONS))
            state = migrated(data, self.path, project) if data["version"] == 1 else _state(data)
            _check(state, project)
        except (ValueError, LookupError, TypeError, RecursionError):
            raise InputError("this is damaged, or from a later gfred", remedy, self.place) from None
        except InputError as error:
            cause = f"the masters that this keeps cannot be read: {error.cause}"
            raise InputError(cause, remedy, self.place) from None
        return state

    def save(self, state: State) -> None:
        """Write the state, unless another job has done so meanwhile, as it can where files have no locks."""
        if self._on_disk() != self.text:
            remedy = "Run this job again when the other has ended, or give each its own alt_dir."
            raise IncompleteError("another job has changed this folder meanwhile", remedy, self.place)
        text = json.dumps(_data(state), indent=1) + "\n"
        if text != self.text:
            write_text(self.path, text)
            self.text = text


def _names(masters: Iterable[IntegralOrSum]) -> list[str]:
    return [str(a) for a in masters]


def _data(state: State) -> dict[str, Any]:
    """Return a state as plain data. Sums that are no longer named anywhere are left out."""
    used = state.masters()
    has_expressions = any(isinstance(x, str) for record in state.families.values() for x in record.values.values())
    return {
        "format": _FORMAT,
        "version": _WITH_EXPRESSIONS if has_expressions else _VERSION,
        "families": {name: _record_data(record) for name, record in state.families.items()},
        "fixed": _names(state.fixed),
        "preferred": _names(state.preferred),
        "sums": [_sum_data(one) for a, one in state.sums.items() if a in used],
    }


def _record_data(record: Record) -> dict[str, Any]:
    exports = record.exports.items()
    return {
        "definition": record.definition,
        "values": {name: str(value) for name, value in sorted(record.values.items())},
        "kind": record.kind,
        "is_reduced": record.is_reduced,
        "tops": [bits(top) for top in record.tops],
        "listed": _names(record.listed),
        "selected": _names(record.selected),
        "exports": {file: {"masters": _names(one.masters), "families": one.families} for file, one in exports},
        "outdated": record.outdated,
    }


def _sum_data(one: Sum) -> dict[str, Any]:
    terms = [term._asdict() | {"integral": str(term.integral)} for term in one.terms]
    return {"number": one.number, "terms": terms}


def _state(data: Any) -> State:
    """Return the state in the data of the present version."""
    values.check_shape(data, _SHAPE)
    return State(
        families={name: _record(entry) for name, entry in data["families"].items()},
        fixed=values.masters(data["fixed"]),
        preferred=values.masters(data["preferred"]),
        sums={one.master: one for one in map(_sum, data["sums"])},
    )


def _record(data: Any) -> Record:
    exports = data["exports"].items()
    return Record(
        definition=data["definition"],
        values=values.symbol_values(data["values"]),
        kind=data["kind"],
        is_reduced=data["is_reduced"],
        tops=values.sectors(data["tops"]),
        listed=values.masters(data["listed"]),
        selected=values.masters(data["selected"]),
        exports={file: Exported(values.masters(one["masters"]), one["families"]) for file, one in exports},
        outdated=data["outdated"],
    )


def _sum(data: Any) -> Sum:
    terms = []
    for term in data["terms"]:
        products = tuple((first, second) for first, second in term["products"])
        terms.append(SumTerm(term["coefficient"], values.integral(term["integral"]), products))
    return Sum(data["number"], tuple(terms))


def _check(state: State, project: Project) -> None:
    """Raise ValueError or LookupError unless the parts fit each other, and the families that have not changed."""
    sizes = {}
    for name, record in state.families.items():
        values.require(re.fullmatch(r"\w+", name) and record.kind in KINDS)
        for file in (*record.exports, *record.outdated):
            values.require(re.fullmatch(r"masters|masters\.final|kira_[^/\0]*|[^/\0]*_[0-9]+_[0-9]+\.m", file))
        if record.definition == project.digests.get(name):
            sizes[name] = len(project.drafts[name].propagators)
            values.require(all(len(top) == sizes[name] for top in record.tops))
    for master in state.masters():
        for a in state.integrals_of(master):
            values.require(a.family in state.families)
            values.require(len(a.indices) == sizes.get(a.family, len(a.indices)))
            limits.RANK.check(max(map(abs, a.indices)) - 1)
