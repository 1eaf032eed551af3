"""The cost of `gfred reduce`."""

from __future__ import annotations

import json
import re
import sys
from collections.abc import Iterator

from benchmarks.measure import ROOT, WORK, family_file, gfred, measure, print_table, seconds

SKETCH = ROOT.parent / "shared" / "tools" / "sketch.py"
LARGE = ("banana3", "double_box_massive", "pentabox")
FIVE_POINTS = "s12=1,s23=3,s34=7,s45=17,s15=29"


def _beside_sketch(names: tuple[str, ...], *options: str) -> Iterator[list[object]]:
    for name in names:
        theirs = (
            measure([sys.executable, SKETCH, family_file(name), "all", f"{name}.sketch.json"])
            if SKETCH.exists()
            else None
        )
        ours = gfred("reduce", family_file(name), "-j", 1, *options, repeats=3)
        row: list[object] = [name, ours, f"{ours.megabytes:.0f}", _megabytes(f"{name}.rules.json")]
        if theirs is None:
            yield row + ["skipped"] * 4
        else:
            engine = re.findall(r"([\d.]+) s$", theirs.output, re.MULTILINE)[-1]
            yield [*row, theirs, engine, _megabytes(f"{name}.sketch.json"), f"{theirs.cpu / ours.cpu:.0f}"]


def _megabytes(name: str) -> str:
    return f"{(WORK / name).stat().st_size / 1e6:.2g}"


_HEADER = [
    "Family",
    "gfred, s",
    "peak MB",
    "file MB",
    "sketch, s",
    "its derivation alone, s",
    "its file MB",
    "times faster",
]


def core() -> None:
    print_table("reduce -j 1 --no-symmetries", _HEADER, _beside_sketch(("sunset", "double_box"), "--no-symmetries"))

    def rows() -> Iterator[list[object]]:
        for name in "sunset", "kite", "vacuum3", "ladder3", "double_box", "double_box_nonplanar":
            without, with_ = (
                gfred("reduce", family_file(name), "-j", 1, *flag, repeats=3) for flag in (["--no-symmetries"], [])
            )
            yield [name, without, with_, f"{with_.cpu / without.cpu:.2f}"]

    print_table("The cost of symmetries", ["Family", "without, s", "with, s", "ratio"], rows())


def large() -> None:
    print_table("reduce -j 1", _HEADER, _beside_sketch(LARGE))


def cores() -> None:
    def rows() -> Iterator[list[object]]:
        for name in LARGE:
            one, two = (gfred("reduce", family_file(name), "-j", jobs, repeats=3) for jobs in (1, 2))
            yield [name, seconds(one.wall), seconds(two.wall), f"{one.wall / two.wall:.2f}"]

    print_table("Wall time on two cores", ["Family", "-j 1, s", "-j 2, s", "times faster"], rows())


def reach() -> None:
    """Families at the edge of what closes."""

    def rows() -> Iterator[list[object]]:
        runs = [(name, "") for name in ("nonplanar3", "double_box_one_mass", "vacuum3_two_masses")]
        runs += [("vacuum4", ""), ("vacuum4", "m=1")]
        for name, values in runs + [(name, v) for name in ("hexabox", "double_pentagon") for v in ("", FIVE_POINTS)]:
            options = ["--max-time", 300, "-o", "reach.json", *(["--set", values] if values else [])]
            cost = gfred("reduce", family_file(name), "-j", 1, *options, may_fail=True)
            data = json.loads((WORK / "reach.json").read_text())
            stalled = [sector["sector"] for sector in data["sectors"] if sector.get("open")]
            result = f"open: {' '.join(stalled)}" if stalled else f"{len(data['masters'])} masters"
            yield [
                name,
                "--set" if values else "symbolic",
                result,
                cost,
                f"{cost.megabytes:.0f}",
                _megabytes("reach.json"),
            ]

    print_table(
        "reduce -j 1 --max-time 300", ["Family", "Kinematics", "Result", "CPU, s", "peak MB", "file MB"], rows()
    )
