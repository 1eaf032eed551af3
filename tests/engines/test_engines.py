"""Rules, elimination and their mixture: one basis, and the same coefficients."""

import itertools
import os
import shutil
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import pytest
import strategies
import truth
from hypothesis import given, settings
from hypothesis import strategies as st
from support import case, combined, family_from, path_of, refusal, residues, rules_file, rules_of, run, spawn, texts

import gfred
from gfred.engines.elimination import idle, search, seeding
from gfred.engines.elimination.engine import Elimination
from gfred.engines.survey.options import MasterOptions
from gfred.engines.survey.stored import survey_of
from gfred.pipeline.planning import auto, costs
from gfred.run.resources import Resources

NAMES = ["sunset", "sunset_equal_mass", "box", "kite", "self_energy_static", "vertex_crossed", "vacuum3", "double_box"]


def target_lists(family, degree):
    def integral(sector, steps):
        return tuple(1 + steps.count(i) if on else -steps.count(i) for i, on in enumerate(sector))

    lines = st.tuples(*[st.sampled_from([1, 1, 1, 0])] * family.lines, *[st.just(0)] * (family.size - family.lines))
    steps = st.lists(st.integers(0, family.size - 1), max_size=degree)
    return st.lists(st.builds(integral, lines, steps), min_size=1, max_size=6)


def checkpoints():
    return list(Path(os.environ["GFRED_CACHE"]).glob("*/[01]*.checkpoint"))


@settings(max_examples=60)
@given(st.data(), st.sampled_from(NAMES), st.booleans(), st.sampled_from(["dots", "dots", "numerators"]))
def test_both_engines_give_the_same_masters_and_coefficients(data, name, symmetries, masters):
    symmetries, masters = (True, "dots") if name == "double_box" else (symmetries, masters)
    rules, options = rules_of(name, symmetries, masters), {"symmetries": symmetries, "masters": masters}
    family, targets = rules.family, data.draw(target_lists(rules.family, 4))
    point = truth.random_point(family.symbols)
    assert residues(family, targets, point, engine="elimination", **options) == residues(rules, targets, point)
    assert set(gfred.record_reduction(family, targets, engine="elimination", **options).masters) == set(rules.masters)


@settings(max_examples=25)
@given(st.data(), strategies.graphs())
def test_the_same_functions_for_random_families(data, graph):
    family = family_from(strategies.keys(graph, data.draw(strategies.spellings(graph))))
    targets = data.draw(target_lists(family, 3))
    at = {x: Fraction(-7, 3 + n) for n, x in enumerate(family.symbols) if data.draw(st.booleans())}
    first, second = (gfred.reduce_integrals(family, targets, at=at, engine=e) for e in ("rules", "elimination"))
    assert texts(first) == texts(second)


@pytest.mark.parametrize("name", ["pentabox", "double_box_massive", "nonplanar3"])
def test_elimination_obeys_independent_identities(name):
    family = gfred.load_family(path_of(name))
    point = truth.random_point(family.symbols)
    identities, (top,) = truth.Identities(family.definition, point), family.top_sectors
    seeds = [*itertools.islice(truth.seeds(top, 2), 0, None, 9), *truth.seeds((0, *top[1:]), 1)]
    relations = [relation for seed in seeds for relation in identities.at(seed)]
    table = residues(family, sorted({a for relation in relations for a in relation}), point, engine="elimination")
    assert [relation for relation in relations if combined(relation, table)] == []
    assert len(table[top]) >= 1


def test_a_relation_from_above_the_targets_holds_for_them_alone():
    """Two of the box's bubbles are one only by the identities of a triangle."""
    rules = rules_of("box", symmetries=False)
    spare = [a for own in rules.masters_on_cuts().values() for a in own if a not in rules.masters]
    assert spare
    for a in spare:
        expected = texts(gfred.reduce_integrals(rules, [a]))
        for engine in "elimination", "rules":
            assert texts(gfred.reduce_integrals(rules.family, [a], engine=engine, symmetries=False)) == expected


@pytest.mark.parametrize("at", ["s=0", "m1=1,m2=1,m3=1", "d=4", "d=3,s=2,m1=1,m2=0,m3=1", "m1=1,m2=2,m3=3,s=36", "d=2"])
@pytest.mark.parametrize("basis", ["", "1,1,1,-1,0\n1,1,1,0,-1\n"])
def test_special_points_end_alike(at, basis):
    Path("basis").write_text(basis)
    arguments = [
        "apply",
        path_of("sunset"),
        "2,1,1,-1,-1",
        "1,2,2,0,0",
        "--at",
        at,
        *["--basis", "basis"] * bool(basis),
    ]
    first, second = (run(*arguments, "--engine", engine, status=None) for engine in ("rules", "elimination"))
    assert (first.exit_code, first.stdout) == (second.exit_code, second.stdout)
    assert ("pole" in first.stderr) == ("pole" in second.stderr)


@pytest.mark.parametrize("prime", [2, 7, 101, 2**31 - 1, 2**63 - 25])
def test_any_prime(prime):
    family, point, target = rules_of("kite").family, {"d": 5, "s": 3, "m": 1}, (1, 1, 1, 1, -1)
    point = {x: point.get(x, 1) for x in family.symbols}
    exact = {
        m: Fraction(c) for m, c in texts(gfred.reduce_integrals(rules_of("kite"), [target], at=point))[target].items()
    }
    if any(c.denominator % prime == 0 for c in exact.values()):
        with pytest.raises(gfred.GfredError, match="unlucky"):
            gfred.reduce_integrals(family, [target], at=point, prime=prime, engine="elimination")
    else:
        expected = {m: str(r) for m, c in exact.items() if (r := c.numerator * pow(c.denominator, -1, prime) % prime)}
        table = gfred.reduce_integrals(family, [target], at=point, prime=prime, engine="elimination")
        assert texts(table)[target] == expected


def test_wrong_guesses_of_idle_equations_cost_no_result(monkeypatch):
    rules, target = rules_of("sunset"), (1, 1, 1, -3, -2)
    point, expected = truth.random_point(rules.family.symbols), idle.IdleEquations.expected
    for name in "nearby_seeds", "thin_rings", "thick_rings":
        monkeypatch.setattr(search, name, lambda *_: iter([]))
    monkeypatch.setattr(idle.IdleEquations, "expected", lambda self, cell: expected(self, cell) | bool(self.known))
    assert residues(rules.family, [target], point, engine="elimination") == residues(rules, [target], point)


def test_a_sector_without_subsectors_goes_on_to_thick_rings(monkeypatch):
    rules, target, thick = rules_of("sunset_massless"), (2, 1, 1, -6, -5), []
    point, rings = truth.random_point(rules.family.symbols), search.thick_rings
    monkeypatch.setattr(seeding, "_LEAST_EFFORT", -1)
    monkeypatch.setattr(search, "thick_rings", lambda *given: thick.append(given) or rings(*given))
    assert residues(rules.family, [target], point, engine="elimination") == residues(rules, [target], point)
    assert thick


def test_seeds_that_are_too_few_give_a_refusal_and_never_a_spare_master(monkeypatch):
    run("apply", path_of("sunset"), "1,1,1,0,0")
    monkeypatch.setattr(seeding, "_ladder", lambda *_: iter([seeding.Cell(0, 0)]))
    assert "bring sector 11100 down" in run("apply", path_of("sunset"), "3,1,1,-2,0", status=3).stderr


HIGH = ["1,1,1,1,1,1,1,-28,-28", "--at", "d=11/3,s=7,t=5", "--prime", truth.PRIME, "-o", "-", "-j1"]


@pytest.mark.slow
def test_auto_eliminates_at_low_rank_and_derives_at_high_rank():
    run("apply", path_of("double_box"), "1,1,1,1,1,1,1,-1,-1", *HIGH[1:])
    assert not checkpoints()
    expected = run("apply", rules_file("double_box"), *HIGH).stdout
    for _ in range(2):
        assert run("apply", path_of("double_box"), *HIGH).stdout == expected
        assert checkpoints()


def test_auto_uses_finished_rules_and_then_needs_no_kernel():
    arguments = ["apply", path_of("sunset"), "2,1,1,-1,0"]
    expected = run(*arguments, "--engine", "rules").stdout
    result = spawn(*arguments, env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"})
    assert (result.stdout, "compiling.loader" in result.stderr) == (expected, False)


@pytest.mark.parametrize("lines", [3, 4, 5])
def test_rules_below_and_elimination_above(monkeypatch, lines):
    rules, targets = rules_of("kite"), [(2, 1, 1, 1, 1), (1, 1, -3, 1, 2), (0, 2, 1, 1, -2)]
    for path in checkpoints():  # of those rules, if this is their first use
        path.unlink()
    monkeypatch.setattr(auto.RulesOnDemand, "_worth_deriving", lambda _, all: {s for s in all if sum(s) < lines})
    assert texts(gfred.reduce_integrals(rules.family, targets)) == texts(gfred.reduce_integrals(rules, targets))
    assert {path.name.partition("-")[0].count("1") for path in checkpoints()} == set(range(2, lines))


@pytest.mark.parametrize("name", ["box", "kite"])
def test_auto_hands_a_slow_sector_to_the_rules(name, monkeypatch):
    """In the middle of its elimination."""
    rules = rules_of(name)
    targets = [(2, 3, 2, 2, 1)[: rules.family.size]]
    shutil.rmtree(os.environ["GFRED_CACHE"], ignore_errors=True)
    monkeypatch.setattr(auto, "_LEAST_BUDGET", 10**7)
    monkeypatch.setattr(
        auto.RulesOnDemand, "most_effort", lambda _, sector: 10 if sum(sector) == rules.family.lines - 1 else 10**15
    )
    assert texts(gfred.reduce_integrals(rules.family, targets)) == texts(gfred.reduce_integrals(rules, targets))
    assert max(path.name.partition("-")[0].count("1") for path in checkpoints()) == rules.family.lines - 1


def test_auto_falls_back_where_a_sector_stalls(monkeypatch):
    monkeypatch.setattr(costs, "_PER_SECTOR", 100)
    arguments = ["apply", path_of("sunset"), "2,1,1,-2,0", "--max-time", "1e-4", "-j1"]
    result = run(*arguments)
    assert "4 of 4 sectors got no rules in their time" in result.stderr
    assert result.stdout == run("apply", rules_file("sunset"), "2,1,1,-2,0").stdout
    run(*arguments, "--engine", "rules", status=3)


def test_a_table_with_too_many_samples_is_left_to_the_rules(monkeypatch):
    monkeypatch.setattr(gfred.limits, "SAMPLES", gfred.limits.Limit(gfred.limits.SAMPLES.what, 3, "Try rules."))
    arguments = ["apply", path_of("sunset"), "2,1,1,-2,0", "-j1"]
    assert "that an analytic table needs" in refusal(*arguments, "--engine", "elimination")
    assert "that an analytic table needs" in run(*arguments, "--max-time", "1e-4", status=2).stderr
    assert run(*arguments).stdout == run("apply", rules_file("sunset"), "2,1,1,-2,0").stdout


def test_the_cache_changes_no_survey():
    family = rules_of("box").family
    fresh, cached = (survey_of(family, MasterOptions(), Resources()) for _ in range(2))
    assert fresh == cached
    assert [type(r.origin) for r in fresh.relations.values()] == [type(r.origin) for r in cached.relations.values()]
    shutil.rmtree(os.environ["GFRED_CACHE"])
    assert survey_of(family, MasterOptions(), Resources()) == fresh


def test_refusals():
    options = ["--engine", "elimination", "--at", "d=3,s=5,t=7,m=2", "--prime", truth.PRIME]
    assert "the number of seeds" in refusal("apply", path_of("box"), "3000,3000,1,1", *options)
    assert "rules" in refusal("apply", rules_file("bubble"), "2,1", "--engine", "elimination")
    with pytest.raises(gfred.GfredError, match="no engine"):
        gfred.reduce_integrals(rules_of("bubble").family, [(2, 1)], engine="laporta")
    family = gfred.load_family(case("rapidity"))
    undefined = next(iter(gfred.derive_rules(family).undefined))
    with pytest.raises(gfred.GfredError, match="not defined"):
        gfred.reduce_integrals(family, [undefined], engine="elimination")


@pytest.mark.parametrize(
    ("given", "advised"),
    [
        (["--masters", "compact"], "try --series or --engine rules."),
        (["--series", "1"], "try --masters compact or --engine rules."),
    ],
)
def test_the_remedy_for_too_many_samples_has_no_option_that_is_given(monkeypatch, given, advised):
    monkeypatch.setattr(gfred.limits, "SAMPLES", gfred.limits.Limit(gfred.limits.SAMPLES.what, 30, ""))
    assert advised in refusal("apply", path_of("sunset"), "2,1,1,-4,-4", "-j1", "--engine", "elimination", *given)


def test_sectors_that_stop_together_try_for_rules_once(monkeypatch):
    """Each failed try raises the limit eightfold, and the next try would take that long."""
    family, target, budgets = rules_of("kite").family, (3, 2, 2, 2, 2), []
    expected = texts(gfred.reduce_integrals(rules_of("kite"), [target]))
    shutil.rmtree(os.environ["GFRED_CACHE"], ignore_errors=True)

    def most_effort(self, sector):
        return 10 if sum(sector) == 4 and not budgets else 10**15

    def no_rules(self, seconds, sectors):
        budgets.append(seconds)
        return replace(rules_of("kite"), sectors={})

    monkeypatch.setattr(auto.RulesOnDemand, "most_effort", most_effort)
    monkeypatch.setattr(auto.RulesOnDemand, "_derived_within", no_rules)
    assert texts(gfred.reduce_integrals(family, [target])) == expected
    assert len(budgets) == 1


def test_one_point_takes_rules_for_all_sectors_or_for_none(monkeypatch):
    """With rules for only some, it would need a recording, which takes far more memory."""
    rules, targets = rules_of("kite"), [(3, 2, 2, 2, 2)]
    point = truth.random_point(rules.family.symbols)
    lower_sectors = {sector: part for sector, part in rules.sectors.items() if sum(sector) < 4}
    asked = []
    monkeypatch.setattr(costs, "_PER_SECTOR", 100)
    monkeypatch.setattr(
        auto.RulesOnDemand,
        "_derived_within",
        lambda _, seconds, sectors: asked.append(set(sectors)) or replace(rules, sectors=lower_sectors),
    )
    monkeypatch.setattr(Elimination, "record", None)
    assert residues(rules.family, targets, point) == residues(rules, targets, point)
    assert asked == [set(rules.sectors)]
