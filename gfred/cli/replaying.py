"""The ways of `gfred apply` that go through a recording: from the file of one, or to the tables of `--points`."""

from __future__ import annotations

import contextlib
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path

from gfred.arguments.checks import check_apart
from gfred.arguments.recorded import Requests, refuse_shaping
from gfred.arguments.request import resources_for
from gfred.cli import console, inputs, outputs
from gfred.cli.table_options import TableOptions
from gfred.errors import IncompleteError, InputError, Place
from gfred.pipeline.points import tables_at
from gfred.pipeline.recording import recording, subject_of
from gfred.pipeline.replaying import table_of
from gfred.readers.points import PointsFile
from gfred.readers.styles import check_style
from gfred.results.recording import Recording
from gfred.results.singular import SingularPoint
from gfred.results.subject import Subject
from gfred.results.table import Table
from gfred.run.resources import Resources
from gfred.run.storage.journal import kept_until_written
from gfred.saved.recordings.file import read_recording
from gfred.writers import language_of
from gfred.writers.compression import gzipped, in_blocks
from gfred.writers.points import LAYOUTS


def apply_recording(source: str, points_file: str | None, chosen: TableOptions) -> None:
    """Write the table of a recording, or its tables at the points of a file."""
    shaping = {
        "--basis": chosen.basis,
        "--set": chosen.values,
        "--alias": chosen.alias,
        "--family": chosen.family_name,
        "--masters": chosen.masters,
        "--no-symmetries": chosen.no_symmetries,
        "--sector": chosen.sector,
        "--engine": chosen.engine != "auto",
    }
    refuse_shaping(shaping, Place(source))
    with console.reporting(chosen.quiet) as reporter, kept_until_written():
        resources = resources_for(chosen.cores(), scheduler=chosen.scheduler, progress=reporter)
        reporter.task("reading the recording", None)
        recorded = read_recording(Path(source))
        check_style(chosen.style_name, recorded.subject.families)
        points, requests = _read_points(points_file, recorded.subject, chosen)
        requests.warn(reporter)
        recorded = requests.adapted(recorded)
        if points is None:
            outputs.output_table(table_of(recorded, requests.request({}), resources), chosen, reporter)
        else:
            _output_tables(recorded, points, requests, chosen, resources, reporter)


def apply_at_points(work: inputs.PipelineInput, points_file: str, chosen: TableOptions) -> None:
    """Record a problem, and write its tables at the points of a file. That file is checked first."""
    points, requests = _read_points(points_file, subject_of(work.problem, work.conditions), chosen)
    assert points is not None
    recorded = requests.adapted(recording(work.problem, work.conditions, work.resources))
    _output_tables(recorded, points, requests, chosen, work.resources, work.reporter)


def _read_points(name: str | None, subject: Subject, chosen: TableOptions) -> tuple[PointsFile | None, Requests]:
    """Return the points of a file, if there is one, and what makes the requests at them."""
    check_apart(chosen.apart, chosen.prime)
    if chosen.apart and name is not None:
        raise InputError("the values at points have no partial fractions", "Leave one option out.", Place("--apart"))
    points = None if name is None else PointsFile.read(Path(name), subject.families.wording.aliases)
    requests = Requests(
        subject,
        at=chosen.point(subject.families),
        prime=inputs.whole_number(chosen.prime, "--prime"),
        dimension=chosen.dimension,
        series=chosen.series,
        example=next(iter(points)) if points else None,
        place=points.place if points else None,
    )
    return points, requests


def _output_tables(
    recorded: Recording,
    points: PointsFile,
    requests: Requests,
    chosen: TableOptions,
    resources: Resources,
    reporter: console.Reporter,
) -> None:
    """Write each table as it comes. After the last, end with status 3 if some points were singular."""
    entries = _Entries(points, chosen, reporter)
    with contextlib.closing(tables_at(recorded, requests.at_each(points), len(points), resources)) as outcomes:
        texts = entries.texts(outcomes)
        if chosen.compress:
            blocks = gzipped(in_blocks(piece for text in texts for piece in text), chosen.cores())
        else:
            blocks = (block for text in texts for block in in_blocks(text))
        console.emit_blocks(blocks, chosen.output)
    if entries.singular:
        cause = f"{entries.singular} of the {len(points)} points {'has' if entries.singular == 1 else 'have'} no table"
        raise IncompleteError(cause, "The output marks each, and has the others.", Place(points.source))


class _Entries:
    """Turns the outcomes at the points into text, and tells the user what they must know of each."""

    def __init__(self, points: PointsFile, chosen: TableOptions, reporter: console.Reporter) -> None:
        self.points = points
        self.chosen = chosen
        self.reporter = reporter
        self.singular = 0  # how many are so far
        self._has_warned = False  # of new names and the like, which are the same at every point

    def texts(self, outcomes: Iterable[Table | SingularPoint]) -> Iterator[Iterable[str]]:
        """Yield the pieces of the opening, then those of each entry, and then those of the closing."""
        layout = LAYOUTS[self.chosen.format]
        for row, outcome in enumerate(outcomes, 1):
            if row == 1:
                if self.chosen.is_to_standard_output and sys.stdout.isatty():  # the bar would share the terminal
                    self.reporter.close()
                yield [layout.opening(len(self.points))]
            if isinstance(outcome, Table):
                try:
                    pieces = self._pieces(outcome)
                except InputError as error:  # such as a division by I^2 + 1
                    outcome = SingularPoint(error.cause, outcome.point)
                else:
                    yield layout.table(row, outcome, pieces)
                    continue
            self.singular += 1
            self.reporter.warn(f"{self.points.source}: row {row}: {outcome.cause}")
            yield layout.singular(row, outcome)
        yield [layout.closing]

    def _pieces(self, table: Table) -> Iterator[str]:
        written = language_of(self.chosen.format).write_table(table, self.chosen.style)
        if not self._has_warned:
            self._has_warned = True
            outputs.warn_of_changes(written, table, self.chosen, self.reporter)
        return written.pieces
