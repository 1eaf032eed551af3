"""Results to text, for people and for other programs.

A table and a system of differential equations are both rows of the form

    left side = master * coefficient + master * coefficient + ...

`walk.py` goes through those rows, and each module in `languages/` says how its language writes them.

To add an output format:

1. Write `languages/NAME.py`, with the two functions of `Language` below. Follow `languages/mathematica.py`. Like it,
   describe the language's names and brackets in a `Notation`, and state where the result holds.
2. Add a line to `FORMATS` below. `--format` takes its choices from there. Add a layout to `points.py`.
3. Say in `gfred/readers/names.py` which names the language reads as plain symbols, and which are its constants. Add
   it to `exported_names` there, so that gfred reads its own output again.
4. If it cannot write every result, refuse the others in `check_output` of `gfred/cli/outputs.py`, before any work.
5. Describe it in docs/formats.md and docs/commands.md.

The other files serve the languages:

    written.py      what a language returns, and the conditions that it states at the top of a file
    notation.py     the names that symbols and integrals get in a language
    points.py       the tables of `--points` as one text
    imaginary.py    coefficients that hold the imaginary unit
    compression.py  pieces of text to blocks of bytes, and gzip
    packages/       what CANONICA, Libra, Fuchsia and DiffExp take, for `equations --for`
    show/           rules and block structures for people, on a terminal and as a page

The exports of a Kira job are not chosen with `--format`. They are in `gfred/kira/exports.py`, and use the same walk.
"""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, NamedTuple, Protocol, cast

if TYPE_CHECKING:
    from gfred.readers.styles import Style
    from gfred.results.equations import Equations
    from gfred.results.table import Table
    from gfred.writers.written import Written


class Language(Protocol):
    """The functions that each module in `languages/` has. The `style` says how integrals are spelled."""

    def write_table(self, table: Table, style: Style) -> Written:
        """Return the text of a table."""

    def write_equations(self, equations: Equations, style: Style) -> Written:
        """Return the text of differential equations."""


class OutputFormat(NamedTuple):
    """One choice of `--format`."""

    module: str  # named and not imported, since `gfred --help` reads FORMATS and must stay quick
    suffixes: tuple[str, ...] = ()  # an output file with one of these and no `--format` gets a warning


FORMATS = {
    "json": OutputFormat("gfred.writers.languages.json"),
    "mathematica": OutputFormat("gfred.writers.languages.mathematica", (".m", ".wl", ".nb")),
    "form": OutputFormat("gfred.writers.languages.form", (".frm", ".h", ".inc", ".prc")),
}
_FOR_PEOPLE = OutputFormat("gfred.writers.languages.people")


def language_of(format_name: str | None) -> Language:
    """Return the module that writes one of the FORMATS. With no format, return the one that writes for people."""
    chosen = _FOR_PEOPLE if format_name is None else FORMATS[format_name]
    return cast(Language, importlib.import_module(chosen.module))


def format_of_suffix(suffix: str) -> str | None:
    """Return the format that the ending of a file's name suggests, if there is one."""
    for name, output_format in FORMATS.items():
        if suffix in output_format.suffixes:
            return name
    return None
