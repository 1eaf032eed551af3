"""Compact masters, the direct reduction to a basis, the detour of a large table, and its forecast."""

import pytest
import truth
from support import (
    always_by_detour,
    path_of,
    random_targets,
    refusal,
    residues,
    rules_of,
    run,
    texts,
)

import gfred
from gfred import limits
from gfred.blackbox.reconstruction import products, rounds
from gfred.engines.elimination.engine import Elimination
from gfred.evaluation import basis, prospect, replayed
from gfred.results.table import ratios_of
from gfred.run.storage import journal

TOP = [(1, 1, 1, -2, -1), (2, 1, 1, 0, -2)]  # of the sunset


class Notes(gfred.Progress):
    def __init__(self):
        self.messages = []

    def note(self, message):
        self.messages.append(message)


def size(table):
    return sum(len(str(c)) for c in ratios_of(table))


def test_compact_masters_are_a_basis_that_factorizes_and_gives_a_smaller_table():
    rules, targets = rules_of("double_box_nonplanar"), [(1,) * 7 + (-1, -2), (1,) * 7 + (-3, 0)]
    table = gfred.reduce_integrals(rules, targets, masters="compact")
    assert not any(c.is_mixed() for c in ratios_of(table))
    assert size(table) < size(gfred.reduce_integrals(rules, targets, masters="factorizing")) * 0.9

    point = truth.random_point(rules.family.symbols)
    in_compact = residues(rules, targets, point, masters="compact")
    plain = residues(rules, [*targets, *table.masters], point)
    for a in targets:
        total = {b: sum(c * plain[m].get(b, 0) for m, c in in_compact[a].items()) % truth.PRIME for b in plain[a]}
        assert total == plain[a]


@pytest.mark.parametrize("name", ["kite", "box"])
def test_they_depend_on_no_target_and_no_engine(name, tmp_path, monkeypatch):
    rules = rules_of(name)
    whole = set(gfred.list_masters(rules.family, masters="compact"))
    assert len(whole) == len(rules.masters)
    for number, (source, engine) in enumerate([(rules, "auto"), (rules.family, "rules"), (rules.family, "auto")]):
        monkeypatch.setenv("GFRED_CACHE", str(tmp_path / str(number)))
        low = random_targets(rules.family, number, count=2, degree=2)[1:]
        assert set(gfred.reduce_integrals(source, low, masters="compact", engine=engine).masters) <= whole


def test_they_complete_a_basis_and_serve_equations():
    family = rules_of("sunset").family
    masters = gfred.list_masters(family, masters="compact", basis=[(2, 2, 1, 0, 0)])
    assert masters[0] == (2, 2, 1, 0, 0) and len(masters) == 7
    equations = gfred.differential_equations(family, masters="compact", variables=["s"])
    assert set(equations.basis) == set(gfred.list_masters(family, masters="compact"))


@pytest.mark.parametrize("name", ["sunset_equal_mass", "kite", "box", "vertex_crossed"])
@pytest.mark.parametrize("seed", range(3))
def test_a_direct_reduction_to_a_basis_gives_what_the_rules_give(name, seed, monkeypatch):
    """The elements are of any sector: folded ones, twins, and those without masters."""
    rules = rules_of(name)
    elements = []
    for a in random_targets(rules.family, seed, count=6, degree=1):
        try:
            gfred.reduce_integrals(rules, [], basis=[*elements, a])
            elements.append(a)
        except gfred.GfredError:  # it depends on the others
            pass
    targets = random_targets(rules.family, 10 + seed, count=3, degree=2)
    expected = gfred.reduce_integrals(rules, targets, basis=elements)
    aimed, aimed_at = [], Elimination.aimed_at
    monkeypatch.setattr(basis, "_WORTH_AIMING", 0)
    monkeypatch.setattr(Elimination, "aimed_at", lambda *given: aimed.append(aimed_at(*given)) or aimed[-1])
    ours = gfred.reduce_integrals(rules.family, targets, basis=elements, engine="elimination")
    assert aimed and (texts(ours), ours.added_masters) == (texts(expected), expected.added_masters)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"engine": "rules", "amplitudes": "a = sunset[2,1,1,0,-1];"},
        {"masters": "factorizing", "dimension": "4-2*eps", "jobs": 2},
        {"at": {"m1": "3/2"}, "basis": [(1, 1, 1, -1, 0)]},
        {"amplitudes": "a = CF*(d - 4)/(s + 1)*sunset[1,2,1,-1,0] + sunset[1,1,0,-1,-1];"},
    ],
)
def test_a_detour_gives_the_same_table(options, monkeypatch):
    family, notes = gfred.load_family(path_of("sunset")), Notes()
    options = {"engine": "elimination", "amplitudes": "a = 0;"} | options
    expected = gfred.reduce_integrals(family, TOP[:1], **options)
    used, inputs = [], products.SumsOfProducts.inputs
    monkeypatch.setattr(products.SumsOfProducts, "inputs", lambda *given: used.append(1) or inputs(*given))
    monkeypatch.setattr(replayed, "_ATTEMPTS", 1)
    with always_by_detour():
        ours = gfred.reduce_integrals(family, TOP[:1], progress=notes, **options)
    assert used and any("compact masters" in message for message in notes.messages)
    assert (texts(ours), ours.amplitudes) == (texts(expected), expected.amplitudes)


def test_a_detour_with_wrong_samples_gives_way_to_the_recording(monkeypatch):
    family = gfred.load_family(path_of("box"))
    expected, inputs = gfred.reduce_integrals(family, [(3, 1, 1, 1)]), products.SumsOfProducts.inputs
    monkeypatch.setattr(products.SumsOfProducts, "inputs", lambda *given: inputs(*given) + 1)
    with always_by_detour():
        assert texts(gfred.reduce_integrals(family, [(3, 1, 1, 1)], engine="elimination")) == texts(expected)


def test_an_interrupted_detour_goes_on_from_its_samples(monkeypatch):
    family, run_rounds = gfred.load_family(path_of("box")), rounds.Rounds.run
    expected, inputs, used = gfred.reduce_integrals(family, [(3, 1, 1, 1)]), products.SumsOfProducts.inputs, []

    def interrupted(self):
        run_rounds(self)
        if used:
            raise KeyboardInterrupt

    monkeypatch.setattr(journal, "_BYTES_IN_MEMORY", 0)
    monkeypatch.setattr(products.SumsOfProducts, "inputs", lambda *given: used.append(1) or inputs(*given))
    monkeypatch.setattr(rounds.Rounds, "run", interrupted)
    with always_by_detour():
        with pytest.raises(KeyboardInterrupt):
            gfred.reduce_integrals(family, [(3, 1, 1, 1)], engine="elimination")
        monkeypatch.setattr(rounds.Rounds, "run", run_rounds)
        monkeypatch.setattr(replayed.ReplayEvaluator, "_trial", None)  # no other way may be tried
        used.clear()
        assert texts(gfred.reduce_integrals(family, [(3, 1, 1, 1)], engine="elimination")) == texts(expected)
    assert not used


def test_a_long_table_is_forecast(monkeypatch):
    monkeypatch.setattr(replayed, "_WORTH_AN_ESTIMATE", 0)
    monkeypatch.setattr(prospect, "_WORTH_TELLING", 0)
    told = []
    tell = prospect.tell_prospect
    monkeypatch.setattr(prospect, "tell_prospect", lambda *given: told.append(given[0]) or tell(*given))
    result = run("apply", path_of("sunset"), "1,1,1,-4,-4", "--engine", "elimination")
    assert f"{told[0].points:,} samples" in result.stderr and "--masters compact" in result.stderr
    assert 1 / 2 < told[0].text_bytes / len(result.stdout) < 2


def test_a_table_past_the_limit_is_refused_with_its_size(monkeypatch):
    monkeypatch.setattr(limits, "SAMPLES", limits.Limit(limits.SAMPLES.what, 100, "Try rules."))
    message = refusal("apply", path_of("sunset"), "1,1,1,-2,-2", "--engine", "elimination")
    assert "this one needs" in message and "MB" in message and "--masters compact" in message
