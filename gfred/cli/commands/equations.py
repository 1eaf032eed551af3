"""The command `gfred equations`."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import click

from gfred.cli import console, options
from gfred.cli.table_options import TableOptions, table_options
from gfred.errors import InputError, Place

if TYPE_CHECKING:
    from gfred.family.families import Families

# The keys of `gfred.writers.packages.catalogue.PACKAGES`, which `gfred --help` need not load.
PACKAGE_NAMES = ("canonica", "libra", "fuchsia", "diffexp")


@click.command("equations")
@click.argument("source", metavar="FAMILY|RULES", type=options.PATH)
@click.option("--variables", multiple=True, metavar="s,t", help="The invariants to differentiate by.  [default: all]")
@click.option(
    "--for",
    "package",
    type=click.Choice(PACKAGE_NAMES, case_sensitive=False),
    help="Write Mathematica as this package takes it, or refuse. For diffexp, -o names a folder.",
)
@click.option("--html", type=options.PATH, help="Also write a page with the blocks and the entries.")
@table_options
def equations_command(
    source: str, variables: tuple[str, ...], package: str | None, html: str | None, **given: Any
) -> None:
    """The differential equations of the masters: the matrices A of dI/dx = A I.

    \b
    Examples:
      gfred equations box.yaml
      gfred equations box.yaml --basis canonical.m --dimension 4-2*eps -o box.json --html box.html
      gfred equations box.yaml --variables s --at t=1 --for fuchsia -o matrix.m
    """
    from gfred.arguments.request import own_variables
    from gfred.cli import inputs, outputs
    from gfred.cli.package_output import PackageOutput
    from gfred.pipeline.equations.derivatives import checked_variables, equations
    from gfred.results.equations import summary_of
    from gfred.writers.show.blocks import equations_page

    chosen = TableOptions(**given)
    for_package = PackageOutput(package, chosen) if package else None
    _check_page(html, source, chosen)
    if for_package:
        for_package.check_output(source)
    else:
        outputs.check_output(chosen, source)

    families, rules = inputs.read_source(source, chosen)
    names = checked_variables(families, own_variables(" ".join(variables) if variables else None, families))
    if for_package:
        names = for_package.variables(families, names if variables else None)
    if for_package or chosen.format == "mathematica":
        chosen = _in_eps_by_default(chosen, families)

    with inputs.pipeline_input(chosen, families, rules, takes_roots=True) as work:
        if for_package:
            for_package.check_problem(work.problem, work.conditions, work.resources, names)
        result = equations(work.problem, work.conditions, work.resources, names)
        result = replace(result, table=outputs.as_chosen(result.table, chosen, work.reporter))
        if for_package:
            for_package.write(result, work.reporter)
        else:
            outputs.output_equations(result, chosen, work.reporter)
        if html is not None:
            console.emit(equations_page(result), html)
        for line in summary_of(result):
            work.reporter.note(line)


def _check_page(html: str | None, source: str, chosen: TableOptions) -> None:
    """Refuse a page that cannot be written, or that would replace an input or the equations."""
    if html is not None and html == (chosen.output or "-"):
        raise InputError("the page and the equations would go to one place", "Give each its own.", Place("--html"))
    console.prepare_output(html, source, chosen.basis)


def _in_eps_by_default(chosen: TableOptions, families: Families) -> TableOptions:
    """Return the options with d = 4 - 2 eps, in which Mathematica's packages work, unless the user has given d.

    A script's own expression for the dimension is taken in its place.
    """
    from gfred.arguments.request import own_point
    from gfred.arguments.scripts import dimension_of_script

    if chosen.dimension or "d" in own_point(chosen.point(families), families):
        return chosen
    return replace(chosen, dimension=str(dimension_of_script(families) or "4-2*eps"))
