"""The tables at many points as one text. Each is the language's own table, in a list or in folds of its own.

    JSON          {"format": "gfred-tables", "version": 1, "tables": [table, table]}
    Mathematica   {rules, rules}
    FORM          the folds declarations1 and reductions1, then declarations2 and reductions2

A singular point keeps its place, with an entry that no program can take for a table of zeros.
"""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from typing import Protocol

from gfred.results.singular import SingularPoint
from gfred.results.table import Table
from gfred.writers.languages.form import fold

_FOLD_MARK = re.compile(r"(\*--#[\[\]] \w+) :\n")


class Layout(Protocol):
    """What a language puts around the tables. Rows count from 1."""

    closing: str

    def opening(self, count: int) -> str:
        """Return the text before the first of so many tables."""

    def table(self, row: int, table: Table, pieces: Iterator[str]) -> Iterator[str]:
        """Yield the entry of a table, given the pieces of its own text."""

    def singular(self, row: int, point: SingularPoint) -> Iterator[str]:
        """Yield the entry of a point that has no table."""


def _at(outcome: Table | SingularPoint) -> str:
    return "--at " + ",".join(f"{name}={value}" for name, value in outcome.point.items())


def _separator(row: int) -> str:
    return ",\n" if row > 1 else ""


class _Json:
    closing = "]}\n"

    def opening(self, count: int) -> str:
        return '{"format": "gfred-tables", "version": 1, "tables": [\n'

    def table(self, row: int, table: Table, pieces: Iterator[str]) -> Iterator[str]:
        yield _separator(row)
        yield from pieces

    def singular(self, row: int, point: SingularPoint) -> Iterator[str]:
        values = {name: str(value) for name, value in point.point.items()}
        yield _separator(row) + json.dumps({"row": row, "point": values, "singular": point.cause}) + "\n"


class _Mathematica:
    closing = "}\n"

    def opening(self, count: int) -> str:
        return "{\n"

    def table(self, row: int, table: Table, pieces: Iterator[str]) -> Iterator[str]:
        yield f"{_separator(row)}(* row {row} *)\n"
        yield from pieces

    def singular(self, row: int, point: SingularPoint) -> Iterator[str]:
        yield f"{_separator(row)}(* row {row} is singular *)\n(* {_at(point)} *)\n$Failed\n"


class _Form:
    closing = ""

    def opening(self, count: int) -> str:
        # Included whole, the first point's statements would leave nothing for the others to act on.
        refusal = "#message This file has a table for each of several points. Include its folds one by one.\n"
        return "".join([*fold("points", [f'#define POINTS "{count}"\n']), refusal, "#terminate 1\n"])

    def table(self, row: int, table: Table, pieces: Iterator[str]) -> Iterator[str]:
        yield from fold(f"point{row}", ['#define SINGULAR "0"\n'])
        for piece in pieces:
            mark = _FOLD_MARK.fullmatch(piece)
            yield f"{mark[1]}{row} :\n" if mark else piece

    def singular(self, row: int, point: SingularPoint) -> Iterator[str]:
        yield from fold(f"point{row}", ['#define SINGULAR "1"\n'])
        yield f"* {_at(point)}\n"
        for name in "declarations", "amplitudes", "reductions":
            yield from fold(f"{name}{row}", [f"#message Row {row} is singular.\n", "#terminate 1\n"])


class _People:
    closing = ""

    def opening(self, count: int) -> str:
        return ""

    def table(self, row: int, table: Table, pieces: Iterator[str]) -> Iterator[str]:
        yield self._title(row, table)
        yield from pieces

    def singular(self, row: int, point: SingularPoint) -> Iterator[str]:
        yield self._title(row, point)
        yield f"singular: {point.cause}\n"

    def _title(self, row: int, outcome: Table | SingularPoint) -> str:
        gap = "\n" if row > 1 else ""
        return f"{gap}# row {row}: {_at(outcome)}\n"


# By the name of the format, as in `FORMATS`; None is the text for people.
LAYOUTS: dict[str | None, Layout] = {"json": _Json(), "mathematica": _Mathematica(), "form": _Form(), None: _People()}
