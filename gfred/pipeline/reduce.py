"""From a problem to its table. `reduce` shows the whole way."""

from __future__ import annotations

import contextlib
import functools
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, NoReturn

from gfred.engines.protocol import Engine
from gfred.evaluation.conditions import Conditions
from gfred.evaluation.protocol import Evaluator, ShortcutFailed, TooManySamples
from gfred.integrals.reduction import Reduction
from gfred.integrals.sums import IntegralOrSum, NamedSum, Sums
from gfred.pipeline.bases import ChosenBasis, choose_basis
from gfred.pipeline.guards import evaluate_with_guards
from gfred.pipeline.planning.plan import Plan
from gfred.pipeline.planning.planner import first_plan
from gfred.pipeline.problem import Problem, recovers
from gfred.progress import Progress
from gfred.results.table import Table
from gfred.run.resources import Resources
from gfred.run.sampling import Sampler
from gfred.transforms.spectators import SplitAmplitudes

if TYPE_CHECKING:
    from gfred.evaluation.replayed import QuickerSamples


@recovers
def reduce(problem: Problem, conditions: Conditions, resources: Resources, plan: Plan | None = None) -> Table:
    """Reduce the targets and the amplitudes of a problem to masters.

    A caller that has already made a plan for all of the problem's integrals may pass it.
    """
    progress = resources.progress

    # 1. Transform. Each amplitude becomes a few named sums, which are free of spectators.
    amplitudes = SplitAmplitudes(problem.amplitudes, conditions.point, conditions.dimension, conditions.prime)
    problem = replace(problem, target_sums={**problem.target_sums, **amplitudes.sums})
    targets = list(dict.fromkeys([*problem.targets, *amplitudes.sums]))

    with resources.sampler() as sampler:
        # 2. Plan. This finds the masters, chooses the engine, and derives any rules that it needs.
        plan = plan or first_plan(problem, conditions, resources)
        is_narrowed = plan.is_narrowed  # a fallback has the same families
        while True:
            engine = plan.engine
            basis = choose_basis(engine, targets, problem, sampler)

            # Some jobs need no recording, such as one on a short path of rules.
            if shortcut := plan.shortcut(targets, basis.change, sampler):
                with contextlib.suppress(ShortcutFailed):
                    rows = evaluate_with_guards(shortcut, engine, conditions, progress)
                    return _table(problem, conditions, amplitudes, basis, shortcut, rows, is_narrowed, progress)

            # These load NumPy and the kernels, which takes longer than such a job.
            from gfred.engines.record import record
            from gfred.evaluation.forecast import tell_forecast
            from gfred.evaluation.replayed import ReplayEvaluator

            tell_forecast(engine, targets, conditions, progress)

            # 3. Record. The engine reduces once, modulo a prime, and writes its steps down as a circuit.
            recorded = record(engine, [*targets, *basis.change.needed], problem.sums, progress)

            # 4. Impose. The circuit goes on from the engine's masters to the basis that was asked for.
            recorded = basis.change.imposed_on(recorded)
            if conditions.prime is None:
                recorded = basis.change.shortened(recorded, problem.sums, progress)

            # 5. Evaluate. The circuit runs at one point, or at so many that the functions can be reconstructed.
            direct = plan.direct_arithmetic(targets, basis.change)
            detour = None
            if problem.masters != "compact":
                detour = functools.partial(_detour, engine, targets, basis, problem.sums, sampler)
            evaluator = ReplayEvaluator(
                recorded, sampler, direct, plan.has_faster_way, detour, _smaller_with(problem, conditions)
            )
            del recorded  # the evaluator has its program, and the circuit is large
            try:
                rows = evaluate_with_guards(evaluator, engine, conditions, progress)
            except TooManySamples as failure:
                plan = plan.fallback(failure) or _give_up(failure, problem, conditions)
                continue
            return _table(problem, conditions, amplitudes, basis, evaluator, rows, is_narrowed, progress)


def _detour(
    engine: Engine, targets: Sequence[IntegralOrSum], basis: ChosenBasis, sums: Sums, sampler: Sampler
) -> QuickerSamples:
    from gfred.pipeline.detour import Detour  # only a long table needs this

    return Detour(engine, targets, basis, sums, sampler)


def _smaller_with(problem: Problem, conditions: Conditions) -> list[str]:
    """Return the options that would make a table smaller and quicker, and are not given yet."""
    options = []
    if problem.masters != "compact" and not problem.basis:
        options.append("--masters compact")
    if conditions.series is None and "d" not in conditions.point:
        options.append("--series")
    return options


def _table(
    problem: Problem,
    conditions: Conditions,
    amplitudes: SplitAmplitudes,
    basis: ChosenBasis,
    evaluator: Evaluator,
    rows: Reduction,
    is_narrowed: bool,
    progress: Progress,
) -> Table:
    """Put the amplitudes together again, and the table."""
    basis.warn_of_mixed_factors(rows, progress)
    given = problem.basis_elements
    completion: Sequence[IntegralOrSum] = (
        evaluator.masters[len(given) :] if problem.basis and basis.change.needed else ()
    )
    return Table(
        families=problem.families,
        requested=problem.targets,
        rows={a: rows[a] for a in problem.targets} if amplitudes.sums else rows,
        point=conditions.as_written(problem.families.stand_ins),
        prime=conditions.prime,
        dimension=str(conditions.dimension) if conditions.dimension else None,
        series=conditions.series,
        totals=amplitudes.assembled(rows),
        spectator_variables=problem.amplitudes.spectators if problem.amplitudes else (),
        is_from_form=problem.amplitudes is not None and problem.amplitudes.is_from_form,
        named_masters=tuple(a for a in given if isinstance(a, NamedSum)),
        completion=tuple(completion),
        may_have_spare_masters=is_narrowed,
    )


def _give_up(failure: TooManySamples, problem: Problem, conditions: Conditions) -> NoReturn:
    """Refuse a table that no plan can give, and name the options that could help and are not given yet."""
    options = _smaller_with(problem, conditions)
    if problem.engine != "rules" and problem.rules is None and not problem.families.is_list and not problem.sums:
        options.append("--engine rules")
    failure.remedy = f"Fix some symbols with --at, or try {' or '.join(options) or 'fewer targets'}."
    raise failure
