"""What decides a family's masters, beside the family itself."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TypeVar

from gfred.engines.survey.widening import USUAL, Widening, recovering
from gfred.progress import Progress

_T = TypeVar("_T")


@dataclass(frozen=True)
class MasterOptions:
    """The choices that a survey of masters depends on. Rules and eliminations with equal options share one basis."""

    kind: str = "dots"  # or "numerators": the integrals that are preferred as masters
    symmetries: bool = True
    widening: Widening = USUAL
    # Whether one sector serves its orbit and its twins, in the survey and in eliminations. That changes no master, but
    # it credits symmetries with some relations that IBP identities give too. A rules file must tell those apart.
    folds: bool = True

    def key(self) -> list[object]:
        """Return the options as a part of the key of a cache entry."""
        return [self.kind, self.symmetries, self.widening.key(), self.folds]

    def recovering(self, work: Callable[[MasterOptions], _T], progress: Progress) -> _T:
        """Do some work with these options, and again with a wider survey for as long as that falls short."""
        return recovering(lambda widening: work(replace(self, widening=widening)), progress)
