"""Analytic tables of the frontier, in several bases and forms, from an empty cache.

The variable ONLY picks the rows with that text in their names, and UNCHECKED leaves out the check, which takes longer
than the table. It reads each coefficient with the separate, plain program beside the problems, at a fresh point, and
compares it with a reduction at that point.
"""

from __future__ import annotations

import importlib
import json
import os
import random
import sys
from collections.abc import Iterator
from typing import NamedTuple

from benchmarks.frontier import PRIME, chosen, family_file, targets_of
from benchmarks.measure import PROBLEMS, WORK, gfred, print_table
from gfred import load_family
from gfred.engines.elimination.system import Cell, seeds_in
from gfred.integrals.indices import index_text


class Job(NamedTuple):
    family: str
    rank: int | None  # up to which the top sector's integrals are taken, or None for the problem's own targets
    masters: str
    is_apart: bool = False

    @property
    def name(self) -> str:
        rank = "" if self.rank is None else f".rank{self.rank}"
        return f"{self.family}{rank}.{self.masters}.{'apart' if self.is_apart else 'expanded'}"

    def arguments(self) -> list[object]:
        """Write the list of targets, and return the start of the command."""
        if self.rank is None:
            targets = targets_of(self.family)
        else:
            (top,) = load_family(family_file(self.family)).top_sectors
            targets = seeds_in(top, [Cell(dots=0, rank=rank) for rank in range(self.rank + 1)]).tolist()
        (WORK / f"{self.name}.targets").write_text("".join(f"{index_text(a)}\n" for a in targets))
        return ["apply", family_file(self.family), "--targets", f"{self.name}.targets", "--masters", self.masters]


_FORMS = False, True
JOBS = [Job("topo5", None, masters, is_apart) for masters in ("compact", "factorizing") for is_apart in _FORMS]
JOBS.append(Job("topo5", None, "dots"))
JOBS += [Job("double_pentagon", rank, "compact", is_apart) for rank in (3, 4) for is_apart in _FORMS]


def check(job: Job) -> None:
    """End the benchmark unless the table that a job has left equals the reduction at a point."""
    sys.path.insert(0, str(PROBLEMS.parent / "tools"))
    number = importlib.import_module("check").number
    point = {name: random.randrange(PRIME) for name in load_family(family_file(job.family)).symbols}
    at = ",".join(f"{name}={value}" for name, value in point.items())
    gfred(*job.arguments(), "--at", at, "--prime", PRIME, "-j", 1, "-o", f"{job.name}.point.json")
    expected = json.loads((WORK / f"{job.name}.point.json").read_text())["reductions"]
    with open(WORK / f"{job.name}.json") as file:  # it has a row on each line, and may not fit in memory as a whole
        rows = (json.loads(line.rstrip(",\n")) for line in file if line.startswith('{"integral"'))
        for ours, theirs in zip(rows, expected, strict=True):
            for terms in ours["terms"], theirs["terms"]:
                for term in terms:
                    term["coefficient"] = number(term["coefficient"], point)
            if ours != theirs:
                sys.exit(f"{job.name} is wrong for {ours['integral']}")


def large_tables() -> None:
    def rows() -> Iterator[list[object]]:
        names = chosen([job.name for job in JOBS])
        for job in (job for job in JOBS if job.name in names):
            cost = gfred(*job.arguments(), *["--apart"] * job.is_apart, "-j", 1, "-o", f"{job.name}.json")
            size = (WORK / f"{job.name}.json").stat().st_size
            if not os.environ.get("UNCHECKED"):
                check(job)
            (WORK / f"{job.name}.log").write_text(cost.output)  # it has the forecast
            yield [job.name, cost, f"{cost.megabytes:.0f}", f"{size / 1e6:.3g}" if size < 1e9 else f"{size / 1e6:.0f}"]

    print_table("Tables at the frontier", ["Table", "CPU, s", "peak MB", "file MB"], rows())
