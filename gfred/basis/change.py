"""A user's basis: the masters in terms of the integrals that the user chose."""

from __future__ import annotations

import contextlib
from collections import Counter
from collections.abc import Sequence
from typing import Any

from gfred.algebra.linear import Echelon, substitute
from gfred.algebra.modular import GENERIC_PRIME, Residue
from gfred.algebra.polynomials import factored_text, primitive
from gfred.algebra.ratio import Ratio, cleared
from gfred.errors import DependentBasis
from gfred.evaluate.direct import Rows
from gfred.evaluate.generic import GenericReducer
from gfred.evaluate.reduction import analytic_rows
from gfred.evaluate.sampling import Sampler
from gfred.evaluate.special import Pole, Values, as_residues, coefficient_rows, substituted
from gfred.family.model import Integral, index_text
from gfred.rules.model import RuleSet, integral_rank

Column = tuple[bool, Integral]  # True for one of gfred's masters, False for one of the user's integrals


def _system(rows: Rows, basis: Sequence[Integral], one: Any, replaced: set[Integral] | None) -> Echelon[Column]:
    """Solved for the masters in `replaced`; without those, for the hardest ones. Stops at a dependent integral."""

    def priority(column: Column) -> Any:
        is_master, a = column
        return (is_master and (replaced is None or a in replaced)), is_master, a not in basis, integral_rank(a)

    system: Echelon[Column] = Echelon(priority)
    for a in basis:
        pivot = system.add({(True, master): c for master, c in rows[a].items()} | {(False, a): -one})
        if pivot is None or not pivot[0]:
            break
    return system


class BasisChange:
    """Decides at a generic point which masters the basis replaces, so that all points share one completed basis."""

    def __init__(self, rules: RuleSet, basis: Sequence[Integral]) -> None:
        self.rules, self.basis = rules, sorted(basis, key=lambda a: a not in rules.masters)
        for a, count in Counter(basis).most_common(1):
            if count > 1:
                raise DependentBasis(f"the basis is dependent: it has [{index_text(a)}] twice", "Remove one.")
        self.basis = self.basis[: len(rules.masters) + 1]  # so many are dependent in any case
        system = _system(GenericReducer(rules).rows(self.basis), self.basis, Residue(1, GENERIC_PRIME), None)
        for (is_master, a), row in system.rows.items():
            if not is_master:
                raise _dependent(rules, [a, *(b for _, b in row)])
        self.replaced = {a for _, a in system.rows}
        self.additions = [master for master in rules.masters if master not in self.replaced]

    def rows(self, targets: Sequence[Integral], fixed: Values, prime: int | None, sampler: Sampler) -> Rows:
        """As `coefficient_rows`, in this basis."""
        needed = list(dict.fromkeys([*targets, *self.basis]))
        with contextlib.suppress(Pole):
            if changed := self._changed(coefficient_rows(self.rules, needed, fixed, prime, sampler), targets, prime):
                return changed
        # At this point gfred's masters are singular, or the basis is. The result may still be finite.
        general = self._changed(analytic_rows(self.rules, needed, {}, sampler), targets, None)
        exact = substituted(general or {}, fixed)
        return exact if prime is None else as_residues(exact, prime)

    def _changed(self, rows: Rows, targets: Sequence[Integral], prime: int | None) -> Rows | None:
        one = Ratio.of(1, self.rules.family.symbol_ring) if prime is None else Residue(1, prime)
        system = _system(
            {a: {m: one * c for m, c in rows[a].items()} for a in self.basis}, self.basis, one, self.replaced
        )
        if set(system.rows) != {(True, master) for master in self.replaced}:
            return None
        table = {master: {a: c for (_, a), c in row.items()} for (_, master), row in system.rows.items()}
        changed = {a: substitute(rows[a].items(), table) for a in targets}
        return changed if prime is None else {a: {m: int(c) for m, c in row.items()} for a, row in changed.items()}


def _dependent(rules: RuleSet, integrals: list[Integral]) -> DependentBasis:
    one = Ratio.of(1, rules.family.symbol_ring)
    system = _system(analytic_rows(rules, integrals), integrals, one, None)
    (_, a), row = next(item for item in system.rows.items() if not item[0][0])
    relation = primitive(cleared({a: one} | {b: -c for (_, b), c in row.items()}))
    terms = [f"({factored_text(c)})*{rules.family.name}[{index_text(b)}]" for b, c in relation.items()]
    return DependentBasis(f"the basis is dependent: {' + '.join(terms)} = 0", "Remove one of these integrals.")
