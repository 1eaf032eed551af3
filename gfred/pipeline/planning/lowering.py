"""A shortcut for high rank at one point: rules for that point bring the targets down, and an elimination does the rest.

With many invariants as symbols, rules swell. With numbers in their place, and only the indices symbolic, they do not.
"""

from __future__ import annotations

import functools
from collections.abc import Mapping, Sequence

from gfred.algebra.linear import substitute
from gfred.engines.elimination.engine import Elimination
from gfred.evaluation.basis import BasisChange, record_in_basis
from gfred.evaluation.point import PointEvaluator
from gfred.family.model import Family
from gfred.family.scaling import scale_count
from gfred.integrals.combination import Integral
from gfred.integrals.indices import Sector
from gfred.integrals.reduction import Reduction, with_family
from gfred.integrals.sums import IntegralOrSum
from gfred.pipeline.planning import costs
from gfred.run.resources import Resources
from gfred.run.sampling import Sampler
from gfred.run.storage.cache import Cache

_LEAST_SECONDS = 20.0  # for the rules. With less, the start of the workers would decide.
_LEAST_PRIME = 2**30  # modulo a smaller one, some denominator on a long path is zero


def is_worth_lowering(family: Family, seconds: Mapping[Sector, float], resources: Resources) -> bool:
    """Tell whether rules for one point promise to beat an elimination that has this forecast for each sector."""
    if scale_count(family) < costs.MANY_SCALES:
        return False
    # Steps that an earlier run has found need only be repeated, so their price is known.
    caution = 1 if Cache(family.key, resources.progress).has_any("steps") else costs.CAUTION
    price = caution * costs.deriving(family) * len(seconds) + costs.CAUTION * costs.WORKER
    return sum(seconds.values()) > price


class LoweringEvaluator(PointEvaluator):
    """Gives residues at points modulo large primes. Where the rules do not come in time, it eliminates."""

    def __init__(
        self,
        elimination: Elimination,
        seconds: Mapping[Sector, float],
        targets: Sequence[IntegralOrSum],
        basis: BasisChange,
        resources: Resources,
        sampler: Sampler,
    ) -> None:
        super().__init__(elimination, targets, {}, basis, resources.progress)
        self.seconds = seconds  # the forecast for eliminating each sector that gets rules
        self.resources = resources
        self.sampler = sampler

    @functools.cached_property
    def masters(self) -> Sequence[IntegralOrSum]:
        return record_in_basis(self.engine, [], {}, self.basis, self.sampler).masters

    def residues(self, point: Sequence[int], prime: int) -> Reduction:
        # Most runs never come here, and these take a while to load.
        from gfred.derive.at_a_point.lowering import lowered
        from gfred.evaluation.replayed import ReplayEvaluator

        if prime < _LEAST_PRIME:
            return super().residues(point, prime)
        family, survey = self.engine.family, self.engine.survey
        indices = [a.indices for a in self.targets if isinstance(a, Integral)]
        # The rules get as long as the elimination should take. Their steps can stall, and their path can be too long.
        allowed = max(_LEAST_SECONDS, sum(self.seconds.values()))
        rows = lowered(family, survey, self.seconds, indices, point, prime, self.resources, allowed)
        if not rows:
            return super().residues(point, prime)
        in_low_integrals = with_family(family.name, rows)
        low = sorted(set().union(*in_low_integrals.values()))
        recorded = record_in_basis(self.engine, low, {}, self.basis, self.sampler)
        rest = ReplayEvaluator(recorded, self.sampler).residues(point, prime)
        totals = {a: substitute(in_low_integrals[a].items(), rest) for a in self.targets}
        return {a: {master: c % prime for master, c in row.items() if c % prime} for a, row in totals.items()}
