"""Gamma-function formulas. Measures are d^d l / (i pi^(d/2)), and the factors are -D where a formula is Euclidean."""

import itertools
import math
from fractions import Fraction

import pytest
import sympy
from support import expressions, family_from, rules_of
from sympy import gamma

import gfred

d, m, s = sympy.symbols("d m s")
TADPOLE = {"name": "tadpole", "loop_momenta": ["l"], "propagators": ["l^2 - m^2"]}
BUBBLE = {
    "name": "bubble",
    "loop_momenta": ["l"],
    "external_momenta": ["p"],
    "kinematics": {"p^2": "s"},
    "propagators": ["l^2", "(l + p)^2"],
}


def tadpole(a):
    return (-1) ** a * gamma(a - d / 2) / gamma(a) * m ** (d - 2 * a)


def massless_banana(*powers):
    """Lines between two vertices; in position space, a product."""
    loops, total = len(powers) - 1, sum(powers)
    lines = sympy.prod(gamma(d / 2 - a) / gamma(a) for a in powers)
    return (-1) ** total * lines * gamma(total - loops * d / 2) / gamma((loops + 1) * d / 2 - total) * (-s) ** -total


def assert_ratios(rules, targets, formula):
    (master,) = rules.masters
    for a, row in expressions(gfred.reduce_integrals(rules, targets)).items():
        ratio = sympy.expand_func(formula(a)) / sympy.expand_func(formula(master))
        assert sympy.simplify(row.get(master, 0) - ratio) == 0, a


def test_massive_tadpole():
    assert_ratios(gfred.derive_rules(family_from(TADPOLE)), [(a,) for a in range(-1, 8)], lambda a: tadpole(*a))


def test_massless_bubble():
    targets = list(itertools.product(range(-1, 4), repeat=2))
    assert_ratios(gfred.derive_rules(family_from(BUBBLE)), targets, lambda a: massless_banana(*a))


@pytest.mark.parametrize("symmetries", [True, False])
def test_massless_sunset(symmetries):
    targets = [(2, 1, 1, 0, 0), (1, 3, 2, 0, 0), (4, 2, 3, 0, 0), (0, 2, 1, 0, 0)]
    assert_ratios(rules_of("sunset_massless", symmetries), targets, lambda a: massless_banana(*a[:3]))


def test_a_deep_recursion_has_no_limit():
    rules = gfred.derive_rules(family_from(TADPOLE))
    expected = math.prod(Fraction(7, 6) / a - 1 for a in range(1, 2500))
    value = gfred.reduce_integrals(rules, [(2500,)], at={"d": "7/3", "m": 1})[(2500,)][(1,)]
    assert Fraction(int(value.p), int(value.q)) == expected
