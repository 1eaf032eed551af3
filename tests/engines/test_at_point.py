"""One point needs no recording. Its folded and presolved descent must give what the rules and the recording give."""

import itertools
from fractions import Fraction

import pytest
import truth
from support import combined, family_from, path_of, random_targets, residues, rules_of, texts

import gfred
from gfred.engines.elimination import at_point, search
from gfred.engines.elimination.engine import Elimination
from gfred.engines.survey import counting
from gfred.engines.survey.masters import count_own_masters
from gfred.engines.survey.options import MasterOptions
from gfred.family.parametric import nonzero_sectors
from gfred.family.symmetries.orbits import folding
from gfred.run.resources import Resources

NAMES = ["sunset_equal_mass", "box", "kite", "vacuum3", "self_energy_static", "vertex_crossed"]


@pytest.fixture
def no_recording(monkeypatch):
    def refuse(*_):
        raise AssertionError("it was recorded")

    monkeypatch.setattr(Elimination, "record", refuse)


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("presolves", [False, True])
def test_it_gives_what_the_rules_give(name, presolves, monkeypatch, request):
    rules = rules_of(name)
    family, point = rules.family, truth.random_point(rules.family.symbols)
    targets = [*random_targets(family, presolves), (0,) * family.size]
    expected = residues(rules, targets, point)
    request.getfixturevalue("no_recording")
    monkeypatch.setattr(search, "_WORTH_PRESOLVING", 0 if presolves else 10**9)
    monkeypatch.setattr(counting, "_WORTH_PRESOLVING", 0 if presolves else 10**9)
    monkeypatch.setattr(at_point, "_WORTH_THREADS" if presolves else "_WORTH_A_COPY", 1)
    assert residues(family, targets, point, engine="elimination", jobs=2) == expected


def test_one_sector_of_each_orbit_is_searched(monkeypatch, no_recording):
    family, searched, perform = gfred.load_family(path_of("sunset_equal_mass")), [], search.SearchJob.perform
    residues(family, [], truth.random_point(family.symbols), engine="elimination")  # the survey
    monkeypatch.setattr(search.SearchJob, "perform", lambda job, cut: searched.append(job.sector) or perform(job, cut))
    residues(family, [(2, 1, 3, -1, -2)], truth.random_point(family.symbols), engine="elimination")
    folded = folding(family, nonzero_sectors(family), symmetries=True)
    assert folded and sorted(searched) == sorted(set(nonzero_sectors(family)) - set(folded))


def test_lines_that_differ_by_a_factor_are_not_folded(no_recording):
    """The tadpoles are equal but for (-2)^a. With m2 = 1 at d = 7, I(2,0) = (d - 2)/2 I(1,0)."""
    keys = {"name": "b", "loop_momenta": ["l"], "external_momenta": ["p"], "kinematics": {"p^2": "s"}}
    family = family_from(keys | {"propagators": ["l^2 - m2", "2*m2 - 2*(l + p)^2"]})
    table = residues(family, [(0, 2)], {"d": 7, "m2": 1, "s": 3}, engine="elimination")
    assert table == {(0, 2): {(1, 0): truth.residue(Fraction(5, 2) / 4)}}


def test_sums_and_a_basis_need_no_recording_either(request):
    rules = rules_of("sunset_equal_mass")
    family, loop, leg = rules.family, rules.family.momenta[0], rules.family.momenta[-1]
    options = {
        "amplitudes": f"a = Nc*(d - 4)*{loop}.{leg}*{family.name}[2,1,1,0,-1] + {family.name}[1,2,0,0,0]/d; b = 0;",
        "basis": f"g = d*{family.name}[1,1,1,-1,-1] + {family.name}[0,2,2,0,0];",
        "at": truth.random_point(family.symbols),
        "prime": truth.PRIME,
    }
    expected = gfred.reduce_integrals(rules, [(3, 1, 1, 0, 0)], **options)
    request.getfixturevalue("no_recording")
    table = gfred.reduce_integrals(family, [(3, 1, 1, 0, 0)], engine="elimination", **options)
    assert (dict(table), table.amplitudes, table.masters) == (dict(expected), expected.amplitudes, expected.masters)


@pytest.mark.parametrize("presolves", [False, True])
@pytest.mark.parametrize("special", [{"s": 0}, {"d": 4}, {"d": 3}, {"m": 0}, {"s": 4, "m": 1}, {"d": 2, "s": 1}])
def test_a_special_point_gives_what_the_rules_give_or_is_refused_alike(special, presolves, monkeypatch):
    rules = rules_of("kite")
    point = truth.random_point(rules.family.symbols)
    point |= {name: value for name, value in special.items() if name in point}
    monkeypatch.setattr(search, "_WORTH_PRESOLVING", 0 if presolves else 10**9)

    def outcome(source, target, **options):
        try:
            return texts(gfred.reduce_integrals(source, [target], at=point, prime=truth.PRIME, **options))
        except gfred.GfredError as error:
            return type(error)

    for target in random_targets(rules.family, 0, count=3, degree=2):
        assert outcome(rules.family, target, engine="elimination") == outcome(rules, target)


def test_a_family_with_many_scales_obeys_independent_identities(no_recording):
    family = gfred.load_family(path_of("pentabox"))
    point = truth.random_point(family.symbols)
    identities, (top,) = truth.Identities(family.definition, point), family.top_sectors
    relations = [x for seed in itertools.islice(truth.seeds(top, 3), 0, None, 90) for x in identities.at(seed)]
    table = residues(family, sorted({a for relation in relations for a in relation}), point, engine="elimination")
    assert [relation for relation in relations if combined(relation, table)] == []


@pytest.mark.parametrize("name", ["double_box_nonplanar", "vacuum3", "banana3"])
@pytest.mark.parametrize("kind", ["dots", "numerators"])
def test_twins_get_the_masters_that_their_own_counts_give(name, kind, monkeypatch):
    family = gfred.load_family(path_of(name))
    arguments = family, nonzero_sectors(family), MasterOptions(kind, symmetries=False), Resources()
    assert any(twins for _, twins in counting._twin_classes(family, nonzero_sectors(family)))
    shared = count_own_masters(*arguments).own
    monkeypatch.setattr(counting, "_twin_classes", lambda _, sectors: [(sector, ()) for sector in sectors])
    assert count_own_masters(*arguments).own == shared


@pytest.mark.parametrize("name", [*NAMES, "double_box"])
def test_a_target_alone_in_any_sector_gives_what_the_rules_give(name, request):
    """The sector onto which it is folded lies under no target, and may have no master that leads there."""
    rules = rules_of(name)
    family, point = rules.family, truth.random_point(rules.family.symbols)
    targets = [tuple(2 if i == sector.index(1) else on for i, on in enumerate(sector)) for sector in rules.sectors]
    expected = residues(rules, targets, point)
    request.getfixturevalue("no_recording")
    assert {a: residues(family, [a], point, engine="elimination")[a] for a in targets} == expected


@pytest.mark.parametrize(("factor", "ratio"), [("-1", "-1"), ("2", "2"), ("m^2", "m^2")])
def test_a_symmetry_that_holds_only_up_to_a_factor_folds_nothing(factor, ratio):
    """Two of the three lines are plainly equal. To fold their bubbles would hide the relation of their tadpoles."""
    keys = {"name": "f", "loop_momenta": ["k"], "external_momenta": ["p", "q"]}
    keys["kinematics"] = {"p^2": "s", "q^2": "s", "p.q": "-s/2"}
    keys["propagators"] = [f"{factor}*((k + p)^2 - m^2)", "(k - q)^2 - m^2", "k^2 - m^2"]
    table = gfred.reduce_integrals(family_from(keys), [(0, 0, 1)], engine="elimination")
    assert texts(table) == {(0, 0, 1): {(1, 0, 0): ratio}}


def test_a_whole_basis_is_exchanged_at_the_point_or_refused_as_dependent():
    rules = rules_of("bubble")
    family, point, basis = rules.family, truth.random_point(rules.family.symbols), [(2, 0), (0, 3), (2, 2)]
    ours = residues(family, [(3, 1)], point, basis=basis, engine="elimination")
    assert ours == residues(rules, [(3, 1)], point, basis=basis) and set(ours[3, 1]) == set(basis)
    with pytest.raises(gfred.GfredError, match="dependent"):
        residues(family, [(3, 1)], point, basis=[(2, 0), (3, 0), (2, 2)], engine="elimination")
