"""The cost of `gfred apply`, beside the peers. Like them, gfred runs on one thread and without symmetries."""

from __future__ import annotations

import functools
import itertools
import random
import time
from collections.abc import Iterator, Sequence

import numpy as np

from benchmarks import peers
from benchmarks.measure import WORK, Cost, family_file, gfred, print_table, seconds
from gfred import Family, load_family, load_rules, record_reduction
from gfred.family.model import Integral, index_text

PRIME = 2**61 - 1
RANKS = {"sunset": (4, 8, 16, 32), "double_box": (2, 4, 6, 8, 10), "double_box_nonplanar": (2, 4, 6, 8, 10)}
_HIGHEST_ANALYTIC = 16


@functools.cache
def _family(name: str) -> Family:
    return load_family(family_file(name))


@functools.cache
def _rules(name: str, symmetries: bool = False) -> str:
    gfred(
        "reduce", family_file(name), "-o", path := f"{name}.{symmetries}.json", *["--no-symmetries"] * (not symmetries)
    )
    return path


def _target(name: str, rank: int) -> list[Integral]:
    return [(1,) * _family(name).lines + (-rank // 2,) * 2]


def _apply(
    name: str, targets: Sequence[Integral], modular: bool, source: Sequence[object] = (), repeats: int = 3
) -> Cost:
    (WORK / "targets.txt").write_text("".join(f"{index_text(a)}\n" for a in targets))
    point = ",".join(f"{symbol}={value}" for symbol, value in peers.point_of(_family(name)).items())
    numeric = ["--at", point, "--prime", PRIME] if modular else []
    options = ["--targets", "targets.txt", "-j", 1, "-o", "table.json", *numeric]
    return gfred("apply", *(source or [_rules(name)]), *options, repeats=repeats)


def _further_point(name: str, targets: Sequence[Integral], symmetries: bool = False) -> float:
    recording = record_reduction(load_rules(WORK / _rules(name, symmetries)), targets)
    points = np.random.default_rng(0).integers(2, PRIME, (129, len(recording.symbols)))
    recording.evaluate(points[:1], PRIME)
    start = time.process_time()
    recording.evaluate(points[1:], PRIME)
    return (time.process_time() - start) / 128


def _compared(task: str, ours: float, peer: str, theirs: float | None) -> list[object]:
    return [task, seconds(ours), peer, *([seconds(theirs), f"{theirs / ours:.1f}"] if theirs else ["skipped", ""])]


def _against_finiteflow(name: str, targets: Sequence[Integral], first: Cost) -> Iterator[list[object]]:
    flow = peers.finiteflow(_family(name), targets) or {}
    yield _compared("one prime", first.cpu, "FiniteFlow", flow.get("first"))
    yield _compared(
        "one prime", first.cpu, "FiniteFlow, less writing the equations", flow.get("first", 0) - flow.get("writing", 0)
    )
    yield _compared("each further point", _further_point(name, targets), "FiniteFlow", flow.get("further"))


_HEADER = ["Task", "gfred, s", "Peer", "peer, s", "times faster"]


def headline() -> None:
    name, targets = "double_box", _target("double_box", 10)

    def rows() -> Iterator[list[object]]:
        ratracer, fire = peers.ratracer(_family(name), targets), peers.fire(_family(name), targets)
        modular, highest = _apply(name, targets, True, repeats=5), _apply(name, _target(name, 40), True)
        yield _compared("analytic", _apply(name, targets, False, repeats=5).cpu, "Ratracer", ratracer and ratracer.cpu)
        yield _compared("one prime", modular.cpu, "FIRE", fire and fire.cpu)
        yield from _against_finiteflow(name, targets, modular)
        yield _compared(
            f"rank 40, one prime ({highest.megabytes:.0f} MB)", highest.cpu, "FIRE at rank 10", fire and fire.cpu
        )
        for task, is_modular in ("analytic", False), ("one prime", True):
            yield [
                f"{task}, rules with symmetries",
                _apply(name, targets, is_modular, [_rules(name, True)], 5),
                "",
                "",
                "",
            ]
        yield ["each further point, rules with symmetries", seconds(_further_point(name, targets, True)), "", "", ""]

    print_table("double_box[1,1,1,1,1,1,1,-5,-5]", _HEADER, rows())


def pentabox() -> None:
    powers = (a for a in itertools.product(range(0, -6, -1), repeat=3) if sum(a) >= -5)
    targets = [(1,) * 8 + a for a in powers]
    rows = _against_finiteflow("pentabox", targets, _apply("pentabox", targets, True, repeats=5))
    print_table(f"The {len(targets)} top-sector integrals of the pentabox up to rank 5", _HEADER, rows)


def ranks() -> None:
    from benchmarks.plot import plot

    curves: dict[str, dict[str, dict[int, float]]] = {name: {} for name in RANKS}
    columns = ["gfred, one prime", "gfred, first use", "FIRE, one prime", "FiniteFlow, one prime", "gfred, analytic"]
    columns += ["Ratracer, analytic"]

    def rows() -> Iterator[list[object]]:
        for name, rank in ((key, rank) for key, some in RANKS.items() for rank in some):
            family, targets, analytic = _family(name), _target(name, rank), rank <= _HIGHEST_ANALYTIC
            flow = peers.finiteflow(family, targets)
            costs = [
                _apply(name, targets, True),
                _apply(name, targets, True, [family_file(name), "--no-symmetries"], 1),
                peers.fire(family, targets),
                flow and Cost(flow["first"], 0, 0, "", 0),
                _apply(name, targets, False) if analytic else None,
                peers.ratracer(family, targets) if analytic else None,
            ]
            for column, cost in zip(columns, costs):
                if cost and not cost.status:
                    curves[name].setdefault(column, {})[rank] = cost.cpu
            yield [name, rank, *(cost or "" for cost in costs)]

    print_table("Time against rank, CPU seconds", ["Family", "Rank", *columns], rows())
    plot(curves, WORK / "ranks.svg")


def lists() -> None:
    """Distinct integrals of the planar box, the simplest first, so that the longer list also reaches higher."""
    indices = itertools.product(*[range(-1, 4)] * 7, *[range(0, -3, -1)] * 2)
    everything = sorted(indices, key=lambda a: sum(n - 1 if n > 0 else -n for n in a))

    def rows() -> Iterator[list[object]]:
        for count in 10_000, 100_000:
            cost = _apply("double_box", random.Random(0).sample(everything[:count], count), True)
            yield [f"{count:,}", cost, f"{cost.megabytes:.0f}"]

    print_table("Long lists, double_box modulo a prime", ["Targets", "CPU, s", "peak MB"], rows())
