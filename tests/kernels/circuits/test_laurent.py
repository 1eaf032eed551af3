"""Programs for Laurent coefficients, against the long division of exact rational functions."""

import random

import numpy as np
import pytest
from kernels.circuits.plain import BASE, PRIME, RING, code_of, outputs_at, random_code, weights_of

from gfred.algebra.polynomials import from_flat_text, terms
from gfred.algebra.ratio import Ratio
from gfred.kernels.circuits.flat import FlatProgram
from gfred.kernels.circuits.laurent import laurent_program

TEXTS = ["e^2*s+e", "e+s", "s", "e^3"]
FIRST = BASE + len(TEXTS)


def exact_registers(code):
    one = Ratio.of(1, RING)
    values = [one, -one, None, None, *(Ratio(from_flat_text(text, RING)) for text in TEXTS)]
    for n, inverts in enumerate(code.inverts):
        pairs = code.pairs[code.start[n] : code.start[n + 1]]
        total = sum((values[a] * values[b] for a, b in pairs), Ratio.of(0, RING))
        values.append(-one / total if inverts else total)
    return values


def series(ratio, s, highest):
    """Return the terms of a function of e and s that are not zero, by their orders in e."""
    top, bottom = ({m[0]: c % PRIME for m, c in terms(poly.subs({"s": s}))} for poly in (ratio.num, ratio.den))
    low, found = min(bottom), {}
    for order in range(min(top) - low, highest + 1):
        rest = top.get(order + low, 0) - sum(c * bottom.get(order + low - k, 0) for k, c in found.items())
        found[order] = rest * pow(bottom[low], -1, PRIME) % PRIME
    return {order: c for order, c in found.items() if c}


def expansion_of(code, highest, s=987654321):
    flat = FlatProgram(BASE, (weights_of(TEXTS),), code, np.arange(FIRST, FIRST + len(code.inverts), dtype=np.int32))

    def values(inputs):
        return np.array(outputs_at(inputs.program(np.arange(inputs.registers)), [0, s]), np.uint64)

    return laurent_program(flat, highest, values, PRIME)


def check(code, highest):
    flat, output, order, _ = expansion_of(code, highest)
    s = 1122334455  # not the point at which the program was made
    found = dict(zip(zip(output.tolist(), order.tolist()), outputs_at(flat.program(flat.outputs), [0, s])))
    functions = exact_registers(code)[FIRST:]
    assert found == {(n, k): c for n, ratio in enumerate(functions) for k, c in series(ratio, s, highest).items()}


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("highest", [0, 3])
def test_random_code(highest, seed):
    check(random_code(random.Random(seed), FIRST, 9, lowest=BASE), highest)


@pytest.mark.parametrize("highest", [-1, 2])
def test_a_deep_cancellation_and_its_pole(highest):
    s, cube = BASE + 2, BASE + 3
    sums = [[(cube, cube)], [(FIRST, cube), (s, 0)], [(FIRST + 1, 0), (s, 1)], [(FIRST + 2, 0)], [(FIRST + 3, BASE)]]
    check(code_of(FIRST, sums, inverted={FIRST + 3}), highest)  # it divides by (e^9 + s) - s


def test_a_point_at_which_a_sum_vanishes_is_refused():
    s_minus_one = code_of(FIRST, [[(BASE + 2, 0), (1, 0)]])
    assert expansion_of(s_minus_one, 0, s=1) is None
