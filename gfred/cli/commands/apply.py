"""The command `gfred apply`."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from gfred.cli import options
from gfred.cli.table_options import TableOptions, table_options
from gfred.errors import Place


# Unknown options reach `integrals`, because an integral may start with a minus sign.
@click.command("apply", context_settings={"ignore_unknown_options": True})
@click.argument("source", metavar="FAMILY|RULES|RECORDING", type=options.PATH)
@click.argument("integrals", metavar="[INTEGRAL]...", nargs=-1)
@options.targets
@click.option("--points", type=options.PATH, help="A CSV file of points, or - . Each gets a table.")
@table_options
def apply_command(
    source: str,
    integrals: tuple[str, ...],
    targets: tuple[str, ...],
    amplitude: str | None,
    whole_survey: bool,
    points: str | None,
    **given: Any,
) -> None:
    """Reduce integrals, or sums of them, to masters.

    From a family, it applies rules or eliminates, whichever is faster. Rules are cached under GFRED_CACHE.

    \b
    Examples:
      gfred apply sunset.yaml 1,1,1,-2,0
      gfred apply sunset.rules.json --targets list.txt --format form -o table.frm
      gfred apply families.yaml --amplitude amplitude.m --series 0 --format mathematica -o reduced.m
      gfred apply sunset.yaml --targets list.txt --masters factorizing --series 0 --compress -o table.json.gz
      gfred apply amplitude.rec --points points.csv --series 0 -o values.json
    """
    from gfred.cli import inputs, outputs
    from gfred.pipeline.reduce import reduce
    from gfred.saved.recordings.envelope import is_recording

    chosen = TableOptions(**given)
    inputs.refuse_unknown_options((source, *integrals))
    outputs.check_output(chosen, source, amplitude, points, *targets)
    if is_recording(Path(source)):
        # These load NumPy and the kernels, which a short reduction does without.
        from gfred.arguments.recorded import refuse_shaping
        from gfred.cli.replaying import apply_recording

        wishes = {"an integral": integrals, "--targets": targets, "--amplitude": amplitude}
        refuse_shaping(wishes | {"--whole-survey": whole_survey}, Place(source))
        apply_recording(source, points, chosen)
        return

    families, rules = inputs.read_source(source, chosen)
    wanted = inputs.read_targets(integrals, targets, families, may_be_empty=amplitude is not None)
    # For many points, the sums are read and recorded without any values.
    for_reading = chosen if points is None else replace(chosen, at=(), prime=None)
    with inputs.pipeline_input(for_reading, families, rules, wanted, amplitude, whole_survey=whole_survey) as work:
        if points is None:
            table = reduce(work.problem, work.conditions, work.resources)
            outputs.output_table(table, chosen, work.reporter)
        else:
            from gfred.cli.replaying import apply_at_points

            apply_at_points(work, points, chosen)
