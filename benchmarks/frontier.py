"""The largest problems, from other programs' papers and examples: one point modulo a prime, from an empty cache.

The variable ONLY picks the problems with that text in their names. A result is checked in the same run: a random sum of
IBP identities around its targets must reduce to zero. Those come from a separate, plain program beside the problems.
"""

from __future__ import annotations

import importlib.util
import json
import os
import random
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from types import ModuleType

import yaml

from benchmarks.measure import PROBLEMS, ROOT, WORK, Cost, gfred, print_table, seconds
from gfred import load_family
from gfred.engines.elimination.system import Cell, seeds_in
from gfred.integrals.indices import Indices, degree_of, index_text, replaced

FRONTIER = PROBLEMS / "frontier"
PRIME = 2**61 - 1
# Each with the number of masters that its source gives, if it gives one.
PUBLISHED = {
    "double_pentagon.rank5": 108,
    "double_pentagon_two_masses": None,
    "pentagon_hexagon": None,
    "three_loop_five_point": 316,
    "conformal": None,
    "gravity4": None,
    "three_loop_one_mass": None,
    "tennis_court_one_mass": None,
    "double_pentagon.dots5": 108,
    "double_pentagon.rank20": 108,
    "form_factor4": None,
    "vacuum5": None,
}
# Families of our own, on which nothing was tuned, each with the rank of its targets.
FRESH = {"pentabox_massive_line": 4, "triple_box_crossed_one_mass": 4, "propagator4_massive": 2}
_SEEDS = 3  # at which identities are checked


def chosen(names: list[str]) -> list[str]:
    if not FRONTIER.is_dir():
        print("Skipped the frontier: it is not beside the project, as docs/performance.md describes.")
        return []
    return [name for name in names if os.environ.get("ONLY", "") in name]


def family_file(name: str) -> Path:
    folder = ROOT / "benchmarks" / "families" if name in FRESH else FRONTIER
    return folder / f"{name.partition('.')[0]}.yaml"


def targets_of(name: str) -> list[Indices]:
    if name in FRESH:
        (top,) = load_family(family_file(name)).top_sectors
        return [Indices(tuple(a)) for a in seeds_in(top, [Cell(dots=0, rank=FRESH[name])]).tolist()]
    return [Indices(tuple(map(int, line.split(",")))) for line in (FRONTIER / f"{name}.targets").read_text().split()]


def point_of(name: str) -> dict[str, int]:
    return {symbol: 1234567 + 7654321 * n**3 for n, symbol in enumerate(load_family(family_file(name)).symbols)}


def _at_the_point(name: str) -> list[object]:
    return ["--at", ",".join(f"{symbol}={value}" for symbol, value in point_of(name).items()), "--prime", PRIME]


def _reduced(name: str, *options: object, cache: str | None = None) -> Cost:
    """Return the cost of a problem's table, which is left in a file of its name."""
    (WORK / f"{name}.targets").write_text("".join(f"{index_text(a)}\n" for a in targets_of(name)))
    files = "--targets", f"{name}.targets", "-o", f"{name}.json"
    return gfred("apply", family_file(name), *files, *_at_the_point(name), *options, cache=cache)


def _masters_in_table(name: str) -> int:
    entries = json.loads((WORK / f"{name}.json").read_text())["reductions"]
    return len({tuple(term["master"]) for entry in entries for term in entry["terms"]})


def _oracle() -> ModuleType:
    spec = importlib.util.spec_from_file_location("oracle", PROBLEMS.parent / "tools" / "oracle.py")
    assert spec and spec.loader
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def _one_step_lower(a: Indices) -> Indices:
    """Return an integral with a dot and a numerator less, where it has them. Its identities reach the given one."""
    if max(a) > 1:
        a = replaced(a, a.index(max(a)), max(a) - 1)
    return replaced(a, a.index(min(a)), min(a) + 1) if min(a) < 0 else a


def _check_identities(name: str, cache: str) -> None:
    """End the benchmark unless a random sum of the identities under some of the hardest targets reduces to zero."""
    oracle, chance, targets = _oracle(), random.Random(0), targets_of(name)
    # That program wants these two keys even in a vacuum family.
    keys = {"external_momenta": [], "kinematics": {}} | yaml.safe_load(family_file(name).read_text())
    (WORK / f"{name}.yaml").write_text(yaml.safe_dump(keys))
    family = oracle.Family(WORK / f"{name}.yaml")
    templates = family.templates(point_of(name), PRIME)
    most = max((sum(n > 0 for n in a), degree_of(a)) for a in targets)
    hardest = [a for a in targets if (sum(n > 0 for n in a), degree_of(a)) == most]
    terms = []
    for target in chance.sample(hardest, min(_SEEDS, len(hardest))):
        for identity in oracle.identities(templates, _one_step_lower(target), PRIME):
            weight = chance.randrange(PRIME)
            terms += [f"+ {weight * c % PRIME}*{family.name}[{index_text(a)}]\n" for a, c in identity.items()]
    (WORK / f"{name}.zero.m").write_text("".join(terms))
    files = "--amplitude", f"{name}.zero.m", "-o", f"{name}.zero.json"
    gfred("apply", family_file(name), *files, *_at_the_point(name), cache=cache)
    if json.loads((WORK / f"{name}.zero.json").read_text())["amplitudes"][0]["terms"]:
        sys.exit(f"the identities around the targets of {name} do not vanish")


def _rows(names: list[str]) -> Iterator[list[object]]:
    for name in names:
        with tempfile.TemporaryDirectory() as cache:
            cost = _reduced(name, "-j", 1, cache=cache)
            masters = _masters_in_table(name)
            if PUBLISHED.get(name) not in (None, masters):
                sys.exit(f"{name} has {masters} masters, and its source has {PUBLISHED[name]}")
            if not os.environ.get("UNCHECKED"):
                _check_identities(name, cache)
        yield [name, f"{len(targets_of(name)):,}", masters, cost, f"{cost.megabytes:.0f}"]


def frontier() -> None:
    """With the variable UNCHECKED set, the identities are left out. They take about as long as the problems."""
    header = ["Problem", "Targets", "Masters", "CPU, s", "peak MB"]
    print_table("The frontier, at a point", header, _rows(chosen(list(PUBLISHED))))


def fresh() -> None:
    header = ["Family", "Targets", "Masters", "CPU, s", "peak MB"]
    print_table("Families on which nothing was tuned, at a point", header, _rows(chosen(list(FRESH))))


def side_by_side() -> None:
    """The variable SCHEDULER may have the address of a Dask scheduler, for a further column."""
    ways: dict[str, list[object]] = {"-j 1": ["-j", 1], "-j 2": ["-j", 2]}
    if address := os.environ.get("SCHEDULER"):
        ways["--scheduler"] = ["--scheduler", address]

    def rows() -> Iterator[list[object]]:
        for name in chosen(["conformal", "three_loop_five_point"]):
            walls, tables = [], set()
            for options in ways.values():
                walls.append(_reduced(name, *options).wall)
                tables.add((WORK / f"{name}.json").read_bytes())
            if len(tables) > 1:
                sys.exit(f"the tables of {name} differ")
            yield [name, *map(seconds, walls), *(f"{walls[0] / wall:.2f}" for wall in walls[1:])]

    header = ["Problem", *ways, *(f"times faster, {way}" for way in list(ways)[1:])]
    print_table("Sectors side by side, seconds on the clock", header, rows())
