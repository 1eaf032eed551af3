"""An amplitude at many points from its recording: exact series, and residues.

The amplitude is a random sum of the targets of one of the frontier's problems. The variable RANK gives it a lower rank.
One point is checked in the same run, against a series modulo a prime that the family gives without a recording's file.
"""

from __future__ import annotations

import json
import os
import random
import re
import sys
from collections.abc import Iterator
from fractions import Fraction

from benchmarks.frontier import PRIME, chosen, family_file, targets_of
from benchmarks.measure import WORK, gfred, print_table, seconds
from gfred import load_family
from gfred.integrals.indices import index_text

_NAME = "double_pentagon_two_masses"
_EXACT_POINTS = 16
_MODULAR_POINTS = 160, 800  # the memory must be the same for both
_LANES_PRIME = 2**50 - 27  # the largest for which points run 16 at a time
_TERM = re.compile(r"\((-?\d+)(?:/(\d+))?\)([^ ]*)")  # of a series: numerator, denominator, and the power of eps


def _write_amplitude(chance: random.Random, invariants: tuple[str, ...]) -> None:
    targets = [tuple(a) for a in targets_of(_NAME)]
    if rank := int(os.environ.get("RANK", 0)):
        lines = targets[0][:-3]
        targets = [(*lines, -a, -b, a + b - rank) for a in range(rank + 1) for b in range(rank + 1 - a)]
    terms = []
    for a in targets:
        x, y, z = chance.sample(invariants, 3)
        terms.append(f"+ ({chance.randint(1, 99)}*{x} + {chance.randint(1, 99)}*d*{y})/{z}*{_NAME}[{index_text(a)}]\n")
    (WORK / "points.amplitude").write_text("".join(terms))


def _write_points(chance: random.Random, symbols: tuple[str, ...], count: int, digits: int) -> list[list[str]]:
    """Write points whose values are ratios of numbers with so many digits."""

    def value() -> str:
        top, bottom = (chance.randrange(10 ** (digits - 1), 10**digits) for _ in range(2))
        return f"{chance.choice(['', '-'])}{top}/{bottom}"

    rows = [[value() for _ in symbols] for _ in range(count)]
    (WORK / "points.csv").write_text("".join(",".join(row) + "\n" for row in [symbols, *rows]))
    return rows


def _residues(table: dict) -> dict[tuple[object, ...], int]:
    """Return each order of each coefficient of the amplitude, modulo the prime."""
    found = {}
    for term in table["amplitudes"][0]["terms"]:
        for top, bottom, power in _TERM.findall(term["coefficient"]):
            found[(*term["master"], power)] = int(top) * pow(int(bottom or 1), -1, PRIME) % PRIME
    return found


def _check(table: dict, at: str) -> None:
    """End the benchmark unless an exact table agrees with the family's own, modulo a prime."""
    options = "--amplitude", "points.amplitude", "--series", 0, "--at", at, "--prime", PRIME
    gfred("apply", family_file(_NAME), *options, "-j", 1, "-o", "points.check.json")
    expected = _residues(json.loads((WORK / "points.check.json").read_text()))
    if not expected or _residues(table) != expected:
        sys.exit(f"the series from the recording differs from the family's at {at}")


def _rows() -> Iterator[list[object]]:
    sys.set_int_max_str_digits(0)
    chance = random.Random(0)
    symbols = load_family(family_file(_NAME)).symbols
    _write_amplitude(chance, symbols[1:])
    cost = gfred("record", family_file(_NAME), "--amplitude", "points.amplitude", "-j", 1, "-o", "points.rec")
    megabytes = (WORK / "points.rec").stat().st_size / 1e6
    yield [f"Record, to a file of {megabytes:.0f} MB", "", cost, "", f"{cost.megabytes:.0f}"]

    def measured(title: str, count: int, *options: object) -> list[object]:
        cost = gfred("apply", "points.rec", "--points", "points.csv", *options, "-j", 1, "-o", "points.json")
        return [title, f"{count:,}", cost, seconds(cost.cpu / count), f"{cost.megabytes:.0f}"]

    for count in _MODULAR_POINTS:
        _write_points(chance, symbols, count, digits=9)  # with three, one point in some hundreds is singular
        yield measured("Modulo a prime", count, "--prime", _LANES_PRIME)

    *_, last = _write_points(chance, symbols[1:], _EXACT_POINTS, digits=3)
    row = measured("Exact, through eps^0", _EXACT_POINTS, "--series", 0)
    at = ",".join(f"{name}={Fraction(value)}" for name, value in zip(symbols[1:], last))
    _check(json.loads((WORK / "points.json").read_text())["tables"][-1], at)
    yield row


def points() -> None:
    if chosen([_NAME]):
        header = ["Work", "Points", "CPU, s", "for each point", "peak MB"]
        print_table("An amplitude at many points, from its recording", header, _rows())
