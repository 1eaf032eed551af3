"""The check of a rules file. Coverage, denominators and descent are proved; the coefficients are tested at random."""

from __future__ import annotations

import itertools
import operator
import random
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from gfred import limits
from gfred.algebra.modular import GENERIC_PRIME, Residue
from gfred.algebra.polynomials import Poly
from gfred.basis.closing import find_relations
from gfred.basis.relations import IdentityTest, seeds_of_degree
from gfred.errors import BrokenRules
from gfred.evaluate.generic import GenericReducer
from gfred.evaluate.walk import descending, is_lowest
from gfred.family.identities import Shift
from gfred.family.model import Integral, Sector, bits, degree_of, index_text, is_subsector, sector_of
from gfred.family.parametric import nonzero_sectors
from gfred.progress import Progress
from gfred.rules.classify import leaves_sector
from gfred.rules.lattice import Box, box_text, flipped, minus, plus, replaced, single, whole_sector
from gfred.rules.model import REMOVALS, Rule, RuleSet, SectorRules
from gfred.rules.validity import FAILS, HOLDS, Validity

_SPLITS = 12
_RANDOM_SEEDS, _RANDOM_DEGREE = 3, 5  # for each sector


def faults(rules: RuleSet, seed: int, progress: Progress) -> list[str]:
    found = list(_family_faults(rules))
    advance = progress.task("checking sectors", len(rules.sectors))
    for part in rules.sectors.values():
        found += [f"sector {bits(part.sector)}: {fault}" for fault in _sector_faults(rules, part)]
        advance(1)
    if found:  # the rules cannot even be applied
        return found
    try:
        if all(below in rules.sectors for s in rules.sectors for below in rules.nonzero if is_subsector(below, s)):
            return [*_identity_faults(rules, seed), *_first_round_faults(rules, seed), *_removal_faults(rules, seed)]
        cuts = (replace(rules, nonzero_sectors=(s,), sectors={s: _own(part)}) for s, part in rules.sectors.items())
        return [fault for cut in cuts for fault in _identity_faults(cut, seed)]
    except BrokenRules as error:
        return [error.cause]


def _family_faults(rules: RuleSet) -> Iterator[str]:
    for sector in sorted(rules.nonzero ^ set(nonzero_sectors(rules.family))):
        yield f"nonzero_sectors is wrong about sector {bits(sector)}"
    for sector in sorted(rules.nonzero - set(rules.sectors)) if rules.complete else ():
        yield f"the file says that it is complete, but has no rules for sector {bits(sector)}"


def _sector_faults(rules: RuleSet, part: SectorRules) -> Iterator[str]:
    left = [whole_sector(part.sector)]
    for box in [*(box for rule in part.rules for box in rule.domain), *map(single, part.masters)]:
        pieces = (piece for old in left for piece in old.without(box))
        left = list(itertools.islice(pieces, limits.BOXES.most + 1))
        limits.BOXES.check(len(left))
    for box in left[:3]:
        yield f"no rule covers {box_text(box)}"
    for master in part.masters:
        if part.rule_for(master):
            yield f"the master [{index_text(master)}] lies in the domain of a rule"
    if not left and part.expected_masters != len(part.masters) + len(part.removed):
        yield f"expected_masters is {part.expected_masters}, and there are {len(part.masters) + len(part.removed)}"
    for number, rule in enumerate(part.rules, 1):
        yield from (f"rule {number}: {fault}" for fault in _rule_faults(rules, part.sector, rule))


def _rule_faults(rules: RuleSet, sector: Sector, rule: Rule) -> Iterator[str]:
    denominator, *coefficients = rule.polynomials(rules.ring)
    validity = Validity(sector, denominator, reach=())
    masters, lower = set(rules.masters), descending(rules, sector, rule)
    for box in rule.domain:
        if zero := _zero_in(validity, box, _SPLITS):
            verb = "vanishes" if validity.vanishes(zero) == FAILS else "may vanish"
            yield f"its denominator {verb} on {box_text(zero)}"
        for shift, c, descends in zip(rule.shifts, coefficients, lower):
            child = plus(box.corner, shift)
            is_lower = rule.type not in REMOVALS and (descends or leaves_sector(shift, sector, box))
            if not box.free and is_lowest(rules, rule, child, masters):
                continue
            if _gains_a_line(box, shift, c) or (not is_lower and box.restricted(c)):
                yield f"on {box_text(box)} the term with shift [{index_text(shift)}] is not lower: it may loop"


def _gains_a_line(box: Box, shift: Shift, c: Poly) -> bool:
    """Whether somewhere in the box the term makes a numerator's index positive, and does not vanish."""
    for j, (a, step) in enumerate(zip(box.corner, shift)):
        values = range(1 - step, a + 1) if a <= 0 else ()
        if any(box.restricted(c).subs({j: value}) for value in values if j in box.free or value == a):
            return True
    return False


def _zero_in(validity: Validity, box: Box, splits: int) -> Box | None:
    """A part of the box on which the denominator is zero, or is not proved to have no zero."""
    verdict = validity.vanishes(box)
    if verdict == HOLDS:
        return None
    if verdict == FAILS or not splits:
        return box
    return _zero_in(validity, box.face(verdict), splits - 1) or _zero_in(validity, box.beyond_face(verdict), splits - 1)


def _identity_faults(rules: RuleSet, seed: int) -> Iterator[str]:
    chance, sectors = random.Random(seed), list(rules.sectors)
    seeds = {a for degree in range(3) for a in seeds_of_degree(sectors, degree)}
    for sector, part in rules.sectors.items():
        for _ in range(_RANDOM_SEEDS):
            steps = chance.choices(range(len(sector)), k=_RANDOM_DEGREE)
            seeds.add(plus(sector, flipped(tuple(map(steps.count, range(len(sector)))), sector)))
        for rule in part.rules:
            seeds.update(b for box in rule.domain for a in _witnesses(rules, rule, box) for b in _around(a))
    limits.RANK.check(max(map(degree_of, seeds), default=0))
    test = IdentityTest(rules.family, GenericReducer(rules, seed), sorted(seeds, key=lambda a: (degree_of(a), a)))
    if failing := test.failing([chance.randrange(GENERIC_PRIME) for _ in rules.masters]):
        lowest = index_text(min(failing, key=lambda a: sum(sector_of(a))))
        yield f"IBP identities do not reduce to zero at {len(failing)} of {len(seeds)} seeds, such as [{lowest}]"


def _first_round_faults(rules: RuleSet, seed: int) -> Iterator[str]:
    """These rules have terms that count only outside their domains, so they are tested there."""
    reducer, chance = GenericReducer(rules, seed), random.Random(seed)
    sums = []
    for sector, part in rules.sectors.items():
        for number, rule in enumerate(part.rules, 1):
            for a in _witnesses(rules, rule, rule.scope(sector)) if rule.round == 1 else ():
                values = (
                    (plus(a, shift), int(c(*a, *reducer.point))) for shift, c in rule.equation(rules.ring).items()
                )
                sums.append((f"sector {bits(sector)}: rule {number}", [(b, value) for b, value in values if value]))
    integrals = list({b: None for _, summands in sums for b, _ in summands})
    limits.RANK.check(max(map(degree_of, integrals), default=0))
    masters = [chance.randrange(GENERIC_PRIME) for _ in rules.masters]
    known = dict(zip(integrals, reducer.values(np.array(integrals).reshape(-1, rules.family.size), masters)))
    for name in dict.fromkeys(
        name for name, summands in sums if sum(c * known[b] for b, c in summands) % GENERIC_PRIME
    ):
        yield f"{name}: its terms do not reduce to zero, as those of an IBP identity must"


def _witnesses(rules: RuleSet, rule: Rule, box: Box) -> set[Integral]:
    """Low integrals of the box such that, where it can, each monomial of each term counts at one of them."""
    sector = sector_of(box.corner)
    steps = {(0,) * len(sector)}
    for shift, c in rule.equation(rules.ring).items():
        # A line that the term would gain must stay a numerator. Lines that it would lose can make it a zero integral.
        child = plus(box.corner, shift)
        least = [max(b, 0) * (i in box.free and not on) for i, (b, on) in enumerate(zip(child, sector))]
        if rules.is_zero(minus(child, tuple(least))):
            least = [
                max(1 - b, 0) if on and i in box.free else n for i, (b, on, n) in enumerate(zip(child, sector, least))
            ]
        on_zero = [i for i in box.free if box.corner[i] == 0 == least[i]]
        supports = {tuple([i for i in on_zero if powers[i]]) for powers in c.monoms()} if on_zero else [()]
        steps |= {tuple([1 if i in support else n for i, n in enumerate(least)]) for support in supports}
    widest = (
        step for step in steps if not any(step != other and all(map(operator.le, step, other)) for other in steps)
    )
    return {box.corner, *(plus(box.corner, flipped(step, sector)) for step in widest)}


def _around(a: Integral) -> list[Integral]:
    """Seeds whose identities hold the integral."""
    return [
        a,
        *(replaced(a, i, n - 1) for i, n in enumerate(a) if n > 1),
        *(replaced(a, i, n + 1) for i, n in enumerate(a) if n < 0),
    ]


def _own(part: SectorRules) -> SectorRules:
    """The sector as it was before the closing step."""
    kept = tuple(rule for rule in part.rules if rule.type not in REMOVALS)
    return replace(part, masters=(*part.masters, *sorted(part.removed)), rules=kept)


def _removal_faults(rules: RuleSet, seed: int) -> Iterator[str]:
    """No IBP identity would show a wrong symmetry, so the closing step is done again and must imply these rules."""
    removed = [a for part in rules.sectors.values() for a in sorted(part.removed)]
    if not removed:
        return
    before = replace(rules, sectors={s: _own(part) for s, part in rules.sectors.items()}, symmetries=True)
    finder, _ = find_relations(before, "dots", seed)
    for a, row in GenericReducer(rules, seed).rows(removed).items():
        if finder.known.reduce(row | {a: Residue(-1, GENERIC_PRIME)}):
            yield f"sector {bits(sector_of(a))}: the rule for [{index_text(a)}] follows from no identity or symmetry"
