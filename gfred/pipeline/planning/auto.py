"""The rules that an elimination gets under `auto`: where a forecast clearly favours them, and where it proves slow."""

from __future__ import annotations

import functools
import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

from gfred.derive.family import derive_sectors, stored_sizes
from gfred.engines.elimination.engine import RulesBelow
from gfred.engines.survey.masters import Survey
from gfred.family.model import Family
from gfred.family.scaling import scale_count
from gfred.integrals.indices import Indices, Sector, is_subsector, sectors_among
from gfred.kernels.elimination.echelon import UNLIMITED
from gfred.pipeline.planning import costs
from gfred.rules.model import RuleSet
from gfred.run.resources import Resources

_LEAST_BUDGET = 2.0  # seconds for a sector. With less, the start of a worker would decide.
_GROWTH = 8  # of the patience after a failed try for rules. So all such tries together cost little more than the last.
_PATIENCE = 20  # times the forecast of a derivation: the sampling that a table may take, as rules seldom speed it up
_LAST_RESORT = 120.0  # seconds at least, for rules where a table cannot be sampled at all
_WITH_MANY_SCALES = 20.0  # seconds at most, for rules in place of samples
_SMALL_REST = 1 / 4  # of the price of the chosen sectors


class RulesOnDemand(RulesBelow):
    """Derives rules for an elimination, always within a budget: the rules of a sector can swell without end."""

    def __init__(
        self,
        family: Family,
        survey: Survey,
        targets: Sequence[Indices],
        resources: Resources,
        is_one_point: bool = False,
    ) -> None:
        """Start with no rules."""
        super().__init__()
        self.family = family
        self.survey = survey
        self.targets = targets
        self.resources = resources
        self._least_patience = _LEAST_BUDGET
        # One point takes rules for all sectors or for none. With some, the others would have to be recorded.
        self._is_one_point = is_one_point
        if is_one_point:
            self._least_patience += costs.CAUTION * costs.deriving(family) * len(survey.own)
        self._fewest_lines = min(map(sum, survey.own), default=0)

    @functools.cached_property
    def needed(self) -> set[Sector]:
        """The sectors that the targets can reach."""
        return set(self.survey.reach(sectors_among(self.targets), origins=False))

    def derive_where_forecast(self, seconds: Mapping[Sector, float]) -> bool:
        """Derive rules where they beat an elimination with this forecast. Return whether all its sectors have some."""
        chosen = self._worth_deriving(seconds)
        if chosen:
            rules = self._derived_within(sum(seconds[sector] for sector in chosen), chosen)
            self.rules = None if self._is_one_point and not rules.sectors.keys() >= chosen else rules
        return self.rules is not None and self.rules.sectors.keys() >= seconds.keys()

    def most_effort(self, sector: Sector) -> int:
        """Return the effort at which a sector has taken far longer than its rules should."""
        return min(int(self._patience(sector) * costs.PRODUCTS_PER_SECOND), UNLIMITED)

    def take_over(self, sector: Sector) -> None:
        """Give the rules of a sector as long as its elimination has had. If they fail, all sectors wait longer."""
        seconds = self._patience(sector)
        wanted = self.needed if self._is_one_point else self._covered() | self._at_and_below(sector)
        rules = self._derived_within(seconds, wanted)
        if rules.sectors.keys() >= wanted:
            self.rules = rules
        else:
            self._least_patience = _GROWTH * seconds

    def _patience(self, sector: Sector) -> float:
        """Return the seconds that the elimination of a sector may take before its rules are tried."""
        # A sector has about this many under it, and to list them would take longer than most sectors do.
        below = 2 ** (sum(sector) - self._fewest_lines)
        return max(self._least_patience, costs.CAUTION * costs.deriving(self.family) * min(below, len(self.survey.own)))

    def _covered(self) -> set[Sector]:
        return set(self.rules.sectors if self.rules else ())

    def _at_and_below(self, sector: Sector) -> set[Sector]:
        return {other for other in self.survey.own if is_subsector(other, sector)}

    def patience_with_samples(self) -> float:
        """Return the seconds that an analytic table may take to sample, before rules are tried in its place."""
        return _PATIENCE * self._price_of_all()

    def derive_for_table(self, seconds: float) -> bool:
        """Try for all the needed rules, for a table that would take so long to sample. Return whether they came."""
        if seconds == math.inf:
            budget = max(_LAST_RESORT, self.patience_with_samples())
        else:
            budget = costs.CAUTION * self._price_of_all()
        if self.family.loops > 1 and scale_count(self.family) >= costs.MANY_SCALES:
            # Such rules swell, unless the family is small. A forecast or a refusal must not wait for them.
            budget = min(budget, _WITH_MANY_SCALES)
            if self._price_of_all() > (budget if seconds == math.inf else budget / costs.CAUTION):
                return False
        return self._derived_within(budget, self.needed).sectors.keys() >= self.needed

    def _price_of_all(self) -> float:
        return costs.deriving(self.family) * len(self.needed)

    def _worth_deriving(self, seconds: Mapping[Sector, float]) -> set[Sector]:
        """Return the sectors where rules win, and all below them, if they win together."""
        stored = stored_sizes(self.family, seconds, self.survey, self.resources)
        new_price = costs.CAUTION * costs.deriving(self.family)
        price = {sector: costs.reading(stored[sector]) if sector in stored else new_price for sector in seconds}
        wins = [sector for sector in seconds if seconds[sector] > price[sector]]
        chosen = {sector for sector in seconds if any(is_subsector(sector, top) for top in wins)}
        if chosen and self._is_one_point:
            chosen = set(seconds)
            if scale_count(self.family) >= costs.MANY_SCALES and not chosen <= stored.keys():
                return set()  # some sector would swell. Rules for just this point may serve; see `lowering`.
        gain = sum(seconds[sector] - price[sector] for sector in chosen)
        overhead = costs.KERNELS if chosen <= stored.keys() else costs.CAUTION * costs.WORKER
        if gain < overhead:
            return set()
        # An elimination adds dots on its way down, which lengthens the path below it. So a small rest is derived too.
        rest = sum(price[sector] for sector in seconds.keys() - chosen)
        return set(seconds) if rest < _SMALL_REST * sum(price[sector] for sector in chosen) else chosen

    def _derived_within(self, seconds: float, sectors: Collection[Sector]) -> RuleSet:
        """Return the rules that come in about that time. Each sector runs in a worker, so that a stall can be ended."""
        seconds = max(_LEAST_BUDGET, seconds)
        budget = self.resources.budget
        resources = replace(self.resources, budget=replace(budget, seconds=min(budget.seconds or math.inf, seconds)))
        rules = derive_sectors(self.family, sectors, self.survey, resources, seconds=seconds).sound_part()
        lacking = set(sectors).difference(rules.sectors)
        if lacking:
            resources.progress.note(
                f"{len(lacking)} of {len(sectors)} sectors got no rules in their time, and are eliminated"
            )
        return rules
