"""The paper's golden triangle for one sector: generate, solve, test for completeness, and go round again.

Round one solves the seed equations. Each later round closes the boxes that have the most free directions left. A
sector that stalls or swells is tried again in another order, and then with more effort and wider descendants.
"""

from __future__ import annotations

from dataclasses import replace

from gfred.derive.complete import IrreducibleSet, Solved
from gfred.derive.effort import Effort, Exhausted
from gfred.derive.generate import Equation
from gfred.derive.order import Ranking, rankings
from gfred.derive.pilot import Pilot
from gfred.derive.search import find_rule
from gfred.derive.solve import first_round
from gfred.family.identities import Shift, ibp_identities
from gfred.family.model import Family, Sector
from gfred.family.parametric import nonzero_sectors
from gfred.rules.classify import classify
from gfred.rules.lattice import Box, flipped, merged
from gfred.rules.model import Round, Rule, SectorRules

# The effort allowed for each order, and the highest order of descendants.
_LEVELS = ((2e8, 3), (2e9, 4), (2e10, 5))
_SWOLLEN = 60_000  # monomials in a sector's rules, from which on other orders are worth their time


def derive_sector(family: Family, sector: Sector) -> SectorRules:
    """Rules that leave only points, which are then the sector's `masters`; or those of the best try."""
    attempts: list[_Attempt] = []
    for allowed, widest in _LEVELS:
        best: _Attempt | None = None
        for ranking in rankings(family, sector):
            attempt = _Attempt(family, sector, ranking, Effort(best.effort.spent if best else allowed))
            if attempt.run(widest) and (not best or attempt.size() < best.size()):
                best = attempt
            if best and best.size() < _SWOLLEN:
                break
            attempts.append(attempt)
        if best:
            return best.result()
    return min(attempts, key=lambda a: (a.irreducible.dimension(), len(a.irreducible.boxes))).result()


class _Attempt:
    def __init__(self, family: Family, sector: Sector, ranking: Ranking, effort: Effort) -> None:
        self.family, self.sector, self.ranking, self.effort = family, sector, ranking, effort
        self.nonzero = set(nonzero_sectors(family))
        self.pilot = Pilot(family, sector, ranking, first_round(ibp_identities(family), sector, ranking))
        self.rules = [self.centred(seed) for seed in self.pilot.seeds]
        self.irreducible = IrreducibleSet(sector, ranking)
        self.irreducible.cover_all(self.rules)
        self.rounds = [Round(1, sum(bool(rule.domain) for rule in self.rules), self.irreducible.snapshot())]

    def centred(self, seed: Equation) -> Solved:
        operator = max((flipped(shift, self.sector) for shift in seed.terms), key=self.ranking.step)
        back = flipped(tuple(-n for n in operator), self.sector)
        return Solved.of(Equation(seed.descendant(back, seed.scope), seed.scope), operator, self.sector)

    def run(self, widest: int) -> bool:
        """Whether the sector closed."""
        try:
            for dimension in range(self.irreducible.dimension(), -1, -1):
                before = len(self.rules)
                try:
                    for box in self.irreducible.of_dimension(dimension):
                        if not self.close(box, widest if dimension else 2) and dimension:
                            return False
                finally:
                    self.end_round(self.rules[before:])
        except Exhausted:
            return False
        return True

    def close(self, box: Box, widest: int) -> bool:
        if self.irreducible.cover(box, self.rules):
            return True
        rule = find_rule(self.pilot, box, self.rules, widest, self.effort)
        if rule:
            rule.round = len(self.rounds) + 1
            self.rules.append(rule)
        return rule is not None and self.irreducible.cover(box, [rule])

    def end_round(self, new: list[Solved]) -> None:
        if new:
            self.irreducible.cover_all(new)
            self.rounds.append(Round(len(self.rounds) + 1, len(new), self.irreducible.snapshot()))

    def size(self) -> int:
        return sum(rule.equation.size for rule in self.rules)

    def result(self) -> SectorRules:
        is_open = self.irreducible.dimension() > 0
        left = self.irreducible.snapshot() if is_open else ()
        masters = () if is_open else tuple(box.corner for box in self.irreducible.of_dimension(0)[::-1])
        rules = tuple(self.finished(rule) for rule in self.rules if rule.domain)
        failure = "no rule was found for some boxes" if is_open else ""
        return SectorRules(self.sector, self.ranking.order, len(masters), masters, tuple(self.rounds), rules, left, failure)

    def finished(self, solved: Solved) -> Rule:
        """Zero-sector terms go only now: a descendant could have turned one into an integral that is not zero."""
        scope = solved.equation.scope

        def is_zero(shift: Shift) -> bool:
            lines = (on and (i in scope.free or scope.corner[i] + shift[i] > 0) for i, on in enumerate(self.sector))
            return tuple(map(int, lines)) not in self.nonzero

        equation = {shift: c for shift, c in solved.equation.terms.items() if not is_zero(shift)}
        rule = Rule.solving(equation, "", solved.round, solved.operator, merged(solved.domain))
        return replace(rule, type=classify(rule.equation(self.family.rule_ring), self.sector, scope, solved.operator))
