"""A problem's whole basis, for the results that are about every master: differential equations and shifts."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

from gfred.algebra.ratio import Ratio
from gfred.derive.incomplete import require_closed
from gfred.errors import InputError
from gfred.evaluation.basis import record_in_basis
from gfred.evaluation.conditions import Conditions
from gfred.family.defined.verdicts import is_ordinary, verdicts
from gfred.family.families import hardness
from gfred.family.narrowing import tell_if_unsplit
from gfred.family.parametric import nonzero_sectors
from gfred.integrals.combination import Integral
from gfred.integrals.sums import Basis, IntegralOrSum, NamedSum
from gfred.pipeline.bases import choose_basis
from gfred.pipeline.planning.planner import first_plan
from gfred.pipeline.problem import Problem
from gfred.run.resources import Resources
from gfred.transforms.products import multiplied_out


class WholeBasis(NamedTuple):
    """All the elements of a basis, each as a plain sum of integrals."""

    problem: Problem  # the same problem, in which no master is left to choose
    elements: dict[
        IntegralOrSum, dict[Integral, Ratio]
    ]  # the user's in their order, and then the others, simplest first
    completion: tuple[IntegralOrSum, ...]  # those others, if the user gave any


def whole_basis(problem: Problem, conditions: Conditions, resources: Resources) -> WholeBasis:
    """Complete the user's basis by the engine's masters, or by factorizing ones."""
    problem = replace(problem, wants_all_masters=True)
    families, given = problem.families, problem.basis_elements
    if problem.rules is not None:
        require_closed(problem.rules, {})
    for family in families.members:
        if problem.rules is None:
            tell_if_unsplit(family, resources.progress)
        if not is_ordinary(family) and any(map(verdicts(family).cause, nonzero_sectors(family))):
            resources.progress.warn(f"some sectors of {family.name} are not defined, and are left out")

    others = _other_masters(problem, conditions, resources)
    if not given and not others:
        raise InputError("this family has no masters", "Give it a scale, or other top_sectors or cuts.")
    one = Ratio.of(1, families.symbol_ring)
    elements = {
        a: multiplied_out(families, problem.sums[a]) if isinstance(a, NamedSum) else {a: one} for a in (*given, *others)
    }
    if problem.basis or problem.exchanges_masters:
        basis = (problem.basis or Basis([], {}, {}))._replace(elements=list(elements))
        problem = replace(problem, basis=basis, masters=None if problem.exchanges_masters else problem.masters)
    return WholeBasis(problem, elements, tuple(others) if given else ())


def _other_masters(problem: Problem, conditions: Conditions, resources: Resources) -> list[IntegralOrSum]:
    """Return the masters beside the user's, simplest first."""
    # An elimination knows the masters without any rules.
    if problem.rules is None:
        problem = replace(problem, engine="elimination")
    with resources.sampler() as sampler:
        engine = first_plan(problem, conditions, resources).engine
        masters: set[IntegralOrSum] = set(engine.masters)
        change = choose_basis(engine, engine.masters, problem, sampler).change
        if change.needed:
            masters = set(record_in_basis(engine, [], problem.sums, change, sampler).masters)
    return sorted(masters.difference(problem.basis_elements), key=hardness(problem.families))
