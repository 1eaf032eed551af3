"""From a result of `apply`, `equations` or `shift` to its file, or to standard output."""

from __future__ import annotations

import sys
from pathlib import PurePath
from typing import TYPE_CHECKING

from gfred.cli import console
from gfred.cli.table_options import TableOptions
from gfred.errors import InputError, Place
from gfred.writers import format_of_suffix, language_of
from gfred.writers.compression import gzipped, in_blocks

if TYPE_CHECKING:
    from gfred.family.families import Families
    from gfred.integrals.wording import Wording
    from gfred.results.equations import Equations
    from gfred.results.table import Table
    from gfred.writers.written import Written


def check_output(chosen: TableOptions, *input_files: str | None) -> None:
    """Refuse an output that cannot be written or would replace an input, and warn of a misleading name."""
    output = chosen.output
    console.prepare_output(output, chosen.basis, *input_files)
    if chosen.compress and chosen.is_to_standard_output and sys.stdout.isatty():
        raise InputError("a compressed table is not for a terminal", "Add -o FILE.", Place("--compress"))
    if chosen.style_name != "gfred" and chosen.format == "json":
        raise InputError("JSON has one spelling", "Add --format mathematica or --format form.", Place("--style"))

    name = (output or "").lower()
    suggested = format_of_suffix(PurePath(name.removesuffix(".gz")).suffix)
    if suggested and not chosen.given_format:
        console.warn(f"{output} is written as JSON, the default; for another language, add --format {suggested}")
    if name.endswith(".gz") and not chosen.compress:
        console.warn(f"{output} is written as plain text; for gzip, add --compress")


def as_chosen(table: Table, chosen: TableOptions, reporter: console.Reporter) -> Table:
    """Return a table in partial fractions if the options ask for those, and else as it is."""
    if not chosen.apart:
        return table
    from gfred.pipeline.apart import in_partial_fractions

    return in_partial_fractions(table, chosen.cores(), reporter)


def output_table(table: Table, chosen: TableOptions, reporter: console.Reporter) -> None:
    """Write a table in the format and to the place that the options name."""
    table = as_chosen(table, chosen, reporter)
    written = language_of(chosen.format).write_table(table, chosen.style)
    warn_of_changes(written, table, chosen, reporter)
    output_text(written, chosen, reporter)


def output_equations(equations: Equations, chosen: TableOptions, reporter: console.Reporter) -> None:
    """Write differential equations in the format and to the place that the options name."""
    written = language_of(chosen.format).write_equations(equations, chosen.style)
    warn_of_changes(written, equations.table, chosen, reporter)
    output_text(written, chosen, reporter)


def warn_of_changes(written: Written, table: Table, chosen: TableOptions, reporter: console.Reporter) -> None:
    """Tell the user of masters that were added to the basis, of new names, and of the language's own warnings."""
    if table.completion:
        reporter.warn(f"completed the basis with {' '.join(map(str, table.completion))}")
    if written.renamed:
        changes = ", ".join(f"{old} -> {new}" for old, new in written.renamed)
        reporter.warn(f"renamed for {chosen.format}: {changes}")
    if chosen.format in ("form", "mathematica") and table.requested:
        _warn_of_spelling(table.families.wording, chosen.style_name, reporter)
    if chosen.style_name == "fire":
        _warn_of_number(table.families, reporter)
    for warning in written.warnings:
        reporter.warn(warning)


def _warn_of_number(families: Families, reporter: console.Reporter) -> None:
    """Say if FIRE's number for a chosen family is the place of another. Of one in the input, its reader has warned."""
    from gfred.readers.styles import doubt_of_number, problem_numbers

    if ("fire", families.name) in families.wording.tags:
        return
    if doubt := doubt_of_number(problem_numbers(families)[families.name], families):
        reporter.warn(doubt)


def _warn_of_spelling(wording: Wording, style_name: str, reporter: console.Reporter) -> None:
    """Say if a table's rules will not match the integrals as the input spells them."""
    if len(wording.styles) == 1 and style_name == "gfred" and "gfred" not in wording.styles:
        (theirs,) = wording.styles
        reporter.note(f"to spell the integrals as the input does, add --style {theirs}")
    for name in sorted(wording.shortened & wording.in_full):
        reporter.warn(f"{name} is given both with and without its appended indices, and is written without their zeros")


def output_text(written: Written, chosen: TableOptions, reporter: console.Reporter) -> None:
    """Write a result's text piece by piece, compressed if the options say so."""
    reporter.task("writing the table", None)
    if chosen.is_to_standard_output:  # it may share the terminal with the bar
        reporter.close()
    blocks = in_blocks(written.pieces)
    if chosen.compress:
        blocks = gzipped(blocks, chosen.cores())
    console.emit_blocks(blocks, chosen.output)
