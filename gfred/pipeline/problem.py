"""What a user wants reduced, and to which masters."""

from __future__ import annotations

import functools
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Concatenate, ParamSpec, TypeVar

from gfred.engines.survey.options import MasterOptions
from gfred.engines.survey.widening import USUAL, Widening, recovering
from gfred.evaluation.conditions import Conditions
from gfred.family.families import Families
from gfred.integrals.combination import Integral
from gfred.integrals.preference import KINDS
from gfred.integrals.sums import Amplitudes, Basis, IntegralOrSum, Sums, integrals_in
from gfred.rules.model import RuleSet
from gfred.run.resources import Resources

More = ParamSpec("More")
Result = TypeVar("Result")


@dataclass(frozen=True)
class Problem:
    """The families, the targets and the basis of one request."""

    families: Families
    targets: tuple[IntegralOrSum, ...] = ()  # as the user gave them, repeats included
    target_sums: Sums = field(default_factory=dict)  # the terms of those that are named sums
    amplitudes: Amplitudes | None = None
    basis: Basis | None = None

    # How the engine's own masters are chosen. None stands for an option that the user did not give.
    masters: str | None = None  # "dots", "numerators", "factorizing" or "compact"
    symmetries: bool | None = None
    widening: Widening | None = None  # set by `recovers`

    rules: RuleSet | None = None  # of the one family, if the user gave rules
    engine: str = "auto"  # or "rules" or "elimination". The results are the same.
    wants_all_masters: bool = False  # and not only those that its integrals need, so no family is narrowed

    @property
    def exchanges_masters(self) -> bool:
        """Whether the engine's masters are to be exchanged for better ones."""
        return self.masters in ("factorizing", "compact")

    @property
    def basis_elements(self) -> list[IntegralOrSum]:
        return self.basis.elements if self.basis else []

    @functools.cached_property
    def sums(self) -> Sums:
        """The terms of all named sums, among the targets and in the basis."""
        return {**self.target_sums, **(self.basis.sums if self.basis else {})}

    @functools.cached_property
    def integrals(self) -> list[Integral]:
        """All the integrals that must be reduced: the targets, the basis, and the terms of their sums."""
        return integrals_in(dict.fromkeys([*self.targets, *self.basis_elements, *self.sums]), self.sums)

    @property
    def master_options(self) -> MasterOptions:
        """The options of the survey. Better masters are chosen afterwards, from those with dots."""
        kind = self.masters if self.masters in KINDS else "dots"
        return MasterOptions(kind, self.symmetries is not False, self.widening or USUAL)


Command = Callable[Concatenate[Problem, Conditions, Resources, More], Result]


def recovers(command: Command[More, Result]) -> Command[More, Result]:
    """Make a command start again from a wider survey, if it finds a relation that the survey missed.

    Where one such command calls another, the outer one starts again, since it may have used the masters too.
    """

    @functools.wraps(command)
    def run(
        problem: Problem, conditions: Conditions, resources: Resources, /, *more: More.args, **named: More.kwargs
    ) -> Result:
        if problem.widening is not None or problem.rules is not None:  # the masters of given rules are fixed
            return command(problem, conditions, resources, *more, **named)

        def attempt(widening: Widening) -> Result:
            return command(replace(problem, widening=widening), conditions, resources, *more, **named)

        return recovering(attempt, resources.progress)

    return run
