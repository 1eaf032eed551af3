"""`verify`, and the reader of rules files, on damaged files."""

import copy
import functools
import itertools
import json
import random
import re
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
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


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda text: text[: len(text) // 2], r"r\.json:\d+:\d+: this rules file is cut off"),
        (lambda text: text.replace('"version": 1', '"version": 2'), "newer than this gfred reads.*Upgrade"),
        (lambda text: text.replace("gfred-rules", "gfred-table"), "not a gfred rules file"),
        (lambda text: text.replace('"complete"', '"version": 1, "complete"'), "'version' is a duplicate"),
        (lambda text: text.replace('"shift":[', '"shift":[0,'), r"sectors\[0\]\.rules\[0\]\.terms\[0\]\.shift"),
        (lambda text: text.replace('"coefficient":"', '"coefficient":"exit(1)+'), "function call"),
        (lambda text: text.replace('"coefficient":"', '"coefficient":"(a1+d+s+m1+m2)^900+'), "limit"),
        (lambda text: text.replace('"order":[[1', '"order":[[-1'), "could loop"),
        (lambda text: text.replace('"set": {}', '"set": ' + "[" * 100_000), "limit"),
        (lambda text: text.replace('"version": 1', '"version": ' + "1" * 9000), "limit"),
        (lambda text: text.replace("l^2 - m1^2", "(m + s)^999999999"), "limit"),
    ],
)
def test_damaged_files_are_refused(change, words):
    Path("r.json").write_text(change(Path(rules_file("bubble")).read_text()))
    for command in ["verify", "r.json"], ["apply", "r.json", "3,2"], ["show", "r.json", "--sector", "top"]:
        assert re.search(words, refusal(*command))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("name", ["box", "sunset"])
def test_a_rules_file_round_trips(name, encoding):
    text = Path(rules_file(name)).read_text()
    Path("other.json").write_bytes(
        json.dumps(json.loads(text), indent=1, sort_keys=True).replace("\n", "\r\n").encode(encoding)
    )
    reread = rules_data(gfred.load_rules("other.json"))
    assert reread == json.loads(text)


def places(value, path=()):
    yield path
    for key in value if isinstance(value, dict) else range(len(value)) if isinstance(value, list) else ():
        yield from places(value[key], (*path, key))


junk = st.recursive(
    st.none()
    | st.booleans()
    | st.integers(-3, 3)
    | st.integers()
    | st.floats()
    | st.text("a12ds^*+-;() é", max_size=6),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=2), inner, max_size=2),
    max_leaves=4,
)


@given(st.data())
def test_a_mutated_file_gives_a_result_or_a_message(data):
    content = copy.deepcopy(clean("bubble"))
    *path, last = data.draw(st.sampled_from(list(places(content))[1:]))
    holder = functools.reduce(lambda value, key: value[key], path, content)
    if data.draw(st.booleans()):
        holder[last] = data.draw(junk)
    else:
        del holder[last]
    Path("m.json").write_text(json.dumps(content))
    assert run("verify", "m.json", "--seed", 0, status=None).exit_code in (0, 1, 2)
    for arguments in (
        ["apply", "m.json", "3,2", "--at", "s=1"],
        ["show", "m.json", "--html", "-"],
        ["show", "m.json", "--sector", "top"],
    ):
        assert run(*arguments, status=None).exit_code in (0, 2)
    kernels = ["apply", "m.json", "200,-1", "--at", "d=1/3,m1=2,m2=3,s=7", "--prime", "2^61-1"]
    assert run(*kernels, status=None).exit_code in (0, 2)
