"""A large table by way of compact masters.

In a poor basis a table can have a hundred times the terms that it has in a good one, and each needs a sample. So the
targets are first reconstructed in compact masters, and those in the basis that was asked for. The product of these two
small tables then gives the samples of the large one, at a small part of the cost.
"""

from __future__ import annotations

import contextlib
from collections.abc import Sequence

from gfred.algebra.ratio import Ratio
from gfred.blackbox.reconstruction.box import BlackBox, Unreconstructed
from gfred.blackbox.reconstruction.estimate import Estimate
from gfred.blackbox.reconstruction.products import SumsOfProducts
from gfred.blackbox.reconstruction.reconstruct import Reconstruction
from gfred.blackbox.vanishing import Vanishing
from gfred.engines.protocol import Engine
from gfred.engines.replay import Replay
from gfred.errors import IncompleteError
from gfred.evaluation.basis import BasisChange, record_in_basis
from gfred.integrals.combination import Integral
from gfred.integrals.sums import IntegralOrSum, Sums, integrals_in
from gfred.pipeline.bases import ChosenBasis
from gfred.pipeline.factorizing.choice import factorizing_masters
from gfred.pipeline.factorizing.compact import compact_masters
from gfred.run.sampling import Sampler

# Choosing compact masters costs as much as about 50,000 samples of the table, and is lost if they gain nothing.
# So it is tried only for a table of four times that.
_LEAST_SAMPLES = 200_000  # for all primes together
_LEAST_PRODUCTS = 3e10  # about ten seconds
_LEAST_VARIABLES = 3  # With fewer, a better basis saves too little.
_MOST_SHARE = 2 / 3  # of the direct way's products. Both are only estimates, so the detour must win clearly.
_PRODUCTS_PER_TERM = 300  # of the large table: roughly the cost of its sample from the small ones


class Detour:
    """Finds a quicker source of samples for one table, if there is one."""

    def __init__(
        self, engine: Engine, targets: Sequence[IntegralOrSum], basis: ChosenBasis, sums: Sums, sampler: Sampler
    ) -> None:
        self.engine = engine
        self.targets = targets
        self.basis = basis.change
        self.is_factorizing = basis.unfactorized is not None
        self.sums = sums
        self.sampler = sampler

    def is_worth_a_try(self, box: BlackBox, direct: Estimate) -> bool:
        """Tell whether a table is large enough. A series is not taken this way."""
        if len(box.homogeneity.sampled) < _LEAST_VARIABLES or (box.dimension and box.dimension.order is not None):
            return False
        return direct.products > max(_LEAST_PRODUCTS, _LEAST_SAMPLES * box.work)

    def quicker_source(self, box: BlackBox, direct: Estimate) -> SumsOfProducts | None:
        """Reconstruct the two small tables, and return their product; or None if that would not pay, or fails."""
        # The given values, or the seeds, may not suit the compact masters.
        with contextlib.suppress(Vanishing, Unreconstructed, IncompleteError):
            masters = self._compact_masters()
            first = self._outline(box, self.targets, BasisChange(self.engine, masters, self.sums))
            used = list(dict.fromkeys(master for _, master in _pairs(first.box)))
            second = self._outline(box, used, self.basis)
            if not (first.supports and second.supports and first.estimate and second.estimate):
                return None
            products = first.estimate.products + second.estimate.products + _PRODUCTS_PER_TERM * direct.terms
            if products < _MOST_SHARE * direct.products:
                share = (products + direct.terms_as_products) / (direct.products + direct.terms_as_products)
                self.sampler.progress.note(f"going by way of compact masters, in about {share:.0%} of that time")
                return _product(box, first, second)
        return None

    def _compact_masters(self) -> list[Integral]:
        """Return compact masters for just the sectors that the targets reach."""
        engine, sums, sampler = self.engine, self.sums, self.sampler
        reached = engine.reach(integrals_in(self.targets, sums))
        start = [a for a in self.basis.elements if isinstance(a, Integral)]
        if not self.is_factorizing:
            start, _ = factorizing_masters(engine, self.targets, (), sums, sampler)
        return compact_masters(engine, (), start, sums, sampler, reached)

    def _outline(self, like: BlackBox, targets: Sequence[IntegralOrSum], basis: BasisChange) -> Reconstruction:
        """Prepare the reconstruction of a table, with the values and the dimension of another."""
        recorded = record_in_basis(self.engine, targets, self.sums, basis, self.sampler)
        replay = Replay(basis.shortened(recorded, self.sums, self.sampler.progress), self.sampler)
        return Reconstruction(BlackBox(replay, like.fixed, like.dimension))


def _pairs(box: BlackBox) -> list[tuple[IntegralOrSum, IntegralOrSum]]:
    """Return the target and the master of each entry of a table's black box."""
    assert isinstance(box.source, Replay)
    return [box.source.pairs[output] for output in box.source_output.tolist()]


def _product(box: BlackBox, first: Reconstruction, second: Reconstruction) -> SumsOfProducts:
    """Finish two tables, and return the outputs of a box as their product."""
    known: list[Ratio] = []
    rows: list[dict[IntegralOrSum, dict[IntegralOrSum, int]]] = [{}, {}]  # with the position of each coefficient
    for reconstruction, table in zip((first, second), rows):
        entries = reconstruction.run()
        if entries is None:
            raise Unreconstructed
        for (target, master), output in zip(_pairs(reconstruction.box), reconstruction.box.output.tolist()):
            table.setdefault(target, {})[master] = len(known) + output
        known += [entries[n] for n in reconstruction.box.first.tolist()]

    in_compact, of_compact = rows
    pairs = _pairs(box)
    sums = []
    for target, master in (pairs[entry] for entry in box.first.tolist()):
        terms = ((position, of_compact[between].get(master)) for between, position in in_compact[target].items())
        sums.append([(left, right) for left, right in terms if right is not None])
    return SumsOfProducts(box, known, sums)
