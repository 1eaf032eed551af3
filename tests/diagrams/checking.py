"""What must hold for every drawn diagram."""

import random
from collections import defaultdict
from unittest import mock

import flint
import truth
from support import family_from

import gfred
from diagrams.drawing import drawn, family_keys, with_spare_leg
from gfred.engines.elimination import twins
from gfred.engines.survey.candidates import Syzygy
from gfred.engines.survey.masters import survey as survey_anew
from gfred.engines.survey.options import MasterOptions
from gfred.engines.survey.relations import FIRST_DEGREE
from gfred.engines.survey.stored import survey_of
from gfred.progress import Progress
from gfred.run.resources import Resources

SOME_SEEDS = 2  # in each sector, of a kind that is too dear to take whole
SPARE_SHARE = {3: 1 / 2, 4: 1 / 6}  # of the diagrams, by their loops
MOST_LEGS = 2  # a third makes the check of one diagram take minutes


class Warnings(Progress):
    def __init__(self):
        self.messages = []

    def warn(self, message):
        self.messages.append(message)


def two_families(seed, loops):
    """The keys of one diagram in two orders of its lines. Some diagrams get an external momentum to spare."""
    chance = random.Random(f"{loops} loops, {seed}")
    diagram = drawn(chance, loops)
    if chance.random() < SPARE_SHARE[loops] and len(diagram.gram) < MOST_LEGS:
        diagram = with_spare_leg(chance, diagram)
    return family_keys(chance, diagram), family_keys(chance, diagram)


def random_identity(identities, seeds, chance):
    """The sum of all identities at some seeds, each with a random weight, as integrals with their coefficients."""
    size, templates = identities.size, identities.templates
    moves = [(j, i) for j in range(size) for i in range(size + 1) if any(rows[j][i] for _, rows in templates)]
    parts = flint.nmod_mat([[trace, *(rows[j][i] for j, i in moves)] for trace, rows in templates], truth.PRIME)
    weights = flint.nmod_mat([[chance.getrandbits(60) for _ in templates] for _ in seeds], truth.PRIME)
    total = defaultdict(int)
    for seed, (trace, *coefficients) in zip(seeds, (weights * parts).tolist()):
        total[seed] += int(trace)
        for (j, i), c in zip(moves, coefficients):
            if seed[j]:
                a = [*seed, 0]
                a[j] += 1
                a[i] -= 1
                total[tuple(a[:size])] -= seed[j] * int(c)
    return {a: c % truth.PRIME for a, c in total.items() if c % truth.PRIME}


def seeds_above(survey, loops, chance):
    """In each sector, the seeds up to one degree above those at which the survey sought relations, and a few more.

    With four loops, numerators would take many minutes and gigabytes. There, of the seeds that have one, only a few of
    rank one are taken.
    """
    searched = dict.fromkeys(survey.own, FIRST_DEGREE)
    for origin, _ in survey.relations.values():
        if isinstance(origin, Syzygy):
            searched[origin.sector] = max(searched[origin.sector], origin.degree)
    seeds = []
    for sector, degree in searched.items():
        whole = list(truth.seeds(sector, degree + 1))
        if loops < 4:
            others = sorted(set(truth.seeds(sector, degree + 2)).difference(whole))
        else:
            others = [a for a in whole if sum(n for n in a if n < 0) == -1]
            whole = [a for a in whole if min(a) >= 0]
        seeds += whole + chance.sample(others, SOME_SEEDS)
    return seeds


def faults(*orders):
    """What is wrong with the families of one diagram, as sentences."""
    families = [family_from(keys) for keys in orders]
    surveys = [survey_of(family, MasterOptions(), Resources()) for family in families]
    found = [f"sectors are refused: {survey.undefined}" for survey in surveys if survey.undefined]
    counts = [len(survey.masters) for survey in surveys]
    if len(set(counts)) > 1:
        found.append(f"the numbers of masters are {counts}")
    if masters_by_classes(families[0]) != surveys[0].masters:
        found.append("a survey of one sector for each class of twins has other masters")
    return found or identity_faults(families[0], surveys[0])


def masters_by_classes(family):
    """The masters of a survey that uses twins, however few they are."""
    with mock.patch.multiple(twins, _LEAST_SECTORS=0, _LEAST_SHARE=0):
        return survey_anew(family, MasterOptions(), Resources()).masters


def identity_faults(family, survey):
    if not survey.own:
        return []
    chance, warnings = random.Random(0), Warnings()
    point = truth.random_point(family.symbols)
    seeds = seeds_above(survey, family.loops, chance)
    identity = random_identity(truth.Identities(family.definition, point), seeds, chance)
    text = "\n".join(f"+ {c}*{family.name}{list(a)}" for a, c in identity.items())
    options = {"at": point, "prime": truth.PRIME, "engine": "elimination", "progress": warnings}
    (left,) = gfred.reduce_integrals(family, amplitudes=text, **options).amplitudes.values()
    return warnings.messages + [f"the identities leave a relation between {list(left)}"] * bool(left)
