"""The linear system for FiniteFlow and Ratracer, and their drivers, each of which is timed as a whole process.

    python -m benchmarks.laporta finiteflow|select|ratracer PROBLEM.json [RATRACER]

Seeds have no dots, and rank max(1, r - missing lines) in each sector. Only the equations that are needed are solved.
"""

from __future__ import annotations

import itertools
import json
import subprocess
import sys
import time
from pathlib import Path
from typing import Any

import numpy as np

FURTHER_POINTS = 10


class System:
    """Equations as flat arrays. Column 0 is the hardest integral."""

    def __init__(self, problem: dict[str, Any]) -> None:
        self.seeds = seeds = np.concatenate([_seeds(sector, problem) for sector in reversed(problem["sectors"])])
        self.bits = 1 << np.arange(seeds.shape[1])
        alive = np.zeros(2 ** seeds.shape[1], bool)
        alive[np.array(problem["sectors"]) @ self.bits] = True
        self.texts: list[str] = []
        rows, integrals, coefficients = [], [], []
        for number, identity in enumerate(problem["identities"]):
            for shift, parts in identity:
                indices = [j for j, _ in parts if j >= 0]
                factors = seeds[:, indices]
                kept = alive[(seeds + shift > 0) @ self.bits] & (factors.any(axis=1) | (len(indices) < len(parts)))
                _, first, which = np.unique(factors[kept] @ 64 ** np.arange(len(indices)), True, True)
                coefficients.append(len(self.texts) + which)
                self.texts += [_text(parts, seed) for seed in seeds[kept][first].tolist()]
                rows.append(np.flatnonzero(kept) * len(problem["identities"]) + number)
                integrals.append(seeds[kept] + shift)
        row, integral, coefficient = map(np.concatenate, (rows, integrals, coefficients))
        real = np.array([text != "" for text in self.texts])[coefficient]
        row, integral, coefficient = row[real], integral[real], coefficient[real]
        self.weights, first, column = np.unique(self.weight(integral), True, True)
        self.integrals = integral[first]
        order = np.argsort(row * len(first) + column)
        self.column, self.coefficient = column[order], coefficient[order]
        self.starts = np.flatnonzero(np.diff(row[order], prepend=-1, append=-1)).tolist()

    def weight(self, a: np.ndarray) -> np.ndarray:
        """Minus Laporta's weight: lines, sector, dots, rank, and then the indices."""
        lines = a > 0
        code = (lines.sum(axis=1) << a.shape[1] | lines @ self.bits) * 2 + (a > 1).any(axis=1)
        code = (code * 64 - np.minimum(a, 0).sum(axis=1)) * 16 + (a > 1).argmax(axis=1)
        tail = np.zeros(len(a), np.int64)
        radix = 1 - int(self.seeds.min()) + 1
        for column in a.T:
            tail = np.where(column <= 0, tail * radix - column, tail)
        return -(code * radix ** (a.shape[1] - int((self.seeds > 0).sum(axis=1).min())) + tail)


def _seeds(sector: list[int], problem: dict[str, Any]) -> np.ndarray:
    rank = max(1, problem["rank"] - sum(problem["sectors"][0]) + sum(sector))
    absent = [j for j, on in enumerate(sector) if not on]
    picks = np.array(list(itertools.combinations_with_replacement([-1, *absent], rank)))
    return np.array(sector) - (picks[:, :, None] == np.arange(len(sector))).sum(axis=1)


def _text(parts: list[Any], seed: list[int]) -> str:
    total: dict[str, int] = {}
    for j, monomials in parts:
        for monomial, c in monomials:
            total[monomial] = total.get(monomial, 0) + c * (seed[j] if j >= 0 else 1)
    return "".join(f"{c:+}{monomial}" for monomial, c in total.items() if c).lstrip("+")


def finiteflow(problem: dict[str, Any], select: bool) -> None:
    import fflow

    system = System(problem)
    columns = system.column.tolist()
    rows = [columns[a:b] for a, b in itertools.pairwise(system.starts)]
    texts = [text or "0" for text in system.texts]
    needed = np.searchsorted(system.weights, system.weight(np.array(problem["targets"]))).tolist()
    written = time.process_time()
    graph, inputs = fflow.NewGraphWithInput(len(problem["symbols"]))
    entries = fflow.ParseIdxRatFun(problem["symbols"], texts, system.coefficient.tolist())
    node = fflow.AlgAnalyticSparseLSolve(graph, inputs, len(system.weights), rows, entries, needed)
    fflow.LSolveOnlyHomogeneous(graph, node)
    fflow.SetOutputNode(graph, node)
    fflow.Learn(graph)
    fflow.LSolveMarkAndSweepEqs(graph, node)
    if select:
        Path("needed.json").write_text(json.dumps(fflow.LSolveIndepEqs(graph, node)))
        return
    fflow.LSolveDeleteUnneededEqs(graph, node)
    points = np.random.default_rng(0).integers(2, 2**60, (1 + FURTHER_POINTS, len(problem["symbols"]))).tolist()
    fflow.EvaluateGraph(graph, points[0], 0)
    first = time.process_time()
    for point in points[1:]:
        fflow.EvaluateGraph(graph, point, 0)
    further = (time.process_time() - first) / FURTHER_POINTS
    counts = {
        "equations": len(rows),
        "needed": fflow.LSolveNIndepEqs(graph, node),
        "masters": fflow.LSolveNIndepVars(graph, node),
    }
    print(json.dumps({"first": first, "writing": written, "further": further, **counts}))


def ratracer(problem: dict[str, Any], program: str) -> None:
    system = System(problem)
    chosen = Path("needed.json")
    needed = json.loads(chosen.read_text()) if chosen.exists() else range(len(system.starts) - 1)
    names = [f"f[{','.join(map(str, a))}]" for a in system.integrals.tolist()]
    columns, coefficients = system.column.tolist(), system.coefficient.tolist()
    with open("system.eqns", "w") as file:
        for row in needed:
            span = range(system.starts[row], system.starts[row + 1])
            file.write("".join(f"{names[columns[i]]}*({system.texts[coefficients[i]]})\n" for i in span) + "\n")
        # A family of its own, defined last, ranks highest and lets us ask for the targets alone.
        for n, a in enumerate(problem["targets"]):
            file.write(f"target[{n + 1}]*(-1)\nf[{','.join(map(str, a))}]*(1)\n\n")
    steps = "define-family f define-family target set s 1 load-equations system.eqns solve-equations"
    steps += " choose-equation-outputs --family=target optimize finalize"
    steps += " reconstruct --to=ratracer.out --threads=1 --inmem --factor-scan --shift-scan --bunches=4"
    subprocess.run([program, *steps.split()], check=True)


if __name__ == "__main__":
    mode, path, *rest = sys.argv[1:]
    given = json.loads(Path(path).read_text())
    if mode == "ratracer":
        ratracer(given, rest[0])
    else:
        finiteflow(given, select=mode == "select")
