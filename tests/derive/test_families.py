"""Master counts, from an independent elimination and from the literature."""

import pytest
from support import assert_identities_hold, path_of, rules_of

import gfred

# Non-zero sectors; masters sector by sector, after the closing step, and with symmetries.
CORE = {
    "bubble": (3, 3, 3, 3),
    "sunset_massless": (1, 1, 1, 1),
    "sunset": (4, 7, 7, 7),
    "sunset_equal_mass": (4, 7, 7, 3),
    "box": (15, 11, 8, 6),
    "kite": (17, 15, 13, 8),
    "vacuum3": (38, 38, 38, 5),
    "ladder3": (47, 10, 10, 5),
    "double_box": (43, 12, 12, 8),
    "double_box_nonplanar": (49, 16, 16, 12),
}
LARGE = {"banana3": (5, 15, 15, 4), "double_box_massive": (98, 84, 64, 29), "pentabox": (111, 62, 62, 61)}
LITERATURE = {"vertex_crossed": 3, "self_energy_on_shell": 3, "vacuum2": 4}


@pytest.mark.parametrize("name", [*CORE, *(pytest.param(name, marks=pytest.mark.slow) for name in LARGE)])
def test_counts_and_identities(name):
    sectors, per_sector, by_identities, minimal = (CORE | LARGE)[name]
    for symmetries, count in (False, by_identities), (True, minimal):
        rules = rules_of(name, symmetries)
        assert rules.complete
        assert len(rules.nonzero_sectors) == sectors
        assert sum(part.expected_masters for part in rules.sectors.values()) == per_sector
        assert len(rules.masters) == count
        assert gfred.verify_rules(rules, seed=0) == []
        assert_identities_hold(rules)


OTHERS = [*LITERATURE, "vertex_ladder", "self_energy_static", "vacuum3_two_masses"]
SLOW_OTHERS = [pytest.param(name, marks=pytest.mark.slow) for name in ("nonplanar3", "double_box_one_mass")]


@pytest.mark.parametrize("name", OTHERS + SLOW_OTHERS)
def test_other_families_close(name):
    rules = rules_of(name)
    assert rules.complete
    assert name not in LITERATURE or len(rules.masters) == LITERATURE[name]
    assert gfred.verify_rules(rules, seed=0) == []
    assert_identities_hold(rules)


def test_every_example_is_tested():
    tested = {*CORE, *LARGE, *OTHERS, *(parameter.values[0] for parameter in SLOW_OTHERS)}
    assert {path.stem for path in path_of("sunset").parent.iterdir()} == tested


@pytest.mark.parametrize("name", ["sunset", "kite", "double_box"])
def test_the_preferred_kind_of_master(name):
    assert all(min(master) >= 0 for master in rules_of(name).masters)
    rules = rules_of(name, masters="numerators")
    assert len(rules.masters) == CORE[name][3]
    assert all(max(master) == 1 for master in rules.masters)
    assert gfred.verify_rules(rules, seed=0) == []
    assert_identities_hold(rules)


def test_identities_at_high_rank():
    assert_identities_hold(rules_of("double_box"), degree=12, count=20)
