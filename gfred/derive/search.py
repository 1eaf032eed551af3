"""Modules I and II for one box: descendants of growing order, the pilot, and an exact solution of the best recipes."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from gfred.algebra.polynomials import Poly
from gfred.derive.complete import Solved
from gfred.derive.effort import Effort, Exhausted
from gfred.derive.pilot import Elimination, Pilot, Recipe, Reducer
from gfred.derive.solve import combine, multipliers, without_safe_content
from gfred.family.identities import Shift
from gfred.rules.classify import leaves_sector
from gfred.rules.lattice import Box, flipped

import os
_SMALL = int(os.getenv("SMALL", 60))  # monomials: a rule this small is taken at once
_LARGE = int(os.getenv("LARGE", 3000))  # for one this large, the next kind of descendants is tried as well
_LARGEST_REDUCER = 3000
_CANDIDATES = int(os.getenv("CANDS", 3))
_FAILURES = 12


class _Candidate(NamedTuple):
    score: tuple[int, int]  # few faces left, then few monomials
    rule: Solved
    cost: int  # in the pilot
    work: int  # of its multipliers
    weight: int  # their monomials


def _stages(box: Box, widest: int) -> Iterator[tuple[int, bool]]:
    """The order of the descendants, and whether known rules simplify them. Seeds alone give the smaller rules."""
    yield 1, False
    for order in range(2, widest + 1):
        yield order, False
        if box.free:
            yield order - 1, True


def find_rule(pilot: Pilot, box: Box, known: Sequence[Solved], widest: int, effort: Effort) -> Solved | None:
    best: _Candidate | None = None
    for order, simplify in _stages(box, widest):
        small = [rule for rule in known if simplify and rule.round > 1 and rule.equation.size < _LARGEST_REDUCER]
        reducers = [Reducer(rule.equation, max(2, rule.ingredients // 2)) for rule in small]
        if simplify and not reducers:
            continue
        had_one = best is not None
        best = _best_of(Elimination(pilot, box, order, reducers, effort), best, effort)
        if best and (had_one or best.rule.equation.size < _LARGE):
            break
    return best.rule if best else None


def _best_of(elimination: Elimination, best: _Candidate | None, effort: Effort) -> _Candidate | None:
    tried = failed = 0
    if best:
        elimination.dearest = best.cost
    for recipe in elimination.recipes():
        allowance = Effort(2 * best.work + 1000 if best else (effort.allowed - effort.spent) / 4, effort)
        try:
            candidate = _solve(recipe, elimination.box, elimination.pilot, best, allowance, effort)
        except Exhausted as error:
            if error.effort is not allowance:
                raise
            candidate = None
        if candidate and (not best or candidate.score < best.score):
            best = candidate
        if best:
            tried += 1
            elimination.dearest = min(elimination.dearest, 1.3 * recipe.cost + 1)
            patience = _CANDIDATES * (1 if best.rule.equation.size < _LARGE else 4)
            if tried >= patience or best.score <= (0, _SMALL):
                break
        elif (failed := failed + 1) > _FAILURES:
            break
    return best


def _solve(
    recipe: Recipe, box: Box, pilot: Pilot, rival: _Candidate | None, allowance: Effort, effort: Effort
) -> _Candidate | None:
    sector = pilot.sector
    weights = multipliers(recipe, box, sector, allowance)
    weight = sum(map(len, weights.values()))
    if rival and weight > rival.weight * (1.5 if rival.score[0] else 1):
        return None
    terms = combine(recipe, weights, box, sector, effort)
    if (0,) * len(sector) not in terms or not _leads(terms, box, pilot):
        return None  # a coefficient that the pilot took for zero is not
    rule = Solved.of(without_safe_content(terms, box), recipe.lead, sector, len(weights))
    parts = rule.divide(box)
    if not parts:
        return None
    score = sum(3 ** len(face.free) for face in parts[1]), rule.equation.size
    return _Candidate(score, rule, recipe.cost, allowance.spent, weight)


def _leads(terms: dict[Shift, Poly], box: Box, pilot: Pilot) -> bool:
    sector, ranking = pilot.sector, pilot.ranking
    return all(ranking.step(flipped(shift, sector)) <= 0 or leaves_sector(shift, sector, box) for shift in terms)
