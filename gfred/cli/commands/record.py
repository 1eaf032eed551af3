"""The command `gfred record`."""

from __future__ import annotations

import sys
from typing import Any

import click

from gfred.cli import console, options
from gfred.cli.table_options import TableOptions, table_options
from gfred.errors import InputError, Place


# Unknown options reach `integrals`, because an integral may start with a minus sign.
@click.command("record", context_settings={"ignore_unknown_options": True})
@click.argument("source", metavar="FAMILY|RULES", type=options.PATH)
@click.argument("integrals", metavar="[INTEGRAL]...", nargs=-1)
@options.targets
@table_options
def record_command(
    source: str,
    integrals: tuple[str, ...],
    targets: tuple[str, ...],
    amplitude: str | None,
    whole_survey: bool,
    **given: Any,
) -> None:
    """Keep the steps of a reduction in a file, for `apply` to evaluate later.

    The file needs no family and no elimination, and holds at every point, on any machine.

    \b
    Examples:
      gfred record families.yaml --amplitude amplitude.m -o amplitude.rec
      gfred apply amplitude.rec --points points.csv --series 0 -o values.json
    """
    from gfred.cli import inputs
    from gfred.pipeline.recording import recording
    from gfred.saved.recordings.file import blocks_of

    chosen = TableOptions(**given)
    inputs.refuse_unknown_options((source, *integrals))
    _check_options(chosen)
    console.prepare_output(chosen.output, source, chosen.basis, amplitude, *targets)
    families, rules = inputs.read_source(source, chosen)
    wanted = inputs.read_targets(integrals, targets, families, may_be_empty=amplitude is not None)
    with inputs.pipeline_input(chosen, families, rules, wanted, amplitude, whole_survey=whole_survey) as work:
        recorded = recording(work.problem, work.conditions, work.resources)
        work.reporter.task("writing the recording", None)
        console.emit_blocks(blocks_of(recorded), chosen.output)


# The options of `apply` that say where a table holds or how it is written, each with what to do instead.
_OF_TABLES = {
    "at": "To fix a symbol for good, use --set.",
    "prime": "",
    "series": "If the sums have eps in them, record with --dimension 4-2*eps.",
    "apart": "",
    "given_format": "",
    "style_name": "",
    "compress": "The recording itself is always compressed.",
}
for _option in record_command.params:
    if isinstance(_option, click.Option) and _option.name in _OF_TABLES:
        _option.hidden = True
    if isinstance(_option, click.Option) and _option.name == "output":
        _option.help = "The file to write, or - ."


def _check_options(chosen: TableOptions) -> None:
    """Refuse the options that belong to a table, and an output that is missing."""
    context = click.get_current_context()
    for option in context.command.params:
        name = str(option.name)
        if name in _OF_TABLES and context.get_parameter_source(name) is click.core.ParameterSource.COMMANDLINE:
            cause = "a recording holds at every point, and serves every format"
            remedy = f"Give {option.opts[0]} to `gfred apply` with the recording. {_OF_TABLES[name]}"
            raise InputError(cause, remedy.strip(), Place(option.opts[0]))
    if chosen.output is None or (chosen.output == "-" and sys.stdout.isatty()):
        raise InputError("a recording is not for a terminal", "Add -o FILE.")
