"""Reductions at a generic point modulo a prime: the cheap way to learn which relations hold."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from gfred.algebra.modular import GENERIC_PRIME, Residue, generic_point
from gfred.evaluate import direct
from gfred.evaluate.walk import TooLong, Walker
from gfred.family.model import Integral
from gfred.rules.model import RuleSet

if TYPE_CHECKING:
    import numpy as np

    from gfred.evaluate.record import Path

_PLAIN_TERMS = 150_000  # about what loading the kernels costs
_TERMS_PER_TARGET = 15


class GenericReducer:
    def __init__(self, rules: RuleSet, seed: int = 0) -> None:
        self.rules, self.seed = rules, seed
        self.point = generic_point(len(rules.family.symbols), seed)
        self.walker: Walker | None = Walker(rules, _PLAIN_TERMS, seed=seed)
        self.last: tuple[np.ndarray, Path] | None = None

    def rows(self, integrals: Sequence[Integral]) -> direct.Rows:
        """Each of a few integrals in terms of the masters."""
        rows = direct.at_generic_point(Walker(self.rules, seed=self.seed).walk(integrals), integrals)
        return {a: {master: Residue(c, GENERIC_PRIME) for master, c in row.items()} for a, row in rows.items()}

    def values(self, integrals: np.ndarray, master_values: Sequence[int]) -> np.ndarray:
        """The integral in each row, as a Python integer, given a number for each master."""
        import numpy as np

        if self.walker and len(integrals) < _PLAIN_TERMS:
            targets = list(map(tuple, integrals.tolist()))
            try:
                if len(set(targets)) * _TERMS_PER_TARGET < _PLAIN_TERMS:
                    known = dict(zip(self.rules.masters, master_values))
                    for a, step in self.walker.walk(targets).steps.items():
                        known[a] = sum([w * known[b] for w, b in zip(step.weights, step.children)]) % GENERIC_PRIME
                    return np.array([known.get(a, 0) for a in targets], object)
            except TooLong:
                pass
        self.walker = None
        from gfred.evaluate.record import record
        from gfred.evaluate.replay import value_program

        if self.last is None or self.last[0] is not integrals:
            self.last = integrals, record(self.rules, integrals)
        program = value_program(self.last[1], list(master_values))
        values = np.zeros(len(integrals), np.uint64)
        values[program.target] = program.run(np.array([self.point], np.uint64), GENERIC_PRIME)[0][0]
        return values.astype(object)
