"""The checks around an evaluation at a special point, where right coefficients can still mislead.

A master may be undefined at special kinematics, or have a pole at a special d. A coefficient that vanishes there then
hides a finite part.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from gfred import limits
from gfred.algebra.modular import GENERIC_PRIME, generic_point
from gfred.engines.protocol import Engine
from gfred.errors import Place, UndefinedIntegral
from gfred.evaluation.conditions import Conditions, Values
from gfred.evaluation.evaluate import evaluate
from gfred.evaluation.protocol import Evaluator
from gfred.family.defined.refusals import undefined_error
from gfred.family.defined.verdicts import family_at_point, verdicts
from gfred.family.families import Families
from gfred.integrals.combination import Integral
from gfred.integrals.indices import sector_of
from gfred.integrals.reduction import Reduction
from gfred.integrals.sums import IntegralOrSum
from gfred.progress import Progress

_HIGHEST_ROOT = 4 * limits.RANK.most  # factors such as d - 2 n grow with the rank; a larger d is a random one


def evaluate_with_guards(evaluator: Evaluator, engine: Engine, conditions: Conditions, progress: Progress) -> Reduction:
    """Evaluate a reduction. Refuse masters that the point leaves undefined, and warn of those that it drops."""
    refuse_undefined_masters(evaluator, engine.families, engine.masters, conditions.point)
    reduction = evaluate(evaluator, conditions)
    if "d" in conditions.point:
        warn_of_lost_masters(evaluator, conditions, reduction, progress)
    return reduction


def _at_generic_point(evaluator: Evaluator, but_for: Values) -> Reduction:
    """Evaluate modulo a large prime, at a point that is generic in all but some symbols."""
    symbols = evaluator.families.symbols
    generic = dict(zip(symbols, map(Fraction, generic_point(len(symbols)))))
    return evaluate(evaluator, Conditions({**generic, **but_for}, GENERIC_PRIME))


def refuse_undefined_masters(
    evaluator: Evaluator, families: Families, masters: Sequence[IntegralOrSum], point: Values
) -> None:
    """Refuse a point that leaves one of these masters undefined, if a target needs it."""
    special = {}  # the verdicts on each family whose kinematics is special at this point
    for family in families.members:
        if there := family_at_point(family, point):
            special[family.name] = verdicts(there)

    def cause_for(a: Integral) -> str:
        return special[a.family].cause(sector_of(a.indices)) if a.family in special else ""

    if not special or not any(cause_for(a) for a in masters if isinstance(a, Integral)):
        return
    place = Place("--at")
    for target, row in _at_generic_point(evaluator, {}).items():
        for master in row:
            if isinstance(master, Integral) and cause_for(master):
                cause = (
                    f"{target} needs a master, and {undefined_error(master.indices, cause_for(master), place).cause}"
                )
                raise UndefinedIntegral(cause, "Derive rules for these kinematics with --set.", place)


def warn_of_lost_masters(
    evaluator: Evaluator, conditions: Conditions, reduction: Reduction, progress: Progress
) -> None:
    """Warn of coefficients that vanish only because of the value of d, if a master may have a pole there."""
    d = conditions.point["d"]
    loops = max(family.loops for family in evaluator.families.members)
    if not _may_be_a_pole(d, loops) or not _lost(_at_generic_point(evaluator, {}), reduction):
        return
    # Something is lost, but the kinematics or a small prime may be the cause.
    here = reduction if conditions.prime is None else evaluate(evaluator, replace(conditions, prime=GENERIC_PRIME))
    kinematics = {name: value for name, value in conditions.point.items() if name != "d"}
    lost = _lost(_at_generic_point(evaluator, kinematics), here)
    if lost:
        target, master = lost[0]
        more = f", as do {len(lost) - 1} more" if len(lost) > 1 else ""
        progress.warn(
            f"the coefficient of {master} in {target} vanishes only because d = {d}{more}. "
            "If that master has a pole there, a finite part is missing. "
            f"To keep it, expand with --dimension {d}-2*eps and --series"
        )


def _lost(nearby: Reduction, here: Reduction) -> list[tuple[IntegralOrSum, IntegralOrSum]]:
    """Return the targets and masters whose coefficient is zero here, and not nearby."""
    return [(a, master) for a, row in nearby.items() for master in row if master not in here[a]]


def _may_be_a_pole(d: Fraction, loops: int) -> bool:
    """Tell whether an integral can have a pole at this d.

    Its poles are those of Gamma(n - k d/2) or Gamma(n - k d), with k at most the number of loops.
    """
    return d.denominator <= loops and abs(d) <= _HIGHEST_ROOT
