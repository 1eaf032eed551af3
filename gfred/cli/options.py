"""Options that several commands share."""

from __future__ import annotations

import functools
import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

import click

from gfred.errors import quoted

if TYPE_CHECKING:
    from gfred import Family, Progress, RuleSet
    from gfred.algebra.substitutions import Value

CommandFunction = Callable[..., Any]
OptionDecorator = Callable[[CommandFunction], CommandFunction]

PATH = click.Path(readable=False)  # for shell completion; the readers have the better messages


class Amount(click.ParamType):
    """A positive number, with a unit or in the first of the units."""

    def __init__(self, name: str, units: dict[str, float]) -> None:
        self.name = name
        self.units = units

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> float:
        """Return a text such as `2h` as a number in the first of the units."""
        match = re.fullmatch(r"\s*((?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)\s*([a-z]*)\s*", str(value).lower())
        if match:
            number = float(match[1])
            unit = match[2]
            if 0 < number < math.inf and unit in ("", *self.units):
                return number * self.units.get(unit, 1)
        self.fail(f"{quoted(value)} is not a positive number with one of the units {', '.join(self.units)}.")


_SECONDS = Amount("seconds", {"s": 1, "m": 60, "min": 60, "h": 3600})
_MEGABYTES = Amount("megabytes", {"m": 1, "mb": 1, "g": 1000, "gb": 1000})


def combined(*decorators: OptionDecorator) -> OptionDecorator:
    """Return one decorator that adds all these options to a command, in this order."""

    def decorate(command: CommandFunction) -> CommandFunction:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return decorate


def _is_quiet(context: click.Context, parameter: click.Parameter, value: bool) -> bool:
    """Return whether `--quiet` stands after the name of the command, or before it."""
    return value or bool(context.parent and context.parent.params.get("quiet"))


quiet = click.option("-q", "--quiet", is_flag=True, callback=_is_quiet, help="No progress, notes or summary.")


# What `apply` and `record` reduce, beside the integrals among their arguments.
targets = combined(
    click.option("--targets", type=PATH, multiple=True, help="A file of integrals, or - ."),
    click.option("--amplitude", type=PATH, help="A file of sums of integrals, or - ."),
    click.option("--whole-survey", is_flag=True, help="Search all sectors for masters, even in a large family."),
)


def total_budgets(command: CommandFunction) -> CommandFunction:
    """Add `--total-time` and `--total-memory` to a command, and run it within them."""

    @click.option("--total-time", type=_SECONDS, help="Budget for the whole run, such as 2h.")
    @click.option("--total-memory", type=_MEGABYTES, help="Budget for the whole run with its workers, such as 4G.")
    @functools.wraps(command)
    def within_budgets(total_time: float | None, total_memory: float | None, **others: Any) -> None:
        if total_time is None and total_memory is None:
            command(**others)
            return
        from gfred.cli.watchdog import watched

        with watched(total_time, total_memory):
            command(**others)

    return within_budgets


def derivation_options(*kinds: str) -> OptionDecorator:
    """Return the options that shape a derivation, with these kinds of masters to choose from."""
    return combined(
        click.option("--family", "family_name", metavar="NAME", help="Which of several families."),
        click.option("--alias", multiple=True, metavar="D=d,prf=rat", help="Read the names in your files as others."),
        click.option("--sector", metavar="BITS|top", help="Derive this sector alone."),
        click.option(
            "--set", "values", multiple=True, metavar="s=1,m2=m1", help="Put in numbers or expressions before deriving."
        ),
        click.option("--masters", type=click.Choice(kinds), help="The kind to prefer.  [default: dots]"),
        click.option("--no-symmetries", is_flag=True, help="Use IBP identities alone."),
        click.option("-j", "--jobs", type=click.IntRange(1, 4096), metavar="N", help="Cores to use.  [default: all]"),
        click.option("--max-time", type=_SECONDS, help="Budget for each sector, such as 90 or 2h."),
        click.option("--max-memory", type=_MEGABYTES, help="Budget for each sector, such as 500 or 4G."),
        click.option("--scheduler", metavar="ADDRESS", help="Work on the Dask cluster of a scheduler that you trust."),
    )


@dataclass(frozen=True)
class DerivationOptions:
    """The values of `derivation_options`, as the user gave them."""

    family_name: str | None
    alias: tuple[str, ...]
    sector: str | None
    values: tuple[str, ...]
    masters: Literal["dots", "numerators", "factorizing", "compact"] | None
    no_symmetries: bool
    jobs: int | None
    max_time: float | None
    max_memory: float | None
    scheduler: str | None

    def fixed(self) -> dict[str, Value]:
        """Return the values of `--set`."""
        from gfred.algebra.substitutions import parse_substitutions
        from gfred.readers.family.aliases import with_plain_names

        return parse_substitutions(with_plain_names(",".join(self.values), self.aliases()), "--set")

    def aliases(self) -> dict[str, str]:
        """Return gfred's name for each of the user's that `--alias` has."""
        from gfred.readers.aliases import parse_aliases

        return parse_aliases(",".join(self.alias))

    def cores(self) -> int:
        """Return the number of cores to use: that of `-j`, or else all."""
        from gfred.run.machine import cores

        return self.jobs or cores()

    def derive(self, family: Family, progress: Progress, literal: bool = False) -> RuleSet:
        """Pass on the notes of a family, and derive its rules as these options say."""
        from gfred import derive_rules

        for note in family.notes:
            progress.note(note)
        return derive_rules(
            family,
            masters="numerators" if self.masters == "numerators" else "dots",
            symmetries=not self.no_symmetries,
            sector=self.sector,
            literal=literal,
            jobs=self.cores(),
            max_seconds=self.max_time,
            max_megabytes=self.max_memory,
            scheduler=self.scheduler,
            progress=progress,
        )
