"""The closing step. Sectors solved one by one can leave too many masters; IBP identities and symmetries remove them."""

from __future__ import annotations

from dataclasses import replace

from gfred.algebra.linear import Echelon, substitute
from gfred.basis.preference import preference
from gfred.basis.relations import RelationFinder, seeds_of_degree
from gfred.basis.sector_masters import point_rule
from gfred.basis.symmetries import symmetry_relations
from gfred.evaluate.reduction import analytic_rows
from gfred.family.model import Integral, sector_of, sector_rank
from gfred.rules.model import Rule, RuleSet


def find_relations(rules: RuleSet, kind: str, seed: int = 0) -> tuple[RelationFinder, set[Integral]]:
    """Modulo a prime: all the relations between the masters, and the masters that IBP identities alone remove."""
    finder = RelationFinder(rules, preference(kind), seed)
    sectors = sorted(rules.sectors, key=sector_rank)
    finder.offer_identities(seeds_of_degree(sectors, 0) + seeds_of_degree(sectors, 1))
    degree, before = 2, 0
    while len(finder.found) > before:
        before = len(finder.found)
        finder.offer_identities(seeds_of_degree(sectors, degree))
        degree += 1
    by_identities = set(finder.known.rows)
    if rules.symmetries:
        finder.offer_all(symmetry_relations(rules))
    return finder, by_identities


def close(rules: RuleSet, kind: str) -> RuleSet:
    """Add the `relation` and `symmetry` rules. All the subsectors of each sector in `rules` must be there too."""
    finder, by_identities = find_relations(rules, kind)
    if not finder.found:
        return rules

    rows = analytic_rows(rules, list({a: None for _, relation in finder.found for a in relation}))
    system: Echelon[Integral] = Echelon(preference(kind))
    for _, relation in finder.found:
        system.add(substitute(relation.items(), rows))
    removals: dict[tuple[int, ...], list[Rule]] = {sector: [] for sector in rules.sectors}
    for master in sorted(system.rows, key=preference(kind)):
        home = rules.sectors[sector_of(master)]
        label = "relation" if master in by_identities else "symmetry"
        removals[home.sector].append(point_rule(rules.family, master, system.rows[master], len(home.rounds) + 1, label))
    return replace(rules, sectors={s: part.with_removals(removals[s]) for s, part in rules.sectors.items()})
