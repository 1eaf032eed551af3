"""From the options and the files of `apply`, `equations` and `shift` to the input of the pipeline.

A command calls `read_source`, then `read_targets` if it has any, and does its work inside `pipeline_input`.
"""

from __future__ import annotations

import contextlib
import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import click

from gfred import limits
from gfred.algebra.arithmetic import parse_number
from gfred.algebra.substitutions import symbols_with_values
from gfred.arguments.checks import check_apart
from gfred.arguments.request import read_request, resources_for
from gfred.arguments.sources import refuse_recording
from gfred.cli import console
from gfred.cli.table_options import TableOptions
from gfred.errors import DependentBasis, InputError, Place, quoted
from gfred.evaluation.conditions import Conditions
from gfred.family.families import Families
from gfred.files import GZIP, read_text
from gfred.integrals.combination import Integral
from gfred.integrals.indices import corner_of
from gfred.integrals.preference import KINDS
from gfred.pipeline.problem import Problem
from gfred.readers.aliases import wording_for
from gfred.readers.family.aliases import with_own_symbols
from gfred.readers.family.load import only_family, read_families
from gfred.readers.integral_lists import parse_integrals
from gfred.readers.styles import check_style
from gfred.readers.targets import parse_targets
from gfred.rules import file as rules_file
from gfred.rules.model import RuleSet
from gfred.run.resources import Resources
from gfred.run.storage.journal import kept_until_written

_PEEK_BYTES = 4096  # of a file's start; JSON has its first brace there, unless it begins with that much space


# The source: a family, or its rules.


def read_source(source: str, chosen: TableOptions) -> tuple[Families, RuleSet | None]:
    """Return the families of a source, and their rules if it is a rules file."""
    if chosen.engine == "elimination" and chosen.sector:
        raise InputError("--sector derives rules, and an elimination uses none", "Leave one out.", Place("--engine"))
    path = Path(source)
    refuse_recording(path)
    text = _text_of_source(path)
    if text is not None and rules_file.looks_like_rules(text):
        rules = rules_file.loads(text, source)
        rules.refuse_if_on_cut(Place(source))
        _refuse_conflicts(rules, chosen, Place(source))
        families = Families.of(rules.family)
    else:
        rules = None
        families = read_families(path, chosen.family_name, chosen.fixed(), text, chosen.aliases())
    families = replace(families, wording=wording_for(families, chosen.aliases()))
    check_style(chosen.style_name, families)
    return families, rules


def _text_of_source(path: Path) -> str | None:
    """Return the text of a file, or None for a folder. A rules file may be far larger than a family's."""
    if os.path.isdir(path):
        return None
    return read_text(path, limits.RULES_BYTES if _may_be_json(path) else limits.FAMILY_BYTES)


def _may_be_json(path: Path) -> bool:
    """Return whether a file may hold JSON, as far as its start shows."""
    try:
        if path.is_fifo():  # a pipe cannot be looked into without using it up
            return True
        with open(path, "rb") as file:
            start = file.read(_PEEK_BYTES)
    except OSError:
        return True  # the reader has the better message
    return b"{" in start or start.startswith(GZIP)


def _refuse_conflicts(rules: RuleSet, chosen: TableOptions, place: Place) -> None:
    """Refuse the options that come too late for rules which are already derived."""
    if chosen.engine == "elimination":
        raise InputError("an elimination starts from a family, and these are rules", "Give the family file.", place)
    family, aliases = rules.family, chosen.aliases()
    values = with_own_symbols(chosen.fixed(), aliases, {*family.symbols, *symbols_with_values(family.fixed)})
    names = [family.name, *(theirs for theirs, ours in aliases.items() if ours == family.name)]
    conflicts = {
        "--set": any(family.fixed.get(name) != value for name, value in values.items()),
        "--no-symmetries": chosen.no_symmetries and rules.symmetries,
        "--family": chosen.family_name not in (None, *names),
        "--masters": chosen.masters in KINDS,
        "--sector": chosen.sector,
    }
    for option, is_in_conflict in conflicts.items():
        if is_in_conflict:
            cause = f"{option} shapes a derivation, and these rules are already derived"
            raise InputError(cause, "Leave it out, use --at or --basis, or give the family file.", place)


# The targets.


def refuse_unknown_options(arguments: Sequence[str]) -> None:
    """Refuse an argument that is a mistyped option, and not an integral that starts with a minus sign."""
    context = click.get_current_context()
    known = [name for parameter in context.command.params for name in parameter.opts if name.startswith("--")]
    for argument in arguments:
        if re.match("--|-[A-Za-z]", argument):
            raise click.NoSuchOption(argument.partition("=")[0], possibilities=known, ctx=context)


def read_targets(
    arguments: Sequence[str], files: Sequence[str], families: Families, may_be_empty: bool
) -> list[Integral]:
    """Return the integrals in the arguments, and then those in the files."""
    targets: list[Integral] = []
    for text in arguments:
        targets += parse_integrals(text, families, Place(f"the argument {quoted(text)}"))
    for name in files:
        text = read_text(Path("/dev/stdin" if name == "-" else name), limits.LIST_BYTES)
        targets += parse_targets(text, families, Place(name, 1, 1), console.warn)
    if not targets and not may_be_empty:
        family = families.members[0]
        example = Integral(family.name, corner_of(family.top_sectors[0]))
        remedy = f"Give one such as {example}, a list with --targets, or a sum with --amplitude."
        raise InputError("there is no integral to reduce", remedy, Place(files[0]) if files else None)
    return targets


# All the rest.


class PipelineInput(NamedTuple):
    """What a command hands to the pipeline, and the reporter of its progress."""

    problem: Problem
    conditions: Conditions
    resources: Resources
    reporter: console.Reporter


@contextlib.contextmanager
def pipeline_input(
    chosen: TableOptions,
    families: Families,
    rules: RuleSet | None,
    targets: Sequence[Integral] = (),
    amplitudes: str | None = None,
    takes_roots: bool = False,
    whole_survey: bool = False,
) -> Iterator[PipelineInput]:
    """Read the problem, its conditions and its resources, for a block that computes the result and writes it.

    Until that block ends, progress is shown, and the journal of the work is kept.
    """
    prime = whole_number(chosen.prime, "--prime")
    check_apart(chosen.apart, prime)
    point = chosen.point(families)
    with (
        console.reporting(chosen.quiet) as reporter,
        kept_until_written(),
        _naming_basis_file(chosen.basis),
    ):
        if rules is None and chosen.sector:
            rules = _rules_of_sector(chosen, families, targets, reporter)
        elif rules is None:
            for note in families.notes:
                reporter.note(note)
        resources = resources_for(chosen.cores(), chosen.max_time, chosen.max_memory, chosen.scheduler, reporter)
        problem, conditions = read_request(
            rules or families,
            reporter,
            amplitudes=None if amplitudes is None else Path(amplitudes),
            basis=None if chosen.basis is None else Path(chosen.basis),
            engine=chosen.engine,
            # Rules have these two choices in them already.
            masters=None if rules and chosen.masters in KINDS else chosen.masters,
            symmetries=None if rules else not chosen.no_symmetries,
            whole_survey=whole_survey,
            at=point,
            prime=prime,
            dimension=chosen.dimension,
            series=chosen.series,
            wording=families.wording,
            takes_roots=takes_roots,
        )
        check_style(chosen.style_name, families)  # now that all the input is read, and before the work
        yield PipelineInput(replace(problem, targets=tuple(targets)), conditions, resources, reporter)


def whole_number(text: str | None, option: str) -> int | None:
    """Return the value of an option that may be an expression, such as 2^61-1."""
    if text is None:
        return None
    value = parse_number(text, Place(option))
    if value.denominator != 1:
        raise InputError(f"{quoted(text)} is not a whole number", "Give one such as 2^61-1.", Place(option))
    return int(value)


@contextlib.contextmanager
def _naming_basis_file(basis_file: str | None) -> Iterator[None]:
    """Add the file's name to the refusal of a dependent basis. The library knows the basis, but not its file."""
    try:
        yield
    except DependentBasis as error:
        raise error.at(Place(str(basis_file))) from None


def _rules_of_sector(
    chosen: TableOptions, families: Families, targets: Sequence[Integral], reporter: console.Reporter
) -> RuleSet:
    """Derive the rules that `--sector` asks for, and refuse them unless they close."""
    # A job without this option may never need the code of a derivation.
    from gfred.derive.incomplete import require_closed
    from gfred.family.defined.refusals import refuse_undefined

    family = only_family(families, Place("--sector"))
    refuse_undefined(family, [a.indices for a in targets], {})
    rules = chosen.derive(family, reporter)
    require_closed(rules, {})
    return rules
