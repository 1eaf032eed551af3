"""From a recording to its tables at many points.

The points are taken in groups, which run side by side (`together.py`). Only one group is held at a time. A point that
its group cannot serve goes the way of `--at`, which finds its value all the same, or the cause why it has none. So does
every point if some symbols are left free.
"""

from __future__ import annotations

import itertools
from collections.abc import Generator, Iterable

from gfred.errors import InputError, UndefinedIntegral
from gfred.pipeline.replaying import Known, Replayer, Request
from gfred.pipeline.together import Together
from gfred.progress import Aside, EqualUnits, Progress
from gfred.results.recording import Recording
from gfred.results.singular import SingularPoint
from gfred.results.table import Table
from gfred.run.resources import Resources
from gfred.run.storage.usage import using_cache


def tables_at(
    recording: Recording, requests: Iterable[Request | SingularPoint], count: int, resources: Resources
) -> Generator[Table | SingularPoint, None, None]:
    """Yield the table for each of so many requests, in order. They may differ only in their values."""
    progress = resources.progress
    with using_cache(), resources.sampler() as sampler:
        replayer = Replayer(recording, sampler)
        together: Together | None = None
        advance = progress.task("evaluating points", EqualUnits(count))
        remaining = iter(requests)
        done = 0
        for first in remaining:
            if isinstance(first, SingularPoint):
                yield first
                done += 1
                advance(1)
                continue
            together = together or Together(recording, first.conditions, sampler)
            advance(0)
            group = [first, *itertools.islice(remaining, together.size - 1)]
            regular = [request.conditions for request in group if isinstance(request, Request)]
            known = together.rows(regular, f"points {done + 1} to {done + len(group)} of {count}")
            for request in group:
                done += 1
                if isinstance(request, Request):
                    yield _table(replayer, request, next(known), _OfRow(progress, done))
                else:
                    yield request
                advance(1)


def _table(
    replayer: Replayer, request: Request, known: Known | InputError | None, progress: Progress
) -> Table | SingularPoint:
    """Return the table at one point, or why there is none."""
    try:
        if isinstance(known, InputError):
            raise known
        return replayer.table(request, progress, known)
    except (InputError, UndefinedIntegral) as error:
        return SingularPoint(error.cause, request.conditions.as_written(request.subject.families.stand_ins))


class _OfRow(Aside):
    """Passes on the warnings about one point, with the number of its row."""

    def __init__(self, whole: Progress, row: int) -> None:
        super().__init__(whole)
        self.row = row

    def warn(self, message: str) -> None:
        super().warn(f"row {self.row}: {message}")
