"""An overcomplete basis is refused with all its relations at once."""

import functools
import itertools
import random
import re
from pathlib import Path

import pytest
import sympy
import truth
from kira_folders import configuration, job, mathematica_rules, write
from recordings import TWO_FAMILIES
from support import keys_of, path_of, refusal, rules_file, run

BUBBLE = path_of("bubble")
POOL = list(itertools.product(range(-1, 4), repeat=2))


def eliminated(row, pivots):
    """A row less its pivots, whose columns are keys that can be compared."""
    row = dict(row)
    while leads := row.keys() & pivots.keys():
        lead = max(leads)
        scale = row[lead] * pow(pivots[lead][lead], -1, truth.PRIME)
        for key, c in pivots[lead].items():
            row[key] = (row.get(key, 0) - scale * c) % truth.PRIME
        row = {key: c for key, c in row.items() if c}
    return row


@functools.cache
def bubble_identities():
    """The independent identities of tests/truth.py, in echelon form."""
    identities = truth.Identities(keys_of("bubble"), truth.random_point(["d", "m1", "m2", "s"]))
    pivots = {}
    for seed in itertools.product(range(-2, 5), repeat=2):
        for relation in identities.at(seed):
            if row := eliminated({(1, a): c for a, c in relation.items() if max(a) > 0}, pivots):
                pivots[max(row)] = row
    return pivots


def true_spares(elements):
    """Each spare element's number, with the integrals that it depends on."""
    pivots, spares = dict(bubble_identities()), {}
    for number, a in enumerate(elements, 1):
        row = eliminated({(1, a): 1} if max(a) > 0 else {}, pivots)
        if any(is_integral for is_integral, _ in row):
            pivots[max(row)] = row | {(0, a): 1}
        else:
            spares[number] = {source for _, source in row}
    return spares


def indices_in(text):
    return [(int(a), int(b)) for a, b in re.findall(r"\[(-?\d+),(-?\d+)\]", text)]


def with_basis(lines):
    Path("basis").write_text("".join(f"{line}\n" for line in lines))
    return "--basis", "basis", "-j1", "-q"


def bubbles(elements):
    return with_basis(f"{a},{b}" for a, b in elements)


def spare_lines(*arguments):
    message = run(*arguments, status=2).stderr
    assert message.startswith("gfred: error: basis: the basis is dependent: ")
    return {int(number): rest for number, rest in re.findall(r"(?m)^  element (\d+), (.*)", message)}


COMMANDS = [
    ["apply", "rules", "2,2"],
    ["apply", BUBBLE, "2,2", "--engine", "rules"],
    ["apply", BUBBLE, "2,2", "--engine", "elimination"],
    ["apply", BUBBLE, "2,2", "--at", "d=9,s=8,m1=7,m2=5", "--prime", "2^61-1"],
    ["apply", BUBBLE, "2,2", "--masters", "factorizing"],
    ["equations", BUBBLE, "--at", "m1=1,m2=2"],
    ["shift", BUBBLE, "--by", "2", "--at", "m1=1,m2=2"],
]


@pytest.mark.parametrize(("seed", "command"), list(enumerate(COMMANDS)))
def test_every_spare_element_is_named_and_the_rest_is_accepted(seed, command):
    if command[1] == "rules":
        command = [command[0], rules_file("bubble"), *command[2:]]
    elements = random.Random(seed).choices(POOL, k=12)
    named = {}
    for number, line in spare_lines(*command, *bubbles(elements)).items():
        own, *sources = indices_in(line)
        assert own == elements[number - 1]
        repeated = [elements[int(first) - 1] for first in re.findall(r"repeats element (\d+)", line)]
        named[number] = {*sources, *repeated}
    assert named == true_spares(elements)
    run(*command, *bubbles(a for number, a in enumerate(elements, 1) if number not in named))


@pytest.mark.parametrize("engine", ["rules", "elimination"])
def test_a_list_that_is_no_longer_than_a_basis_has_all_its_relations_too(engine):
    lines = spare_lines("apply", BUBBLE, "2,2", "--engine", engine, *bubbles([(2, 0), (0, -1), (1, 0)]))
    assert lines == {2: "bubble[0,-1], is zero", 3: "bubble[1,0], depends on bubble[2,0]"}


def test_a_few_short_relations_have_their_coefficients():
    message = run("apply", BUBBLE, "2,2", *bubbles([(1, 0), (0, 1), (3, 0), (0, 2)]), status=2).stderr
    d, m1, m2 = sympy.symbols("d m1 m2")

    def tadpole(match):
        """Of power n, in units of that of power 1."""
        a, b = int(match[1]), int(match[2])
        n, mass = a + b, m1 if a else m2
        return f"({sympy.expand_func(sympy.rf(1 - d / 2, n - 1)) / sympy.factorial(n - 1) / (-(mass**2)) ** (n - 1)})"

    relations = re.findall(r"(?m)^    (.*) = 0$", message)
    assert [len(indices_in(relation)) for relation in relations] == [2, 2]
    for relation in relations:
        assert sympy.cancel(truth.sympified(re.sub(r"bubble\[(\d),(\d)\]", tadpole, relation))) == 0


@pytest.mark.parametrize("engine", ["auto", "rules", "elimination"])
def test_sums_and_several_families(engine):
    Path("two.yaml").write_text(TWO_FAMILIES)
    sums = ["f = A[1,1] + s*A[1,0];", "g = A[1,0];", "mapped = B[1,1];", "none = A[1,0] - B[0,1];", "h = k.p*B[0,1];"]
    command = "apply", "two.yaml", "A[2,1]", "--engine", engine
    lines = spare_lines(*command, *with_basis(sums))
    assert lines == {3: "mapped, depends on f, g", 4: "none, is zero", 5: "h, depends on g"}
    run(*command, *with_basis(sums[:2]))


def test_a_relation_with_a_root_gets_no_coefficients():
    message = refusal("equations", BUBBLE, *with_basis(["f = bubble[1,1];", "g = Sqrt[s]*bubble[1,1];"]))
    assert message.endswith("the basis is dependent: g depends on f. Remove element 2, g.")


def test_hundreds_of_relations_fit_on_a_few_screens():
    elements = [(1, 0), (0, 1), (1, 1), *itertools.product(range(-7, 11), repeat=2)]
    message = run("apply", BUBBLE, "2,2", *bubbles(elements), status=2).stderr
    first, *lines = message.splitlines()
    assert "324 of its 327 elements are spare" in first
    assert lines[-1] == "In all, remove elements 4-327."
    assert len(lines) < 60 and max(map(len, lines)) <= 110

    groups = dict(re.findall(r"each of these \d+ (.*):\n((?:    .*\n)+)", message))
    assert sorted(indices_in("".join(groups.values()))) == sorted(elements[3:])
    assert indices_in(groups["is zero"]) == [a for a in elements if max(a) <= 0]
    assert indices_in(groups["repeats an earlier element"]) == [(0, 1), (1, 0), (1, 1)]
    assert all(a > 0 >= b for a, b in indices_in(groups["depends on bubble[1,0]"]))


def test_many_sources_are_given_by_their_numbers():
    masters = ["1,1,0,0,0", "1,0,1,0,0", "0,1,1,0,0", "0,0,0,0,0", "1,1,1,0,0", "2,1,1,0,0", "1,2,1,0,0", "1,1,2,0,0"]
    lines = spare_lines("apply", path_of("sunset"), "1,1,1,0,0", *with_basis([*masters, "2,2,1,0,0"]))
    assert lines[9] == "sunset[2,2,1,0,0], depends on elements 1-3, 5-8"


def test_kiras_preferred_masters_are_thinned_and_not_refused():
    preferred = "".join(f"bubble[{a},{b}]\n" for a, b in [(2, 0), (1, 0), (0, 0), (2, 0), (0, 3), (2, 1), (1, 1)])
    write(configuration(keys_of("bubble")) | {"target": "bubble[1,2]", "preferred": preferred})
    write({"jobs.yaml": job("bubble", preferred_masters="preferred")})
    run("kira", "jobs.yaml")
    (row,) = mathematica_rules("results/bubble/kira_target.m").values()
    assert set(row) == {"bubble[2,0]", "bubble[0,3]", "bubble[2,1]"}
