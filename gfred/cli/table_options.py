"""The options that `apply`, `equations` and `shift` share."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING

import click

from gfred.cli import options
from gfred.writers import FORMATS

if TYPE_CHECKING:
    from gfred.family.families import Families
    from gfred.readers.styles import Style

# The keys of `gfred.readers.styles.STYLES`, which `gfred --help` must not wait to load.
STYLE_NAMES = ("gfred", "fire", "litered", "feyncalc", "blade", "neatibp", "reduze")

table_options = options.combined(
    click.option("--at", multiple=True, metavar="d=7/3,s=5", help="Fix some or all symbols at rationals."),
    click.option("--prime", metavar="P", help="Give residues modulo a prime below 2^63; needs every symbol in --at."),
    click.option("--dimension", metavar="4-2*eps", help="Write d as this, in a new symbol."),
    click.option("--series", type=int, metavar="N", help="Expand in that symbol, through its power N."),
    click.option("--apart", is_flag=True, help="Write each coefficient as a sum of partial fractions."),
    click.option("--basis", type=options.PATH, help="A file of the integrals, or sums of them, to use as masters."),
    click.option("--format", "given_format", type=click.Choice(list(FORMATS)), help="[default with -o: json]"),
    click.option(
        "--style",
        "style_name",
        type=click.Choice(STYLE_NAMES, case_sensitive=False),
        default="gfred",
        help="Spell integrals as this program does.",
    ),
    click.option("-o", "--output", type=options.PATH, help="A file, or - .  [default: a table for people]"),
    click.option("--compress", is_flag=True, help="Write the result with gzip."),
    click.option(
        "--engine",
        type=click.Choice(["auto", "rules", "elimination"]),
        default="auto",
        help="For a family. The results are the same.  [default: auto]",
    ),
    options.derivation_options("dots", "numerators", "factorizing", "compact"),
    options.total_budgets,
    options.quiet,
)


@dataclass(frozen=True)
class TableOptions(options.DerivationOptions):
    """The values of `table_options`, as the user gave them."""

    at: tuple[str, ...]
    prime: str | None
    dimension: str | None
    series: int | None
    apart: bool
    basis: str | None
    given_format: str | None
    style_name: str
    output: str | None
    compress: bool
    engine: str
    quiet: bool

    @property
    def style(self) -> Style:
        """How the result spells its integrals."""
        from gfred.readers.styles import Style

        return Style(self.style_name)

    @property
    def format(self) -> str | None:
        """The format of the result, or None for a table for people."""
        if self.given_format:
            return self.given_format
        return "json" if self.output else None

    @property
    def is_to_standard_output(self) -> bool:
        """Whether the result goes to standard output, and not to a file."""
        return self.output in (None, "-")

    def point(self, families: Families) -> dict[str, Fraction]:
        """Return the values of `--at`. Its names may be any that the families' aliases know."""
        from gfred.algebra.arithmetic import parse_values
        from gfred.readers.family.aliases import with_plain_names

        return parse_values(with_plain_names(",".join(self.at), families.wording.aliases), "--at")
