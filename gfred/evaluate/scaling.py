"""What the rules say about the variables of a result: which occur only as powers, and which follow from homogeneity."""

from __future__ import annotations

from collections.abc import Collection, Sequence

import numpy as np

from gfred.algebra.modular import integer_kernel
from gfred.evaluate.record import Path
from gfred.evaluate.tables import Array


class Scaling:
    """The variables are symbol^stride. Of the free ones, those in `rescalings` are set to 1 and the rest `sampled`.

    A rescaling of the symbols and of the factors that keeps every rule keeps the results too, and so fixes the
    exponents of one symbol. Such rescalings are the kernel of the exponents of all terms, relative to their
    denominators.
    """

    def __init__(self, path: Path, fixed: Collection[int], homogeneous: bool) -> None:
        c = path.coefficients
        count = c.symbol_powers.shape[1]
        self.strides = np.maximum(np.gcd.reduce(c.symbol_powers, axis=0, initial=0), 1)
        polynomial_entry = c.group_start[c.polynomial_start]
        polynomial = np.repeat(np.arange(len(path.shifts)), np.diff(polynomial_entry))
        pairs = np.unique(polynomial * len(c.symbol_powers) + c.entry_monomial)
        polynomial, monomial = np.divmod(pairs, max(1, len(c.symbol_powers)))
        denominator = c.rule_start[np.searchsorted(c.rule_start, polynomial, side="right") - 1]
        powers = c.symbol_powers // self.strides
        reference = powers[c.entry_monomial[polynomial_entry[denominator]]]
        rows = np.column_stack([powers[monomial] - reference, path.shifts[polynomial]]).astype(np.int64)
        held = np.eye(count, rows.shape[1], dtype=np.int64)[sorted(fixed)]
        self.rescalings: dict[int, Array] = {}
        for weights in integer_kernel((rows.T @ rows + held.T @ held).tolist()) if homogeneous else ():
            if (first := next(i for i, w in enumerate(weights) if w)) < count:
                self.rescalings[first] = np.array(weights, np.int64)
        self.sampled = [i for i in range(count) if i not in fixed and i not in self.rescalings]

    def restored(self, powers: Array, relative_to: Array, shift: Sequence[int] | None) -> Array:
        """The exponents of all the symbols, for rows of exponents of the sampled variables.

        `relative_to` is one monomial of the denominator. `shift` is master - target for the numerator, and None for
        the denominator. The exponents of the removed symbols may come out negative.
        """
        count = len(self.strides)
        exponents = np.zeros((len(powers), count), np.int64)
        exponents[:, self.sampled] = powers
        for i, weights in self.rescalings.items():
            degree = (powers - relative_to) @ weights[self.sampled] + (weights[count:] @ shift if shift else 0)
            exponents[:, i] = -degree // weights[i]
        return exponents * self.strides
