"""The basis of a table: the engine's own masters, the user's, factorizing or compact ones."""

from __future__ import annotations

import json
from collections.abc import Sequence
from typing import NamedTuple

from gfred.algebra.ratio import Ratio
from gfred.engines.protocol import Engine
from gfred.evaluation.basis import BasisChange
from gfred.integrals.combination import Integral
from gfred.integrals.indices import Sector, bits, sector_of
from gfred.integrals.reduction import Reduction
from gfred.integrals.sums import IntegralOrSum, NamedSum, integrals_in
from gfred.pipeline.problem import Problem
from gfred.progress import Progress
from gfred.run.sampling import Sampler
from gfred.run.storage.cache import Cache, as_tuples, compact


class ChosenBasis(NamedTuple):
    """The change to a problem's basis."""

    change: BasisChange
    # If factorizing masters were asked for, the sectors in which none were found.
    unfactorized: Sequence[Sector] | None = None

    def warn_of_mixed_factors(self, reduction: Reduction, progress: Progress) -> None:
        """Warn if factorizing masters were asked for and not found. The table may show what the search missed."""
        if self.unfactorized is None:
            return
        sectors = set(self.unfactorized)
        for row in reduction.values():
            mixed = [master for master, c in row.items() if isinstance(c, Ratio) and c.is_mixed()]
            sectors.update(sector_of(master.indices) for master in mixed if isinstance(master, Integral))
        if sectors:
            noun = "sectors" if len(sectors) > 1 else "sector"
            progress.warn(
                f"no factorizing masters were found for {noun} {', '.join(map(bits, sorted(sectors, reverse=True)))}. "
                "The table is right, but denominators there can mix d with the kinematics"
            )


def choose_basis(engine: Engine, targets: Sequence[IntegralOrSum], problem: Problem, sampler: Sampler) -> ChosenBasis:
    """Return the change to the user's elements, and to factorizing masters in the rest of the targets' sectors."""
    given = problem.basis_elements
    if not problem.exchanges_masters:
        return ChosenBasis(BasisChange(engine, given, problem.sums))
    from gfred.pipeline.factorizing.choice import factorizing_masters  # this loads the kernels

    if problem.masters == "factorizing":
        found, unfactorized = factorizing_masters(engine, targets, given, problem.sums, sampler)
    else:
        found, unfactorized = _compact(engine, targets, problem, sampler)
    return ChosenBasis(BasisChange(engine, [*given, *found], problem.sums), unfactorized)


def _compact(
    engine: Engine, targets: Sequence[IntegralOrSum], problem: Problem, sampler: Sampler
) -> tuple[list[Integral], list[Sector]]:
    """Choose compact masters in the whole family. Return them, and the failures, where the targets reach."""
    from gfred.pipeline.factorizing.choice import factorizing_masters
    from gfred.pipeline.factorizing.compact import compact_masters

    given = problem.basis_elements
    cache = Cache(engine.families.first.key, sampler.progress)
    terms = [problem.sums[a] for a in given if isinstance(a, NamedSum)]
    key = repr([[family.key for family in engine.families.members], engine.masters, given, terms])
    if text := cache.read("compact", key):
        stored, unfactorized = as_tuples(json.loads(text))
        found = [Integral(*a) for a in stored]
    else:
        start, unfactorized = factorizing_masters(engine, engine.masters, given, problem.sums, sampler)
        found = compact_masters(engine, given, start, problem.sums, sampler, engine.reach(engine.masters))
        cache.write("compact", key, compact([found, unfactorized]))
    reached = engine.reach(integrals_in([*targets, *given], problem.sums))
    if reached is None:
        return found, unfactorized
    return [a for a in found if sector_of(a.indices) in reached], [x for x in unfactorized if x in reached]
