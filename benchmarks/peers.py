"""FIRE, FiniteFlow and Ratracer on the same targets as gfred.

GFRED_PEERS names a folder with their built checkouts: FIRE/P/FIRE, finiteflow/pythonapi and ratracer/ratracer.
"""

from __future__ import annotations

import itertools
import json
import os
import shutil
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from benchmarks.measure import PATIENCE, WORK, Cost, measure
from gfred.algebra.polynomials import terms
from gfred.family.identities import all_identities, ibp_identities
from gfred.family.model import Family, Integral, degree_of
from gfred.family.parametric import nonzero_sectors

_PLACES = {"FIRE": "FIRE/P/FIRE", "FiniteFlow": "finiteflow/pythonapi", "Ratracer": "ratracer/ratracer"}


def location(peer: str) -> Path | None:
    path = Path(os.environ.get("GFRED_PEERS", "")).absolute() / _PLACES[peer]
    return path if os.environ.get("GFRED_PEERS") and path.exists() else None


def skipped() -> list[str]:
    return [peer for peer in _PLACES if not location(peer)]


def point_of(family: Family) -> dict[str, int]:
    return {name: 1234567 + 7654321 * n * n for n, name in enumerate(family.symbols)}


def _by_shift(family: Family, lorentz: bool) -> list[dict[Integral, list[tuple[int, Any]]]]:
    identities: list[dict[Integral, list[tuple[int, Any]]]] = []
    for identity in (all_identities if lorentz else ibp_identities)(family):
        identities.append({})
        for (shift, j), c in identity.items():
            identities[-1].setdefault(shift, []).append((j, c))
    return identities


def _laporta(mode: str, family: Family, targets: Sequence[Integral], *extra: object) -> Cost:
    def monomials(poly: Any) -> list[tuple[str, int]]:
        return [("".join(f"*{x}^{n}" for x, n in zip(family.symbols, powers) if n), c) for powers, c in terms(poly)]

    identities = [
        [(s, [(j, monomials(c)) for j, c in parts]) for s, parts in one.items()] for one in _by_shift(family, True)
    ]
    problem = {"symbols": family.symbols, "sectors": nonzero_sectors(family), "identities": identities}
    (WORK / "problem.json").write_text(json.dumps(problem | {"targets": targets, "rank": max(map(degree_of, targets))}))
    path = os.pathsep.join(str(part) for part in (Path(__file__).parents[1], location("FiniteFlow")) if part)
    return measure(
        [sys.executable, "-m", "benchmarks.laporta", mode, "problem.json", *extra], {"PYTHONPATH": path}, PATIENCE
    )


def finiteflow(family: Family, targets: Sequence[Integral]) -> dict[str, float] | None:
    """CPU seconds up to the `first` point, of which `writing` the equations; and for each `further` point."""
    cost = _laporta("finiteflow", family, targets) if location("FiniteFlow") else None
    return json.loads(cost.output.splitlines()[-1]) if cost and not cost.status else None


def ratracer(family: Family, targets: Sequence[Integral]) -> Cost | None:
    """Analytic, with s = 1. FiniteFlow, where present, picks the equations, and that is not charged to Ratracer."""
    if not location("Ratracer"):
        return None
    (WORK / "needed.json").unlink(missing_ok=True)
    if location("FiniteFlow"):
        _laporta("select", family, targets)
    return _laporta("ratracer", family, targets, location("Ratracer"))


def fire(family: Family, targets: Sequence[Integral]) -> Cost | None:
    """Modulo one prime, without LiteRed rules."""
    if not location("FIRE"):
        return None

    def braces(items: Any) -> str:
        return "{" + ", ".join(map(str, items)) + "}"

    identities, alive = _by_shift(family, False), set(nonzero_sectors(family))
    lines = [f"ExampleDimension[0] = {family.size}", "ProblemNumber = 0", f"SBasis0L[0] = {len(identities)}"]
    for number, identity in enumerate(identities, 1):
        for shift, parts in identity.items():
            entries = braces(braces([c, j + 1]) for j, c in parts)
            lines.append(f"SBasis0C[0, {number}, {braces(shift)}] = {entries}")
    unchanged = [braces(range(1, family.size + 1)), braces([1] * family.size), braces([0] * family.size)]
    lines.append(f"SBasisS[0] = {braces([braces(unchanged)])}")
    for sector in itertools.product((0, 1), repeat=family.size):
        lines.append(f"SBasisR[0, {braces(2 * on - 1 for on in sector)}] = {sector not in alive}")
    (WORK / "fire.start").write_text("".join(f"{line}\n \n" for line in lines))
    (WORK / "fire.m").write_text(braces(braces([1, braces(a)]) for a in targets))
    values = ",".join(f"{name}->{value}" for name, value in point_of(family).items())
    settings = {"threads": 1, "variables": values, "prime": 1, "start": "", "problem": "1 fire.start"}
    settings |= {"integrals": "fire.m", "output": "fire.tables"}
    (WORK / "fire.config").write_text("".join(f"#{key} {value}\n" for key, value in settings.items()))
    (WORK / "fire.tables").unlink(missing_ok=True)
    shutil.rmtree(WORK / "temp", ignore_errors=True)
    cost = measure([location("FIRE"), "-c", "fire"], patience=PATIENCE)
    if not cost.status and not (WORK / "fire.tables").exists():
        sys.exit(f"FIRE wrote no table:\n{cost.output[-2000:]}")
    return cost
