"""The plans that apply rules: those that the user gave, or those derived for the problem."""

from __future__ import annotations

from gfred.engines.rules.engine import RuleEngine
from gfred.engines.rules.forecast import refuse_endless
from gfred.errors import InputError
from gfred.evaluation.conditions import Conditions
from gfred.family.defined.refusals import refuse_undecided, refuse_undefined
from gfred.family.defined.verdicts import is_ordinary, verdicts
from gfred.family.parametric import nonzero_sectors
from gfred.integrals.indices import corner_of
from gfred.integrals.preference import KINDS
from gfred.pipeline.planning.plan import Plan, RulesPlan
from gfred.pipeline.problem import Problem
from gfred.rules.model import RuleSet
from gfred.run.resources import Resources


def by_given_rules(rules: RuleSet, problem: Problem, conditions: Conditions, resources: Resources) -> Plan:
    """Plan to apply the rules that the user gave, if they can reduce the problem's integrals."""
    drops_symmetries = problem.symmetries is False and rules.symmetries
    if problem.engine == "elimination" or problem.masters in KINDS or drops_symmetries:
        cause = "the engine, the masters and the symmetries can be chosen for a family, and these are rules"
        raise InputError(cause, "Leave them out, or give the family.")
    rules.refuse_if_on_cut()
    indices = [a.indices for a in problem.integrals]
    refuse_undefined(rules.family, indices, conditions.point)
    if rules.undefined is None and not is_ordinary(rules.family):
        from gfred.derive.masters.repair import screened  # this loads the kernels

        rules = screened(rules, resources.progress)
    refuse_undecided(rules.undefined or {}, indices)
    refuse_endless(rules, indices)
    return _plan(rules, problem, conditions)


def by_derived_rules(problem: Problem, conditions: Conditions, resources: Resources) -> Plan:
    """Derive the rules that the problem's integrals need, or take them from the cache, and plan to apply them."""
    # Rules that the user gave need not load these.
    from gfred.derive.family import derive_for
    from gfred.derive.incomplete import require_closed

    indices = [a.indices for a in problem.integrals]
    family, wanted = problem.families.first, list(indices)
    if problem.masters == "compact":  # these are chosen in the whole family
        wanted += [corner_of(sector) for sector in nonzero_sectors(family) if not verdicts(family).cause(sector)]
    rules = derive_for(family, wanted, problem.master_options, resources)
    refuse_undecided(rules.undefined or {}, indices)
    require_closed(rules, {})
    refuse_endless(rules, indices)
    return _plan(rules, problem, conditions)


def _plan(rules: RuleSet, problem: Problem, conditions: Conditions) -> Plan:
    # Sums are added up in a recording, so they have no way around one.
    return Plan(RuleEngine(rules)) if problem.sums else RulesPlan(rules, conditions)
