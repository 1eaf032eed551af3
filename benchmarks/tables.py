"""Whole analytic tables of the field's public problems."""

from __future__ import annotations

import random
from collections.abc import Iterator, Sequence
from dataclasses import replace

from benchmarks import peers
from benchmarks.elimination import PUBLIC, has_problems, problem
from benchmarks.measure import PROBLEMS, WORK, Cost, family_file, gfred, print_table, seconds
from benchmarks.task import Task
from gfred.integrals.indices import index_text

_LEAST_PATIENCE, _TIMES_OURS = 600, 12  # Ratracer is stopped once it has passed both


def _published(name: str) -> Task:
    path = PROBLEMS / f"{name}.basis"
    lines = path.read_text().split() if path.exists() else []
    return replace(problem(name), basis=tuple(tuple(map(int, line.split(","))) for line in lines))


def _table(task: Task, options: Sequence[object] = ("-j", 1), repeats: int = 1) -> Cost:
    for name, integrals in ("targets.txt", task.targets), ("basis.txt", task.basis):
        (WORK / name).write_text("".join(f"{index_text(a)}\n" for a in integrals))
    given = ["--targets", "targets.txt", *["--basis", "basis.txt"] * bool(task.basis)]
    return gfred("apply", family_file(task.name), *given, *options, "-o", "table.json", repeats=repeats)


def _megabytes() -> str:
    return f"{(WORK / 'table.json').stat().st_size / 1e6:.0f}"


def tables() -> None:
    def rows() -> Iterator[list[object]]:
        for task in map(_published, PUBLIC):
            series, ours = _table(task, ["-j", 1, "--series", 0]), _table(task)
            row = [task.name, ours, f"{ours.megabytes:.0f}", _megabytes(), series, f"{series.megabytes:.0f}"]
            patience = max(_LEAST_PATIENCE, _TIMES_OURS * ours.cpu)
            if not peers.location("Ratracer"):
                yield [*row, "skipped", ""]
            elif theirs := peers.ratracer_analytic(task, patience, symmetries=True):
                yield [*row, seconds(theirs.solving), f"{theirs.solving / ours.cpu:.0f}"]
            else:
                yield [*row, f"over {patience:.0f}", f"over {patience / ours.cpu:.0f}"]

    header = ["Problem", "gfred", "peak MB", "file MB", "--series 0", "peak MB", "Ratracer", "times faster"]
    if has_problems():
        print_table("Analytic tables, CPU seconds", header, rows())


def scaling() -> None:
    """With the cores, with the number of targets, and with the basis."""

    def rows() -> Iterator[list[object]]:
        crossed, planar = _published("xbox2l2m"), problem("box2l")
        tenth = replace(planar, targets=tuple(random.Random(0).sample(planar.targets, len(planar.targets) // 10)))
        runs = [(crossed, ["-j", jobs], 3) for jobs in (1, 2)] + [(task, ["-j", 1], 1) for task in (tenth, planar)]
        for name in "tth2l_b16", "xbox2l2m":
            runs += [(problem(name), ["-j", 1, "--masters", kind], 1) for kind in ("factorizing", "compact")]
        for task, options, repeats in runs:
            cost, given = _table(task, options, repeats), f"`{' '.join(map(str, options))}`"
            yield [
                task.name,
                f"{len(task.targets):,}",
                given,
                seconds(cost.wall),
                f"{cost.megabytes:.0f}",
                _megabytes(),
            ]

    if has_problems():
        print_table("Scaling", ["Problem", "Targets", "Options", "wall, s", "peak MB", "file MB"], rows())
