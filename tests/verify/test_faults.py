"""`verify` on damaged files."""

import copy
import functools
import itertools
import json
import random
import re
from pathlib import Path

import pytest
from support import path_of, refusal, rules_data, rules_file, rules_of, run, texts

import gfred


@functools.cache
def clean(name):
    return rules_data(rules_of(name))


def rules_in(data):
    return [(sector, rule) for sector in data["sectors"] for rule in sector["rules"]]


def faults(data):
    Path("damaged.json").write_text(json.dumps(data))
    return run("verify", "damaged.json", "--seed", 0, status=1).stdout


def multiplies_zero(name, rule, term):
    """Such as a tadpole with an odd numerator. Then the changed rule is still true."""
    ranges = [
        [[low] if low == high else [low, low + 1] if high is None else [high, high - 1] for low, high in box]
        for box in rule["domain"]
    ]
    points = [a for box in ranges for a in itertools.product(*box)]
    integrals = [tuple(map(sum, zip(a, term["shift"]))) for a in points]
    return not any(texts(gfred.reduce_integrals(rules_of(name), integrals)).values())


def test_a_sound_file_passes():
    assert "no fault" in run("verify", rules_file("kite")).stdout
    run("reduce", path_of("kite"), "--sector", "10101")
    assert "incomplete" in run("verify", "kite.rules.json").stdout


@pytest.mark.parametrize("name", ["sunset_equal_mass", "box"])
def test_a_changed_coefficient_in_any_rule(name):
    chance = random.Random(0)
    for number in range(len(rules_in(clean(name)))):
        data = copy.deepcopy(clean(name))
        rule = rules_in(data)[number][1]
        if rule["terms"]:
            term = chance.choice(rule["terms"])
            term["coefficient"] = chance.choice(["{} + 1", "2*({})"]).format(term["coefficient"])
            Path("damaged.json").write_text(json.dumps(data))
            result = run("verify", "damaged.json", "--seed", 0, status=None)
            assert result.exit_code == 1 or multiplies_zero(name, rule, term), rule


def test_seeds_in_many_batches_find_the_same_faults(monkeypatch):
    data = copy.deepcopy(clean("box"))
    _, rule = rules_in(data)[0]
    rule["denominator"] = f"2*({rule['denominator']})"
    whole = faults(data)
    monkeypatch.setattr("gfred.verify.identities._AT_A_TIME", 7)
    assert "IBP identities do not reduce to zero" in whole and faults(data) == whole
    assert gfred.verify_rules(rules_of("box")) == []


def test_any_rule_removed():
    for number in range(len(rules_in(clean("sunset_equal_mass")))):
        data = copy.deepcopy(clean("sunset_equal_mass"))
        sector, rule = rules_in(data)[number]
        sector["rules"].remove(rule)
        assert f"sector {sector['sector']}: no rule covers" in faults(data)


def test_a_domain_widened_over_a_zero():
    data = copy.deepcopy(clean("sunset"))
    rule = next(rule for _, rule in rules_in(data) if rule["operator"] == [0, 0, 1, 0, 1])
    rule["domain"][0][2] = [1, None]
    assert re.search(r"its denominator vanishes on \[\S+, \S+, 1,", faults(data))


def test_a_zero_that_lies_on_no_face():
    data = copy.deepcopy(clean("sunset"))
    rule = next(rule for _, rule in rules_in(data) if [high for _, high in rule["domain"][0][:2]] == [None, None])
    for holder, key in [(rule, "denominator"), *((term, "coefficient") for term in rule["terms"])]:
        holder[key] = f"({holder[key]})*(a1 - 2*a2 - 40)"
    assert "vanish" in faults(data)


def test_a_sector_called_zero_and_a_false_symmetry():
    data = copy.deepcopy(clean("bubble"))
    gone = data["sectors"].pop()
    data["masters"].remove(gone["masters"][0]["indices"])
    assert "has no rules for sector 10" in faults(data)
    data["nonzero_sectors"].remove("10")
    assert "nonzero_sectors is wrong about sector 10" in faults(data)
    data = copy.deepcopy(clean("bubble"))
    data["masters"].remove([0, 1])
    terms = [{"shift": [1, -1], "coefficient": "1"}]
    rule = {"type": "symmetry", "round": 2, "operator": [0, 0], "domain": [[[0, 0], [1, 1]]], "denominator": "1"}
    data["sectors"][1] |= {"masters": [], "rules": [*data["sectors"][1]["rules"], rule | {"terms": terms}]}
    assert "follows from no identity or symmetry" in faults(data)


@pytest.mark.parametrize("target", ["5,0", "900,0"], ids=["plain", "kernels"])
def test_rules_that_loop_end_with_a_message(target):
    data = copy.deepcopy(clean("bubble"))
    for rule in data["sectors"][-1]["rules"]:
        rule["terms"].append({"shift": [1, 0], "coefficient": "1"})
    assert "not lower" in faults(data)
    assert "loop" in refusal("apply", "damaged.json", target)


@pytest.mark.parametrize("name", ["sunset_equal_mass", "box"])
def test_any_type_changed(name):
    chance, types = random.Random(0), ["T1A", "T1B", "T2A", "T2B", "relation", "symmetry"]
    for number, (_, rule) in enumerate(rules_in(clean(name))):
        others = [kind for kind in types if kind != rule["type"]]
        for kind in others if rule["type"] in types[4:] else [chance.choice(others)]:
            data = copy.deepcopy(clean(name))
            rules_in(data)[number][1]["type"] = kind
            assert faults(data)


@pytest.mark.parametrize("change", [-1, 1])
def test_a_count_changed(change):
    data = copy.deepcopy(clean("sunset"))
    data["sectors"][0]["expected_masters"] += change
    assert f"sector 11100: expected_masters is {4 + change}" in faults(data)


def test_a_false_zero_that_every_identity_allows():
    """The top master of the bubble is set to zero on its cut, and the count is changed to fit."""
    run("reduce", path_of("bubble"), "--sector", "top")
    data = json.loads(Path("bubble.rules.json").read_text())
    zero = {
        "type": "T1A",
        "round": 9,
        "operator": [0, 0],
        "domain": [[[1, 1], [1, 1]]],
        "denominator": "1",
        "terms": [],
    }
    data["sectors"][0] |= {"masters": [], "expected_masters": 0, "rules": [*data["sectors"][0]["rules"], zero]}
    assert "expected_masters is 0, and an elimination on the cut leaves 1" in faults(data | {"masters": []})
