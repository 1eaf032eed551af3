"""Partial fractions are read back by SymPy, which must find the same function and the promised denominators."""

import math
import random

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

from gfred.algebra.apart import curved
from gfred.algebra.apart.decompose import decomposed
from gfred.algebra.apart.sums import PartialFractions, sum_text
from gfred.algebra.polynomials import base_and_exponent, factor_texts, from_flat_text, ring
from gfred.algebra.ratio import Ratio

RING = ring(("d", "m", "s", "t"))
SYMBOLS = sympy.symbols("d m s t")
FACTORS = ["d", "d-4", "3*d-10", "d^2+1", "m", "s", "t", "s+t", "s-1", "2*s-3*t+1", "s-4*m^2", "m-s", "m+s", "d-s"]
FACTORS += ["s*t-4*m^2*s-4*m^2*t", "s^2+t^2+m^2-2*s*t-2*m*s-2*m*t", "d*s-4*t", "s^2+4"]


def function(top, bottom):
    return Ratio(from_flat_text(top, RING), from_flat_text(bottom, RING))


def apart(top, bottom):
    return sum_text(decomposed(function(top, bottom).factored()))


def read(text):
    return sympy.sympify(text.replace("^", "**"), dict(zip(RING.names(), SYMBOLS)))


def random_function(seed):
    chance = random.Random(seed)
    monomials = [tuple(chance.choices(range(4), k=4)) for _ in range(chance.randint(1, 6))]
    top = RING.from_dict({powers: chance.choice([-7, -1, 1, 2, 10**20]) for powers in monomials})
    factors = chance.sample(FACTORS, chance.randint(0, 5))
    bottom = math.prod((from_flat_text(x, RING) ** chance.randint(1, 2) for x in factors), start=RING.constant(6))
    return Ratio(top.inflate([1, chance.choice([1, 2]), 1, 1]), bottom)


@pytest.mark.parametrize(
    ("top", "bottom", "expected"),
    [
        ("1", "(d-3)*(d-4)", "-1/(d - 3) + 1/(d - 4)"),
        ("d^3", "(d-1)^2", "d + 2 + 1/(d - 1)^2 + 3/(d - 1)"),
        ("s+t", "s*t", "1/t + 1/s"),
        ("1", "s*(s^2+4)", "1/(4*s) - s/(4*(s^2 + 4))"),
        ("s^2+s*t+d*t", "(d-4)*s*t*(s+t)", None),
        ("s-3*m^2", "m^4*(s-4*m^2)", "1/m^4 + 1/(m^2*(s - 4*m^2))"),
        ("6", "4", "3/2"),
    ],
)
def test_known_decompositions(top, bottom, expected):
    text = apart(top, bottom)
    assert sympy.cancel(read(text) - read(f"({top})/({bottom})")) == 0
    if expected and "m" not in expected:
        assert read(text) == read(expected)


def test_in_one_variable_it_is_what_sympy_gives():
    top, bottom = "s^7+3*s-1", "s^2*(s-1)^2*(s^2+4)*(s^3+s+1)"
    ours = sympy.Add.make_args(read(apart(top, bottom)))
    theirs = sympy.Add.make_args(sympy.apart(read(f"({top})/({bottom})")))
    assert len(ours) == len(theirs) and all(any(sympy.cancel(a - b) == 0 for b in theirs) for a in ours)


def test_a_sum_of_simple_fractions_comes_back_short():
    parts = [function("1", "s^5*(d-4)"), function("m", "(s+t)^4*(d-3)^2"), function("3", "(s-1)^3*(t-m)^4")]
    parts.append(function("d", "s^2+t^2+m^2-2*s*t-2*m*s-2*m*t"))
    total = sum(parts[1:], parts[0])
    groups = decomposed(total.factored())
    assert len(total.num) > 900 and len(groups) == len(parts)


@given(st.integers(0, 10**6))
@settings(max_examples=60)
def test_random_functions_keep_their_value_and_their_poles(seed):
    c = random_function(seed)
    groups = decomposed(c.factored())
    point = dict(zip(SYMBOLS, map(sympy.Rational, ["17/3", "5/7", "-11/2", "13/19"])))
    assert read(sum_text(groups)).subs(point) == read(str(c)).subs(point)
    assert PartialFractions(groups.copy, RING) == c
    for fractions, bottom in groups:
        bases = [from_flat_text(base_and_exponent(text)[0], RING) for text in bottom]
        assert all(c.den.gcd(base).total_degree() == base.total_degree() for base in bases)  # none is spurious
        linear = [read(str(base)) for base in bases if base.total_degree() == 1]
        assert not linear or sympy.Matrix(linear).jacobian(SYMBOLS).rank() == len(linear)
        assert all(sum("d" in text for text in below) <= 1 for _, below in fractions)


def test_an_unfinished_groebner_basis_changes_no_value(monkeypatch):
    monkeypatch.setattr(curved, "_MOST_ELEMENTS", 2)
    monkeypatch.setattr(curved, "_bases", {})
    for c in map(random_function, range(20)):
        assert PartialFractions(decomposed(c.factored()).copy, RING) == c


@pytest.mark.parametrize(
    ("text", "factors"),
    [("1", []), ("s + t", ["(s + t)"]), ("2*s^3*(d - 4)^2*(2*s - t)", ["2", "s^3", "(d - 4)^2", "(2*s - t)"])],
)
def test_the_factors_in_a_text(text, factors):
    assert factor_texts(text) == factors
