"""The coefficients of a reduction as functions of a few variables, which can be evaluated modulo any prime."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from fractions import Fraction

import numpy as np

from gfred.algebra.modular import residue
from gfred.algebra.polynomials import ring
from gfred.evaluate.compiled import announcing
from gfred.evaluate.direct import Vanishing
from gfred.evaluate.record import record
from gfred.evaluate.replay import REGULAR, table_program
from gfred.evaluate.sampling import Sampler
from gfred.evaluate.scaling import Scaling
from gfred.evaluate.tables import Array
from gfred.family.model import Integral
from gfred.rules.model import RuleSet


class Recorded:
    """The reduction of some distinct targets, ready to be replayed."""

    def __init__(self, rules: RuleSet, targets: Sequence[Integral], sampler: Sampler) -> None:
        self.rules, self.targets, self.sampler = rules, targets, sampler
        with announcing(sampler.progress):
            self.path = record(rules, np.array(targets, np.int16).reshape(-1, rules.family.size), sampler.progress)
            self.program = table_program(self.path)
        ends = zip(self.program.target.tolist(), self.program.master.tolist())
        self.pairs = [(targets[target], rules.masters[master]) for target, master in ends]

    def values(self, points: Array, prime: int, strides: Array | None = None) -> Array:
        """One row for each point, one column for each pair of a target and a master."""
        values, faults = self.sampler.sample(self.program, points, prime, strides)
        for node in faults[faults != REGULAR][:1]:
            raise Vanishing(tuple(self.path.graph.integral[node].tolist()))
        return values


class BlackBox:
    """The same in the sampled variables of a Scaling."""

    def __init__(self, recorded: Recorded, fixed: Mapping[str, Fraction], homogeneous: bool = True) -> None:
        self.recorded, self.fixed = recorded, fixed
        symbols = recorded.rules.family.symbols
        self.scaling = scaling = Scaling(recorded.path, [symbols.index(name) for name in fixed], homogeneous)
        self.ring = ring(tuple(symbols[i] for i in scaling.sampled))
        self.constants = {
            name: fixed.get(name, Fraction(1)) ** int(scaling.strides[i])
            for i, name in enumerate(symbols)
            if i not in scaling.sampled
        }

    def values(self, points: Array, prime: int) -> Array:
        symbols = self.recorded.rules.family.symbols
        row = np.array([residue(self.constants.get(name, Fraction(0)), prime) for name in symbols], np.uint64)
        full = np.tile(row, (len(points), 1))
        full[:, self.scaling.sampled] = points
        return self.recorded.values(full, prime, self.scaling.strides)
