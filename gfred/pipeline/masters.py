"""From a problem to the list of its masters. The survey knows them, so no rules are derived and no table is made."""

from __future__ import annotations

import contextlib
from collections.abc import Sequence
from dataclasses import replace

from gfred.engines.survey.masters import count_own_masters
from gfred.errors import InputError, Place, UndefinedIntegral
from gfred.evaluation.conditions import Conditions
from gfred.family.defined.refusals import refuse_undefined
from gfred.family.families import hardness
from gfred.family.parametric import nonzero_sectors
from gfred.integrals.combination import Integral
from gfred.integrals.indices import Sector, bits, corner_of
from gfred.integrals.sums import IntegralOrSum, NamedSum
from gfred.pipeline.equations.derivatives import equations
from gfred.pipeline.problem import Problem, recovers
from gfred.pipeline.whole_basis import whole_basis
from gfred.progress import SILENT
from gfred.readers.family.load import only_family
from gfred.readers.integral_lists import parse_sector
from gfred.results.masters import MasterList
from gfred.results.table import Table
from gfred.rules.model import RuleSet
from gfred.run.resources import Resources

_SECTOR = Place("--sector")


@recovers
def all_masters(problem: Problem, conditions: Conditions, resources: Resources, as_in_equations: bool) -> MasterList:
    """List the user's basis in its order, and then the other masters, simplest first.

    With `as_in_equations` the order is exactly that of the differential equations, which takes about as long again.
    """
    generic = Conditions(dimension=conditions.dimension)
    whole = whole_basis(problem, generic, resources)
    elements = tuple(whole.elements)
    if problem.rules is not None and _lacks_sectors(problem.rules):
        resources.progress.warn("these rules lack some sectors, whose masters are not listed")
    elif as_in_equations and not problem.basis_elements and problem.families.symbols[1:]:
        elements = _block_triangular(elements, problem, resources)
    return MasterList(_empty_table(problem, conditions, whole.completion), elements)


def sector_masters(problem: Problem, conditions: Conditions, resources: Resources, given: str) -> MasterList:
    """List the masters that the sector of this name has on its cut, as `reduce --sector` finds them."""
    if problem.rules is not None:
        cause = "--sector shapes a derivation, and these rules are already derived"
        raise InputError(cause, "Leave it out, or give the family.", _SECTOR)
    if problem.basis is not None or problem.exchanges_masters:
        cause = "another basis is chosen among the masters of all sectors, and not on the cut of one"
        raise InputError(cause, "Leave out --sector, or else --basis and this --masters.", _SECTOR)
    family = only_family(problem.families, _SECTOR)
    sectors = nonzero_sectors(family, resources.progress)
    sector: Sector = parse_sector(given, family, sectors)
    if sector not in sectors:
        cause = f"sector {bits(sector)} is zero, or outside the top sectors"
        raise InputError(cause, "Give `top`, or leave out --sector to see the sectors that have masters.", _SECTOR)
    refuse_undefined(family, [corner_of(sector)], {})

    own = count_own_masters(family, [sector], problem.master_options, resources).own[sector]
    resources.progress.warn("these are the sector's masters on its cut; symmetries and relations may remove some")
    elements = sorted((Integral(family.name, a) for a in own), key=hardness(problem.families))
    return MasterList(_empty_table(problem, conditions), tuple(elements), sector)


def _lacks_sectors(rules: RuleSet) -> bool:
    """Return whether a sector that is defined has no rules, as after `reduce --sector`."""
    return bool(rules.nonzero.difference(rules.sectors, rules.undefined or ()))


def _block_triangular(
    elements: tuple[IntegralOrSum, ...], problem: Problem, resources: Resources
) -> tuple[IntegralOrSum, ...]:
    """Return the masters in the order of their differential equations.

    That order is nearly always the simplest first. But a master goes after all that its derivatives need, and only the
    matrices show which those are. Equations in no variable look at them at one point, and reconstruct nothing.
    """
    if problem.rules is None:
        problem = replace(problem, engine="elimination")
    resources.progress.task("ordering the masters", None)
    # Where `equations` refuses a family, it has no order to agree with.
    with contextlib.suppress(InputError, UndefinedIntegral):
        return equations(problem, Conditions(), replace(resources, progress=SILENT), ()).elements
    return elements


def _empty_table(problem: Problem, conditions: Conditions, completion: Sequence[IntegralOrSum] = ()) -> Table:
    return Table(
        families=problem.families,
        requested=(),
        rows={},
        point=conditions.as_given(),
        prime=None,
        dimension=str(conditions.dimension) if conditions.dimension else None,
        named_masters=tuple(a for a in problem.basis_elements if isinstance(a, NamedSum)),
        completion=tuple(completion),
    )
