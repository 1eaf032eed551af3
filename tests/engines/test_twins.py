"""A survey and an elimination that solve one sector of each class of twins must give what the rules give."""

import pytest
import truth
from support import family_from, path_of, random_targets, residues, rules_of, run, texts

import gfred
from gfred.engines.elimination import at_point, search, twins
from gfred.engines.elimination.cut import Cut
from gfred.engines.survey.masters import survey
from gfred.engines.survey.options import MasterOptions
from gfred.pipeline.planning.auto import RulesOnDemand
from gfred.run.resources import Resources

NAMES = ["kite", "vacuum3", "vertex_crossed", "double_box"]
# The lines have constant factors, and so no sector is folded.
SCALED = {
    "name": "scaled",
    "loop_momenta": ["k", "l"],
    "external_momenta": ["p"],
    "kinematics": {"p^2": "s"},
    "propagators": ["2*(k^2 - m2)", "m2 - (k + p)^2", "s*(l^2 - m2)", "(l + p)^2 - m2", "-3*(k - l)^2"],
}


@pytest.fixture(autouse=True)
def always_twins(monkeypatch, tmp_path):
    monkeypatch.setattr(twins, "_LEAST_SECTORS", 0)
    monkeypatch.setattr(twins, "_LEAST_SHARE", 0)
    monkeypatch.setenv("GFRED_CACHE", str(tmp_path))


def surveyed(family, **options):
    return survey(family, MasterOptions(**options), Resources())


@pytest.mark.parametrize("name", ["kite", "double_box_nonplanar", "double_box_massive"])
@pytest.mark.parametrize("kind", ["dots", "numerators"])
def test_the_masters_are_those_of_a_survey_of_every_sector(name, kind):
    family = gfred.load_family(path_of(name))
    by_classes, plain = surveyed(family, kind=kind), surveyed(family, kind=kind, folds=False)
    assert by_classes.twins and not plain.twins
    assert by_classes.masters == plain.masters


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("most_rank", [0, 2, 9])
def test_one_point_gives_what_the_rules_give(name, most_rank, monkeypatch):
    """Past `most_rank`, a twin is solved and hands on only its masters."""
    rules = rules_of(name)
    family, point = rules.family, truth.random_point(rules.family.symbols)
    targets = random_targets(family, most_rank, count=20, degree=3)
    monkeypatch.setattr(twins, "_MOST_RANK", most_rank)
    monkeypatch.setattr("gfred.engines.elimination.engine.Elimination.record", None)
    assert residues(family, targets, point, engine="elimination") == residues(rules, targets, point)


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("most_rank", [0, 9])
def test_a_recording_gives_what_the_rules_give(name, most_rank, monkeypatch):
    rules = rules_of(name)
    targets = random_targets(rules.family, most_rank, count=12, degree=2)
    monkeypatch.setattr(twins, "_MOST_RANK", most_rank)
    ours = gfred.reduce_integrals(rules.family, targets, engine="elimination")
    assert texts(ours) == texts(gfred.reduce_integrals(rules, targets))


def test_lines_keep_their_constant_factors():
    family = family_from(SCALED)
    targets = random_targets(family, 0, count=20, degree=3)
    point = truth.random_point(family.symbols)
    assert surveyed(family).twins
    rules = gfred.derive_rules(family)
    assert residues(family, targets, point, engine="elimination") == residues(rules, targets, point)
    ours = gfred.reduce_integrals(family, targets, engine="elimination")
    assert texts(ours) == texts(gfred.reduce_integrals(rules, targets))


def test_a_twin_is_never_searched(monkeypatch):
    family, searched, perform = gfred.load_family(path_of("double_box")), set(), search.SearchJob.perform
    monkeypatch.setattr(search.SearchJob, "perform", lambda job, cut: searched.add(job.sector) or perform(job, cut))
    found = surveyed(family).twins
    residues(family, [(2, 1, 1, 1, 1, 1, 1, -1, -1)], truth.random_point(family.symbols), engine="elimination")
    assert found and searched and searched.isdisjoint(found)


def test_a_rules_file_still_tells_symmetries_from_ibp_relations():
    gfred.save_rules(gfred.derive_rules(family_from(SCALED)), "scaled.rules.json")
    run("verify", "scaled.rules.json")


@pytest.mark.parametrize("at_a_point", [False, True])
def test_an_elimination_starts_again_when_rules_come(at_a_point, monkeypatch):
    rules = rules_of("kite")
    targets, point = random_targets(rules.family, 0), truth.random_point(rules.family.symbols)
    options = {"at": point, "prime": truth.PRIME} if at_a_point else {}
    taken_over, take_over = [], RulesOnDemand.take_over
    monkeypatch.setattr(
        RulesOnDemand, "most_effort", lambda self, sector: 10**9 if taken_over or sum(sector) > 3 else 1
    )
    monkeypatch.setattr(RulesOnDemand, "take_over", lambda self, sector: taken_over.append(take_over(self, sector)))
    ours = gfred.reduce_integrals(rules.family, targets, **options)
    assert taken_over and texts(ours) == texts(gfred.reduce_integrals(rules, targets, **options))


def test_a_special_point_in_a_copy_of_the_process_is_left_to_the_recording(monkeypatch):
    rules = rules_of("kite")
    targets, point = random_targets(rules.family, 1), truth.random_point(rules.family.symbols)
    monkeypatch.setattr(at_point, "_WORTH_A_COPY", 1)
    monkeypatch.setattr(Cut, "leads_digest", lambda self, rows: self.system.prime)  # the point's is not the generic one
    assert residues(rules.family, targets, point, engine="elimination", jobs=2) == residues(rules, targets, point)


def test_without_symmetries_there_are_none():
    assert not surveyed(gfred.load_family(path_of("double_box")), symmetries=False).twins
