"""From a table to the same in partial fractions."""

from __future__ import annotations

import functools
import hashlib
import json
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from gfred.algebra.apart.decompose import decomposed
from gfred.algebra.apart.sums import FractionText, Group, PartialFractions
from gfred.algebra.dimension import Series
from gfred.algebra.ratio import Ratio
from gfred.integrals.reduction import Row
from gfred.progress import EqualUnits, Progress
from gfred.results.table import Table, ratios_of
from gfred.run.storage.cache import compact
from gfred.run.storage.journal import Journal

# Numbers of characters in coefficients. About ten million take a second.
_WORTH_A_COPY = 2_000_000  # of this process, as a worker
_AT_A_TIME = 20_000_000  # for each worker. A kill loses these, and their results are all in memory.


def in_partial_fractions(table: Table, jobs: int, progress: Progress) -> Table:
    """Return a table with each coefficient as a sum of partial fractions. They are kept in a journal, as text."""
    progress.task("reading the coefficients", None)
    names: dict[int, bytes] = {}  # of the record of each coefficient, by its identity
    distinct: dict[bytes, tuple[Ratio, int]] = {}  # each with its length
    for c in ratios_of(table):
        text = "/".join(c.texts())
        names[id(c)] = hashlib.sha256(f"{c.ring.names()}{text}".encode()).digest()
        distinct.setdefault(names[id(c)], (c, len(text)))
    journal = Journal(("apart", hashlib.sha256(b"".join(distinct)).digest()))
    try:
        _fill(journal, {name: item for name, item in distinct.items() if name not in journal}, jobs, progress)
    except BaseException:  # such as Ctrl-C: a later run goes on from there
        journal.release()
        raise
    journal.finish()

    def changed(c: Any) -> Any:
        if isinstance(c, Series):
            return Series(c.symbol, {order: changed(part) for order, part in c.coefficients.items()})
        if not isinstance(c, Ratio):
            return c
        return PartialFractions(functools.partial(_groups_in, journal, names[id(c)]), c.ring, c)

    def changed_row(row: Row) -> Row:
        return {master: changed(c) for master, c in row.items()}

    rows = {a: changed_row(row) for a, row in table.rows.items()}
    totals = {name: changed_row(row) for name, row in table.totals.items()}
    return replace(table, rows=rows, totals=totals, is_apart=True)


def _fill(journal: Journal, lacking: dict[bytes, tuple[Ratio, int]], jobs: int, progress: Progress) -> None:
    """Add a record for each of some coefficients, which are given with their lengths."""
    from gfred.run.workers.processes import map_in_copies

    def record(name: bytes) -> bytes:
        return compact(decomposed(lacking[name][0].factored())).encode()

    advance = progress.task("partial fractions", EqualUnits(sum(length for _, length in lacking.values())))
    for batch, length in _batches({name: length for name, (_, length) in lacking.items()}, jobs):
        copies = min(jobs, len(batch), length // _WORTH_A_COPY)
        for name, data in zip(batch, map_in_copies(record, batch, copies) if copies > 1 else map(record, batch)):
            journal.add(name, np.frombuffer(data, np.uint8))
            advance(lacking[name][1])


def _batches(lengths: dict[bytes, int], jobs: int) -> Iterator[tuple[list[bytes], int]]:
    """Yield some names in batches, each with its length. Those of one batch are about equally long."""
    batch: list[bytes] = []
    total = 0
    for name in sorted(lengths, key=lengths.__getitem__):
        batch.append(name)
        total += lengths[name]
        if total >= jobs * _AT_A_TIME and len(batch) >= jobs:
            yield batch, total
            batch, total = [], 0
    yield batch, total


def _groups_in(journal: Journal, name: bytes) -> Sequence[Group]:
    groups = json.loads(journal.read(*journal.place(name)))
    return [Group([FractionText(*fraction) for fraction in fractions], bottom) for fractions, bottom in groups]
