"""From a problem to a recording, which its user keeps, or evaluates at points of their own."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from gfred.algebra.polynomials import Poly, accumulate, flat_text, variables
from gfred.algebra.ratio import Ratio
from gfred.engines.replay import Replay
from gfred.evaluation.basis import record_in_basis
from gfred.evaluation.conditions import Conditions
from gfred.integrals.combination import Integral
from gfred.integrals.indices import sector_of
from gfred.integrals.sums import Amplitudes, NamedSum, Part, Term
from gfred.integrals.wording import Kind, Wording
from gfred.pipeline.bases import choose_basis
from gfred.pipeline.planning.planner import first_plan
from gfred.pipeline.problem import Problem, recovers
from gfred.results.recording import RecordedBasis, Recording
from gfred.results.subject import Subject
from gfred.run.resources import Resources
from gfred.run.sampling import Sampler
from gfred.transforms.spectators import names_of_parts


@recovers
def recording(problem: Problem, conditions: Conditions, resources: Resources) -> Recording:
    """Record the reduction of a problem's targets, and of the parts of its amplitudes.

    It holds at every point. Of the conditions only the dimension counts, under which the sums were read.
    """
    subject = subject_of(problem, conditions)
    problem = _with_parts_as_sums(problem)
    targets = subject.targets
    with resources.sampler() as sampler:
        plan = first_plan(problem, Conditions(), resources)
        basis = choose_basis(plan.engine, targets, problem, sampler)
        basis.warn_of_mixed_factors({}, resources.progress)
        recorded = record_in_basis(plan.engine, targets, problem.sums, basis.change, sampler, for_many_points=True)
        recorded = basis.change.shortened(recorded, problem.sums, sampler.progress)
    masters = tuple(recorded.masters)
    added = len(masters) - len(problem.basis_elements) if problem.basis and basis.change.needed else 0
    replay = Replay(recorded, Sampler(resources.jobs))
    return Recording(subject, RecordedBasis(masters, added, plan.is_narrowed), replay)


def subject_of(problem: Problem, conditions: Conditions) -> Subject:
    """Return what a recording of a problem will be of. Points can be checked against that before the work."""
    amplitudes = problem.amplitudes
    numerators = {}
    joint_numerators: list[Poly] = []
    if amplitudes:
        suspects = _functions_that_take_values(amplitudes, problem.families.wording)
        for name, parts in amplitudes.parts.items():
            by_functions: dict[frozenset[str], list[Part]] = {}
            for own, part in zip(names_of_parts(name, len(parts)), parts):
                names = part.factor.num.context().names()
                if functions := suspects.intersection(names[i] for i in variables(part.factor.num * part.factor.den)):
                    numerators[own] = _numerators(part.terms)
                    by_functions.setdefault(frozenset(functions), []).append(part)
            for some in by_functions.values():
                joint_numerators += _joint_numerators(some)
        bare = {name: [Part(part.factor, []) for part in parts] for name, parts in amplitudes.parts.items()}
        amplitudes = amplitudes._replace(parts=bare)
    representatives: dict[object, Integral] = {}
    for a in _with_parts_as_sums(problem).integrals:
        representatives.setdefault((a.family, sector_of(a.indices)), a)
    return Subject(
        families=problem.families,
        requested=problem.targets,
        amplitudes=amplitudes,
        named_masters=tuple(a for a in problem.basis_elements if isinstance(a, NamedSum)),
        dimension=conditions.dimension._replace(order=None) if conditions.dimension else None,
        representatives=tuple(representatives.values()),
        numerators=numerators,
        joint_numerators=joint_numerators,
    )


def _parts(amplitudes: Amplitudes | None) -> dict[NamedSum, Part]:
    """Return the parts of all amplitudes, by their names as targets."""
    found: dict[NamedSum, Part] = {}
    for name, parts in amplitudes.parts.items() if amplitudes else ():
        found.update(zip(names_of_parts(name, len(parts)), parts))
    return found


def _with_parts_as_sums(problem: Problem) -> Problem:
    sums = {own: part.terms for own, part in _parts(problem.amplitudes).items()}
    return replace(problem, target_sums={**problem.target_sums, **sums})


def _functions_that_take_values(amplitudes: Amplitudes, wording: Wording) -> set[str]:
    """Return the placeholders of the functions that have a value in them, or a name that may get one."""
    with_names = (placeholder for placeholder, function in wording.functions.items() if function.names(Kind.NAME))
    return {*amplitudes.with_values, *with_names}


def _numerators(terms: Sequence[Term]) -> list[str]:
    """Return the distinct numerators that can vanish, of the whole coefficient of each integral in a sum."""
    totals: dict[object, Ratio] = {}
    for term in terms:
        accumulate(totals, (term.integral, term.products), term.coefficient)
    return list(dict.fromkeys(flat_text(c.num) for c in totals.values() if not c.num.is_constant()))


def _joint_numerators(parts: Sequence[Part]) -> list[Poly]:
    """Return the distinct numerators of the whole coefficients of those integrals that several parts have."""
    having: dict[object, dict[int, Ratio]] = {}  # for each integral, its coefficient by the part's position
    for position, part in enumerate(parts):
        for term in part.terms:
            accumulate(having.setdefault((term.integral, term.products), {}), position, term.coefficient)
    found = {}
    for coefficients in having.values():
        if len(coefficients) > 1:
            summands = [parts[n].factor * c.into(parts[n].factor.ring) for n, c in coefficients.items()]
            total = sum(summands[1:], summands[0])
            found[flat_text(total.num)] = total.num
    return list(found.values())
