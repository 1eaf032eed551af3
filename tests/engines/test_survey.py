"""The survey's relations hold whatever the seeds, and a run that meets one more goes on."""

import os
import random
import re
import shutil
from pathlib import Path

import pytest
import truth
import yaml
from diagrams.checking import Warnings, faults, identity_faults, two_families
from support import (
    ROOT,
    applied,
    assert_identities_hold,
    case,
    family_from,
    path_of,
    rules_of,
    run,
    same,
    texts,
)

import gfred
from gfred.engines.elimination.engine import Elimination
from gfred.engines.survey import counting, widening
from gfred.engines.survey import masters as survey
from gfred.engines.survey.candidates import Syzygy
from gfred.engines.survey.options import MasterOptions
from gfred.engines.survey.stored import survey_of
from gfred.family.symmetries.equalities import symmetry_relations
from gfred.run.resources import Resources

TOP = (1, 1, 1, 1, 1, 1, 0, 0, 0)
# As gfred 0.1 gave it, by its rules alone.
ON_SHELL = {
    (2, 1, 1, 0, 0, 1, 0, 0, 0): "(3*d - 8)/(m^2*(d - 3))",
    (1, 1, 1, 0, 0, 1, 0, 0, 0): "(-18*d^2 + 93*d - 120)/(16*m^4*(d - 3))",
    (1, 1, 1, 0, 1, 0, 0, 0, 0): "(3*d^2 - 14*d + 16)/(8*m^4*(d - 3)*(d - 4))",
    (1, 1, 1, 0, 0, 0, 0, 0, 0): "(-3*d^4 + 24*d^3 - 72*d^2 + 96*d - 48)/(32*m^6*(d - 3)^2*(d - 4))",
}


@pytest.mark.parametrize("engine", ["auto", "elimination", pytest.param("rules", marks=pytest.mark.slow)])
def test_the_on_shell_propagator_has_its_first_value(engine):
    table = applied(case("on_shell3"), ",".join(map(str, TOP)), "--engine", engine)
    assert same(table[TOP], {master: truth.sympified(c) for master, c in ON_SHELL.items()})


@pytest.mark.parametrize("seed", range(8))
def test_no_order_of_its_lines_needs_a_wider_survey(seed):
    keys, warnings = yaml.safe_load(case("on_shell3").read_text()), Warnings()
    random.Random(seed).shuffle(keys["propagators"])
    table = gfred.reduce_integrals(family_from(keys), [TOP], engine="elimination", progress=warnings)
    assert (len(table.masters), warnings.messages) == (len(ON_SHELL), [])


@pytest.mark.parametrize("name", ["on_shell3", pytest.param("echo3", marks=pytest.mark.slow)])
def test_a_relation_that_higher_sectors_echo(name):
    assert faults(yaml.safe_load(case(name).read_text())) == []


def test_a_relation_from_seeds_of_degree_two_keeps_its_own_origin():
    found = survey_of(gfred.load_family(case("echo3")), MasterOptions(symmetries=False), Resources()).relations.values()
    assert [sum(origin.sector) for origin, _ in found if origin.degree == 2] == [5]


@pytest.mark.parametrize("seed", [2, 7, 10, 11, 12])
def test_random_diagrams(seed):
    assert faults(*two_families(seed, loops=3)) == []


def test_the_check_of_diagrams_sees_a_missed_relation(monkeypatch):
    monkeypatch.setattr(survey, "relations_between", lambda *_: {})
    family = gfred.load_family(path_of("box"))
    assert "leave a relation" in identity_faults(family, survey_of(family, MasterOptions(), Resources()))[0]


def without_cache():
    shutil.rmtree(os.environ["GFRED_CACHE"], ignore_errors=True)


def test_a_run_that_meets_an_echo_goes_on_and_changes_no_other(monkeypatch):
    """The usual survey is given the origin that gfred 0.2 took: a syzygy of the top sector, which is an echo."""
    family, warnings, between = gfred.load_family(case("on_shell3")), Warnings(), survey.relations_between
    expected = texts(gfred.reduce_integrals(family, [TOP]))
    without_cache()

    def with_echo(runner, own, options, twins):
        found = between(runner, own, options, twins)
        for a, relation in found.items():
            if isinstance(relation.origin, Syzygy) and not options.widening.degrees:
                found[a] = relation._replace(origin=Syzygy(TOP, 1, 11))
        return found

    monkeypatch.setattr(survey, "relations_between", with_echo)
    usual = survey_of(family, MasterOptions(), Resources())
    assert texts(gfred.reduce_integrals(family, [TOP], progress=warnings)) == expected
    assert ["relation between the masters that the survey missed" in text for text in warnings.messages] == [True]
    assert survey_of(family, MasterOptions(), Resources()) == usual


@pytest.fixture
def one_master_too_many(monkeypatch):
    """The usual count of the bubble's top sector gets a second master, with a dot."""
    count = survey.counted

    def miscounted(runner, sectors, kind, extra_degrees):
        for sector, masters in count(runner, sectors, kind, extra_degrees):
            yield sector, [*masters, (2, 1)] if sector == (1, 1) and not extra_degrees else masters

    def apply():
        without_cache()
        monkeypatch.setattr(survey, "counted", miscounted)
        # The identities at the corner would show the fault at once; here a later step is to find it.
        monkeypatch.setattr(survey, "relations_between", lambda *_: {})

    return apply


@pytest.mark.parametrize(
    "command",
    [
        ["apply", "3,2", "--engine", "elimination"],
        ["apply", "3,2", "--engine", "elimination", "--at", "d=1/7,s=3,m1=5,m2=11", "--prime", truth.PRIME],
        ["apply", "3,2", "--engine", "rules"],
        ["apply", "3,2", "--masters", "factorizing"],
        ["equations"],
        ["reduce", "-o", "-"],
    ],
)
def test_a_spare_master_is_dropped_by_the_run_that_finds_it(command, one_master_too_many):
    arguments = [command[0], path_of("bubble"), *command[1:], "--no-symmetries", "-j1"]
    expected = run(*arguments).stdout
    one_master_too_many()
    result = run(*arguments)
    assert result.stdout == expected
    assert "seeks the masters again" in result.stderr


def test_rules_that_are_derived_in_workers_recover_too(one_master_too_many):
    family, warnings = gfred.load_family(path_of("bubble")), Warnings()
    one_master_too_many()
    rules = gfred.derive_rules(family, symmetries=False, max_seconds=10**6, progress=warnings)
    assert (rules.masters, len(warnings.messages)) == (rules_of("bubble", symmetries=False).masters, 1)
    assert_identities_hold(rules)


def test_equations_that_fail_their_checks_start_again(monkeypatch):
    """Without the relations that the box's triangles give, its equations are not integrable."""
    arguments = ["equations", path_of("box"), "--no-symmetries"]
    expected, between = run(*arguments).stdout, survey.relations_between
    without_cache()
    monkeypatch.setattr(
        survey, "relations_between", lambda *given: between(*given) if given[2].widening.degrees else {}
    )
    result = run(*arguments)
    assert (result.stdout, "the equations fail" in result.stderr) == (expected, True)


def test_widening_has_an_end(monkeypatch):
    def short(*_):
        raise widening.SurveyFellShort("a relation is missing")

    monkeypatch.setattr(Elimination, "record", short)
    result = run("apply", path_of("bubble"), "2,1", "--engine", "elimination", status=3)
    assert result.stderr.count("seeks the masters again") == 3
    assert "even with seeds that are 3 degrees wider" in result.stderr


def test_a_kira_job_starts_again(monkeypatch):
    shutil.copytree(ROOT / "tests/cases/job", ".", dirs_exist_ok=True)
    Path("b.list").write_text("b[3,2]")
    count = survey.counted

    def miscounted(*given):
        return [(sector, masters + [(2, 1)] * (sector == (1, 1))) for sector, masters in count(*given)]

    monkeypatch.setattr(survey, "counted", miscounted)
    monkeypatch.setattr(survey, "relations_between", lambda *_: {})
    assert "seeks the masters again" in run("kira", "b.yaml").stderr
    assert re.findall(r"b\[.*?\]", Path("results/b/masters.final").read_text()) == ["b[1,0]", "b[1,1]"]


def test_symmetries_of_fewer_lines_go_first():
    """Or else one of a higher sector could be credited with their relation, and lose it with other seeds."""
    family = gfred.load_family(path_of("vacuum3"))
    pairs = symmetry_relations(family, survey_of(family, MasterOptions(), Resources()).own)
    lines = [sum(n > 0 for n in a) for a, _ in pairs]
    assert len(set(lines)) > 1 and lines == sorted(lines)


@pytest.mark.slow
def test_a_symmetry_that_higher_sectors_echo():
    assert faults(*two_families(38, loops=4)) == []


@pytest.mark.slow
def test_a_relation_that_only_the_second_degree_of_a_higher_sector_gives():
    assert faults(*two_families(86, loops=4)) == []


@pytest.mark.parametrize("name", ["banana3", "double_box_nonplanar", "vacuum3"])
def test_nearby_seeds_count_as_whole_degrees_do(name, monkeypatch):
    family = gfred.load_family(path_of(name))
    expected = survey.count_own_masters(family, family.top_sectors, MasterOptions(), Resources()).own
    monkeypatch.setattr(counting, "_MOST_EQUATIONS", 0)
    assert survey.count_own_masters(family, family.top_sectors, MasterOptions(), Resources()).own == expected
