"""The first plan for a problem. All engines give the same results, so the choice may rest on forecasts of time."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

from gfred.evaluation.conditions import Conditions
from gfred.family.defined.refusals import refuse_undefined
from gfred.family.defined.verdicts import is_ordinary, verdicts
from gfred.family.narrowing import narrowed
from gfred.family.parametric import nonzero_sectors
from gfred.integrals.indices import Indices, sectors_among
from gfred.pipeline.planning import costs
from gfred.pipeline.planning.plan import Plan
from gfred.pipeline.planning.rules import by_derived_rules, by_given_rules
from gfred.pipeline.problem import Problem
from gfred.run.resources import Resources


def first_plan(problem: Problem, conditions: Conditions, resources: Resources) -> Plan:
    """Choose the engine for a problem, and prepare it. Refuse integrals that are not defined, or are out of reach."""
    if problem.rules is not None:
        return by_given_rules(problem.rules, problem, conditions, resources)

    indices: dict[str, list[Indices]] = {family.name: [] for family in problem.families.members}
    for a in problem.integrals:
        indices[a.family].append(a.indices)
    families = problem.families
    if (problem.integrals or problem.amplitudes) and not problem.wants_all_masters and problem.masters != "compact":
        families = narrowed(families, indices, resources.progress)
    if families is problem.families:
        return _from_families(problem, conditions, resources, indices)
    plan = _from_families(replace(problem, families=families), conditions, resources, indices)
    plan.is_narrowed = True
    return plan


def _from_families(
    problem: Problem, conditions: Conditions, resources: Resources, indices: Mapping[str, Sequence[Indices]]
) -> Plan:
    """Plan for a problem that has no rules. `indices` has its integrals, by the name of their family."""
    for family in problem.families.members:
        if not is_ordinary(family):  # the tests may take long, and are remembered
            verdicts(family).undefined(sectors_among(indices[family.name]), resources.progress)
        refuse_undefined(family, indices[family.name], conditions.point)

    # The imports below wait, since they load the kernels. Cached rules on a short path need none.
    if problem.families.is_list:
        from gfred.pipeline.planning.eliminations import by_joint_elimination

        return by_joint_elimination(problem, indices, resources)
    if problem.engine == "rules":
        return by_derived_rules(problem, conditions, resources)

    family = problem.families.first
    seconds = costs.eliminating(family, nonzero_sectors(family, resources.progress), indices[family.name])
    if problem.engine == "auto" and problem.masters != "compact":
        from gfred.derive.family import finished_size  # rules that the user gave need nothing of a derivation

        size = finished_size(family, indices[family.name], problem.master_options, resources)
        if size is not None and costs.reading(size) < costs.KERNELS + sum(seconds.values()):
            return by_derived_rules(problem, conditions, resources)
    from gfred.pipeline.planning.eliminations import by_elimination

    return by_elimination(problem, conditions, resources, indices[family.name], seconds)
