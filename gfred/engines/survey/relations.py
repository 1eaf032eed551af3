"""The relations between masters of different sectors.

Some identities of a sector sum to zero on its cut: they are a *syzygy*. What the sum leaves in the subsectors is zero
too, and once reduced it relates their masters.

A syzygy may seem to say something new only because a relation of one of its subsectors is not known yet: it *echoes*
that relation. With other seeds it can reduce to 0 = 0, and the relation would be lost. So each relation is credited to
the lowest sector that gives it, and the sectors below that one are tested at higher seeds.

With `options.folds`, a sector that an automorphism maps to the first of its orbit is not searched. Its integrals
are folded onto that one, and its masters are all spare. In a family with many twins, the same holds for those.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence, Set
from typing import NamedTuple

from gfred.engines.elimination.descent import Descent, Syzygies
from gfred.engines.elimination.runner import SectorRunner
from gfred.engines.elimination.twins import Twins, image_of, twins_among
from gfred.engines.survey.candidates import (
    STAGE,
    FoundRelations,
    OwnMasters,
    RelationCandidates,
    SeedDegrees,
    Symmetry,
    Syzygy,
)
from gfred.engines.survey.options import MasterOptions
from gfred.engines.survey.widening import USUAL
from gfred.family.defined.verdicts import verdicts
from gfred.family.model import Family
from gfred.family.symmetries.canonical import automorphisms
from gfred.family.symmetries.equalities import symmetry_relations
from gfred.family.symmetries.orbits import Folding, folding, permuted
from gfred.integrals.indices import Indices, Sector, is_subsector, sector_of

FIRST_DEGREE = 1  # of the seeds at which every sector's syzygies are sought. Higher ones are only tested, if need be.
_DOUBTFUL_DEGREE = 2  # of the seeds that test a sector in doubt; `verify` uses these too


class Relation(NamedTuple):
    """Where the relation that removes a master comes from, and which masters take its place.

    Only the sectors of the `tail` matter, with all below them. So for a twin it is the first sector's own masters.
    """

    origin: Syzygy | Symmetry
    tail: tuple[Indices, ...]

    @property
    def origin_sectors(self) -> list[Sector]:
        """The sectors from which an elimination must start to derive the relation again."""
        if isinstance(self.origin, Syzygy):
            return [self.origin.sector]
        return [sector_of(self.origin.a), sector_of(self.origin.b)]


def folding_of(family: Family, own: OwnMasters, options: MasterOptions) -> Folding:
    """Return the sectors that need no search for relations, since a permutation takes them to another."""
    return folding(family, own, options.symmetries and options.folds)


def maps_sectors(family: Family, own: OwnMasters, options: MasterOptions) -> bool:
    """Tell whether a survey with these options leaves any sector to an equal one."""
    return bool(folding_of(family, own, options) or twins_of(family, own, options))


def twins_of(family: Family, own: OwnMasters, options: MasterOptions) -> Twins:
    """Return the sectors that need no search for relations, since a change of momenta takes them to another."""
    if not (options.symmetries and options.folds):
        return {}
    if options.widening != USUAL:  # the survey that fell short may have missed a symmetry between twins
        return {}
    folded = folding_of(family, own, options)
    return twins_among(family, {sector: masters for sector, masters in own.items() if sector not in folded})


def relations_between(
    runner: SectorRunner, own: OwnMasters, options: MasterOptions, twins: Twins
) -> dict[Indices, Relation]:
    """Return the relations between the sectors' own masters, each under the master that it removes."""
    family = runner.family
    folded = folding_of(family, own, options)
    firsts = {sector: masters for sector, masters in own.items() if sector not in folded and sector not in twins}

    def new_descent() -> Descent:
        return Descent(runner, own, folded, twins, presolves=True)

    # Only sectors that are certain to be defined are trusted: the identities of any other may be false.
    first_degrees = {sector: FIRST_DEGREE for sector in firsts if verdicts(family).is_certain(sector)}
    others = [Symmetry(*pair) for pair in symmetry_relations(family, firsts)] if options.symmetries else []
    within_sectors = _symmetries_within(family, firsts) if folded else []
    symmetries = list(dict.fromkeys([*within_sectors, *others]))
    early = set(symmetries if twins else within_sectors)
    searches = [RelationCandidates(new_descent(), first_degrees, symmetries)]
    tested = dict(first_degrees)
    while True:
        found = _lowest_first(searches, early, options.kind)
        hints = _hints(_lowest_first(searches, set(), options.kind), bool(twins)) if early else []
        origins = _with_images({*found.seed_degrees, *hints}, folded, twins)
        wanted = _degrees_to_test(origins, tested, FIRST_DEGREE + options.widening.degrees, twins)
        if wanted == tested:
            break
        wider = _lowest_sectors_with_more(new_descent, found, tested, wanted)
        if wider:
            searches.append(RelationCandidates(new_descent(), wider, symmetries=[]))
            # Larger sectors keep their old degree, and are tested in the next round, against the new relations too.
            lines = _most_lines(wider)
            tested |= {sector: degree for sector, degree in wanted.items() if sum(sector) <= lines}
        else:
            tested = wanted
    positions = {origin: n for n, origin in enumerate(searches[0].origins)}
    searches[0].add([positions[pair] for pair in others if pair in positions], found)

    relations = {a: Relation(origin, tuple(sorted(found.known.rows[a]))) for a, origin in found.origins.items()}
    for twin, first in twins.items():
        for a in own[twin]:
            relations[a] = Relation(Symmetry(a, image_of(family, twin, first, a)), tuple(own[first]))
    for first, permutation in folded.values():
        for a in own[first]:
            image = permuted(a, permutation)
            relations[image] = Relation(Symmetry(a, image), relations[a].tail if a in relations else (a,))
    return relations


def sectors_that_say_more(runner: SectorRunner, own: OwnMasters) -> set[Sector]:
    """Return the sectors in doubt whose identities relate masters that the certain sectors leave independent."""
    candidates = RelationCandidates(
        Descent(runner, own, presolves=True), dict.fromkeys(own, _DOUBTFUL_DEGREE), symmetries=[]
    )
    sectors = [origin.sector for origin in candidates.origins if isinstance(origin, Syzygy)]
    found = FoundRelations("dots")
    candidates.add([n for n, sector in enumerate(sectors) if verdicts(runner.family).is_certain(sector)], found)
    return {sectors[n] for n in candidates.failing(range(len(sectors)), found)}


def _symmetries_within(family: Family, own: OwnMasters) -> list[Symmetry]:
    """Return each own master with its images under the automorphisms that keep its sector."""
    permutations = automorphisms(family)
    pairs = []
    for sector, masters in own.items():
        for permutation in permutations if masters else ():
            if permuted(sector, permutation) == sector:
                pairs += [Symmetry(a, permuted(a, permutation)) for a in masters]
    return [pair for pair in pairs if pair.a != pair.b]


def _most_lines(sectors: Iterable[Sector]) -> int:
    return max(map(sum, sectors))


def _lowest_first(searches: Sequence[RelationCandidates], early: Set[Symmetry], kind: str) -> FoundRelations:
    """Return the relations from all syzygies. Those of fewer lines go first, and then those of lower seeds.

    A folded sector or a twin is identified with the first along one map only, so a syzygy may merely restate a symmetry
    of a subsector. Those symmetries, the `early` ones, therefore go in before the syzygies of larger sectors.
    """
    syzygies: dict[tuple[int, int], list[tuple[int, int]]] = {}  # by lines and search: places and positions
    symmetries: dict[int, list[int]] = {}  # by lines: positions in the first search
    for number, search in enumerate(searches):
        for position, origin in enumerate(search.origins):
            if isinstance(origin, Syzygy):
                syzygies.setdefault((sum(origin.sector), number), []).append((origin.place, position))
            elif origin in early:
                symmetries.setdefault(sum(sector_of(origin.a)), []).append(position)

    found = FoundRelations(kind)
    for lines in range(searches[0].family.size + 1):
        for number, search in enumerate(searches):
            search.add([position for _, position in sorted(syzygies.get((lines, number), ()))], found)
        searches[0].add(symmetries.get(lines, []), found)
        found.mark_complete(lines)
    return found


def _hints(without_symmetries: FoundRelations, has_twins: bool) -> list[tuple[Sector, int]]:
    """Return the sectors and degrees of the relations that the syzygies give by themselves.

    Even where a symmetry gives the same, wider seeds may give more nearby. With twins, a sector of eleven lines can
    restate a symmetry of one with seven, and to test all below it would take most of the survey's time. So the hint is
    then put at the master that is removed, with the lowest degree: only the sectors below and just above it are tested.
    """
    if has_twins:
        return [(sector_of(a), 0) for a in without_symmetries.origins]
    return without_symmetries.seed_degrees


def _with_images(origins: Set[tuple[Sector, int]], folded: Folding, twins: Twins) -> set[tuple[Sector, int]]:
    """Return some sectors with their degrees, and with the same all their twins, and the orbits of all these."""
    found = set(origins)
    for first_of in twins, {image: first for image, (first, _) in folded.items()}:
        members: dict[Sector, list[Sector]] = {}
        for sector, first in first_of.items():
            members.setdefault(first, []).append(sector)
        found |= {(image, degree) for sector, degree in found for image in members.get(sector, ())}
    return found


def _degrees_to_test(
    origins: Set[tuple[Sector, int]], tested: SeedDegrees, least: int, twins: Twins
) -> dict[Sector, int]:
    """Return the degree of seeds up to which each sector must be shown to add nothing.

    Where seeds of some degree gave a relation, the next degree is tested in all sectors of at most that many lines.
    Sectors below a relation are tested above the first degree in any case, since it may be an echo of theirs. So are
    those just above it: the kinematics that gave this relation has been seen to give them one at the second degree.
    """
    wanted = {sector: max(degree, least) for sector, degree in tested.items()}
    for sector in [*tested, *twins]:
        first = twins.get(sector, sector)  # which is tested for its whole class
        degree = wanted[first]
        for origin, seed_degree in origins:
            if sum(sector) <= sum(origin):
                degree = max(degree, seed_degree + 1)
            is_below = sector != origin and is_subsector(sector, origin)
            is_just_above = sum(sector) == sum(origin) + 1 and is_subsector(origin, sector)
            if is_below or is_just_above:
                degree = max(degree, FIRST_DEGREE + 1)
        wanted[first] = degree
    return wanted


def _lowest_sectors_with_more(
    new_descent: Callable[[], Descent], found: FoundRelations, tested: SeedDegrees, wanted: SeedDegrees
) -> dict[Sector, int]:
    """Return the sectors of the fewest lines whose wider seeds give a new relation, if any do, with their degrees.

    Sectors are tested in groups, each against the relations from sectors that are no larger than its own. A sector of n
    lines relates only masters of fewer. So a group ends at n if a larger sector is credited with such a relation, which
    may be an echo of the group's.
    """
    untested = {sector: degree for sector, degree in wanted.items() if degree > tested[sector]}
    most_lines = _most_lines(untested)
    # For each relation, the lines of the master that it removes, and those of its origin.
    spans = {(sum(sector_of(a)), sum(Relation(origin, ()).origin_sectors[0])) for a, origin in found.origins.items()}

    def group(fewest: int, most: int) -> dict[Sector, int]:
        return {sector: degree for sector, degree in untested.items() if fewest <= sum(sector) <= most}

    def adds_a_relation(fewest: int, most: int) -> bool:
        sectors = group(fewest, most)
        if not sectors:
            return False
        return not found.follows(_random_relation(new_descent(), sectors), most)

    first = 0
    for last in range(most_lines + 1):
        ends_a_group = last == most_lines or any(removed < last < origin for removed, origin in spans)
        if not ends_a_group:
            continue
        if adds_a_relation(first, last):
            for lines in range(first, last):
                if adds_a_relation(lines, lines):
                    return group(lines, lines)
            return group(last, last)
        first = last + 1
    return {}


def _random_relation(descent: Descent, degrees: SeedDegrees) -> dict[Indices, int]:
    """Return what a random sum of all identities at some seeds leaves of the masters: far cheaper than a search."""
    descent.run(STAGE, {sector: Syzygies(degree) for sector, degree in degrees.items()}, probes=True)
    return descent.master_weights
