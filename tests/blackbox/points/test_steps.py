"""Steps from programs of known functions, their exact values, and their poles."""

import random
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
import truth

from gfred import limits
from gfred.algebra.polynomials import Polynomials, ring
from gfred.algebra.ratio import Ratio
from gfred.blackbox.circuit import Circuit
from gfred.blackbox.points.approach import Approach
from gfred.blackbox.points.exact import exact_values
from gfred.blackbox.points.runs import Runs
from gfred.blackbox.points.steps import steps_of
from gfred.kernels.arithmetic.coefficients import flattened
from gfred.kernels.circuits.replay import Program
from gfred.kernels.circuits.tape import Code
from gfred.kernels.paths.weights import Weights
from gfred.run.sampling import Sampler

RING = ring(("x", "y"))
X, Y = RING.gens()


def steps_for(ratios):
    circuit = Circuit(2)
    outputs = circuit.add_ratios(ratios, RING)
    return steps_of(Program(tuple(circuit.stages), circuit.registers, outputs), RING)[0]


def exact(ratios, points, jobs=1):
    runs = Runs(steps_for(ratios).flat(RING), Sampler(jobs))
    return exact_values(runs, [list(map(Fraction, point)) for point in points], "points"), runs


def test_weights_become_polynomials_even_where_their_integers_pass_a_word():
    with_indices = ring(("a", "b", "x", "y"))
    a, b, x, y = with_indices.gens()
    polys = Polynomials([a**7 * (3 * x**2 - y) - b * a + 10**30 * y, b * x])
    integrals = np.array([[-9000, 2], [3, 5], [3, 0]], np.int16)
    weights = Weights(
        flattened([polys], with_indices, 2), np.array([0, 0, 1], np.int32), np.zeros(3, np.int32), integrals, 4
    )
    steps, kept = steps_of(Program((weights,), 7, np.arange(4, 7)), RING)
    assert kept.tolist() == [0, 1]
    flat = steps.flat(RING)
    values, _ = flat.program(flat.outputs).run(np.array([[11, 13]], np.uint64), truth.PRIME)
    assert values[0].tolist() == [int(polys[0](*indices, 11, 13)) % truth.PRIME for indices in ((-9000, 2), (3, 5))]


@pytest.mark.parametrize("jobs", [1, 2])
def test_exact_values_of_any_length_sign_and_magnitude(jobs):
    chance = random.Random(1)
    shared = (X + 3 * Y + 1) ** 9
    ratios = [Ratio(X - Y), Ratio(X**150), Ratio(X**0, Y**90), Ratio((X - 2) ** 40, shared * Y**30), Ratio(Y, shared)]
    points = [[Fraction(chance.randint(-999, 999), chance.randint(1, 999)) for _ in "xy"] for _ in range(18)]
    points += [[2, 2], [10**9, Fraction(1, 10**9)], [5, 0]]
    (*results, singular), _ = exact(ratios, points, jobs)
    assert singular is None
    for (x, y), numbers in zip(points, results):
        x, y = Fraction(x), Fraction(y)
        below = (x + 3 * y + 1) ** 9
        expected = [x - y, x**150, 1 / y**90, (x - 2) ** 40 / below / y**30, y / below]
        assert [c.constant() for c in numbers.ratios(RING)] == expected


def test_finished_denominators_spare_primes(monkeypatch):
    """Each denominator has few factors more than the last, so a number needs little more than its numerator."""
    ratios = [Ratio((X + 1) ** n, (X + 2) ** n) for n in range(10, 101, 10)]
    used = []
    original = Runs.residues
    monkeypatch.setattr(Runs, "residues", lambda *given: used.extend(given[2]) or original(*given))
    (numbers,), _ = exact(ratios, [[2**49, 1]])
    assert numbers.ratios(RING)[-1].constant() == Fraction(2**49 + 1, 2**49 + 2) ** 100
    assert len(used) < 130  # without hints it takes 200


def test_a_number_past_the_limit_is_refused_and_the_others_are_kept(monkeypatch):
    monkeypatch.setattr(limits, "POINT_DIGITS", limits.Limit("the digits", 200, ""))
    (short, long), _ = exact([Ratio(X**50)], [[2, 1], [10**9, 1]])
    assert short.ratios(RING)[0].constant() == 2**50 and "past the limit" in str(long)


def test_a_line_tells_poles_from_steps_that_cancel():
    circuit = Circuit(2)
    left, right = circuit.add_ratios([Ratio(X**2 + Y, X - 3), Ratio(X - 3, Y + 1)], RING)
    first = circuit.registers
    code = Code(first, np.array([0, 1]), np.array([[left, right]], np.int32), np.zeros(1, np.bool_))
    outputs = circuit.add_code(code, np.array([first]))[[first]]
    steps, _ = steps_of(Program(tuple(circuit.stages), circuit.registers, outputs), RING)
    product = Approach(Runs(steps.flat(RING), Sampler()), 2, truth.PRIME)  # (x^2 + y)/(y + 1)
    assert product.values([Fraction(3), Fraction(4)]).tolist() == [13 * pow(5, -1, truth.PRIME) % truth.PRIME]
    assert not product.has_pole([Fraction(3), None])
    assert product.has_pole([None, Fraction(-1)])
    assert product.values([Fraction(1), Fraction(-1)]) is None  # 0/0, with a finite limit on every line


def test_a_tape_with_many_registers_looks_ahead_and_gives_the_same():
    flat = steps_for([Ratio(X + n, Y - n) for n in range(1, 200)]).flat(RING)
    program = flat.program(flat.outputs)
    points = np.array([[3 * n, 1000 + n] for n in range(16)], np.uint64)
    values, _ = replace(program, registers=200_000).run(points, 2**50 - 27)
    for (x, y), row in zip(points.tolist(), values.tolist()):
        assert row == [(x + n) * pow(y - n, -1, 2**50 - 27) % (2**50 - 27) for n in range(1, 200)]
