"""python -m benchmarks [SECTION ...]: Markdown tables on standard output, and files under build/bench."""

from __future__ import annotations

import os
import sys

from benchmarks import (
    against,
    amplitudes,
    derivation,
    elimination,
    equations,
    frontier,
    large_tables,
    many_cores,
    peers,
    points,
    reduction,
    tables,
)
from benchmarks.measure import WORK, warm_up

_ALL = [derivation.core, reduction.headline, reduction.dotted, reduction.pentabox, reduction.lists, reduction.ranks]
_ALL += [elimination.problems, elimination.engines, elimination.untuned, tables.tables, tables.scaling]
_ALL += [elimination.seeds, derivation.large, derivation.reach, derivation.numbers, derivation.scales]
_ALL += [amplitudes.amplitude, amplitudes.families, equations.equations]
_ALL += [frontier.frontier, frontier.fresh, frontier.side_by_side, many_cores.many_cores, points.points]
_ALL += [large_tables.large_tables]
SECTIONS = {section.__name__: section for section in [*_ALL, elimination.first_point, against.against]}


def main(names: list[str]) -> None:
    if unknown := [name for name in names if name not in SECTIONS]:
        sys.exit(f"no section is named {unknown[0]}; there are: {', '.join(SECTIONS)}")
    for peer in peers.skipped():
        print(f"Skipped {peer}: it is not under GFRED_PEERS, as docs/performance.md describes.")
    os.environ["GFRED_CACHE"] = str(WORK / "cache")  # for the checks; each measured run has an empty one of its own
    WORK.mkdir(parents=True, exist_ok=True)
    warm_up()
    for name in names or [section.__name__ for section in _ALL]:
        SECTIONS[name]()


main(sys.argv[1:])
