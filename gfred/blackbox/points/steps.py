"""Steps: a recorded computation in its plainest form, which is the one that files keep.

The registers are 1, -1, some polynomials in the symbols, and then one for each instruction. For (d - 3)/s:

    register 2    d-3
    register 3    -s
    register 4    -1/r3       an inverse has the one pair (r3, 1)
    register 5    r2 r4       any other instruction is a sum of products

No register vanishes identically, and none is there that the outputs do not need.
"""

from __future__ import annotations

import functools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gfred.algebra.modular import GENERIC_PRIME, generic_point
from gfred.algebra.polynomials import PolynomialTexts, Ring, from_flat_text
from gfred.blackbox.vanishing import Vanishing
from gfred.kernels.arithmetic.coefficients import Coefficients
from gfred.kernels.arithmetic.lanes import FIRST_SYMBOL
from gfred.kernels.arithmetic.scanner import run_starts
from gfred.kernels.circuits.flat import ZERO, FlatProgram, unrolled
from gfred.kernels.circuits.network import Network
from gfred.kernels.circuits.replay import Program
from gfred.kernels.circuits.tape import REGULAR, Code
from gfred.kernels.compiling.compiled import Array
from gfred.kernels.paths.weights import Weights

FIRST_POLYNOMIAL = 2  # the register after 1 and -1


class Steps(NamedTuple):
    """Polynomials, and code that goes on from them."""

    polynomials: Sequence[str]  # expanded, as `flat_text` writes them
    code: Code
    outputs: Array  # registers

    def flat(self, symbols: Ring) -> FlatProgram:
        """Return the steps as a flat program, which has registers for the symbols too."""
        count = symbols.nvars()
        base = FIRST_SYMBOL + count
        moved = np.arange(self.code.first + len(self.code.inverts), dtype=np.int32)
        moved[FIRST_POLYNOMIAL:] += count
        texts = PolynomialTexts(self.polynomials, functools.partial(from_flat_text, target=symbols))
        weights = (Weights.of(texts, symbols, base),) if self.polynomials else ()
        code = self.code._replace(first=self.code.first + count, pairs=moved[self.code.pairs])
        return FlatProgram(base, weights, code, moved[self.outputs])


def all_registers(flat: FlatProgram, points: Sequence[Sequence[int]], prime: int = GENERIC_PRIME) -> Array:
    """Return the values of all registers, with a row for each point. Raises Vanishing."""
    values, faults = flat.program(np.arange(flat.registers)).run(np.array(points, np.uint64), prime)
    if (faults != REGULAR).any():
        raise Vanishing
    return values


def steps_of(program: Program, symbols: Ring) -> tuple[Steps, Array]:
    """Return the steps of a program, and which of its outputs they have. The others vanish identically."""
    count = symbols.nvars()
    plain = _with_plain_polynomials(unrolled(program, FIRST_SYMBOL + count), symbols.names())
    flat = plain.flat(symbols)
    flat = flat.simplified(*all_registers(flat, [generic_point(count, 0), generic_point(count, 1)]))
    kept = np.flatnonzero(flat.outputs != ZERO)
    return _only_needed(flat._replace(outputs=flat.outputs[kept]), plain.polynomials), kept


def _only_needed(flat: FlatProgram, polynomials: Sequence[str]) -> Steps:
    """Return the steps that the outputs of a flat program need. Its weights are these polynomials."""
    code = flat.code
    # As a network, each register has edges to its operands.
    operands = np.ascontiguousarray(code.pairs).reshape(-1)
    start = np.concatenate([np.zeros(code.first, np.int64), 2 * code.start])
    network = Network(start, operands, operands, np.zeros(flat.registers, np.int32))
    is_needed = np.zeros(flat.registers, np.bool_)
    is_needed[network.between(flat.outputs, np.arange(code.first))] = True
    is_needed[:FIRST_SYMBOL] = True

    renumbered = (np.cumsum(is_needed) - 1).astype(np.int32)
    used = [polynomials[n] for n in np.flatnonzero(is_needed[flat.base : code.first]).tolist()]
    is_live = is_needed[code.first :]
    lengths = np.diff(code.start)
    pairs = renumbered[code.pairs[np.repeat(is_live, lengths)]]
    live = Code(FIRST_POLYNOMIAL + len(used), run_starts(lengths[is_live]), pairs, code.inverts[is_live])
    return Steps(used, live, renumbered[flat.outputs])


def _with_plain_polynomials(flat: FlatProgram, names: Sequence[str]) -> Steps:
    """Return a flat program as steps, in which its weights are instructions.

    A weight is a polynomial in the indices and the symbols, at one integral. So a1 (d - 3) + a2^2 s at I(2,3) becomes
    the sum of two products, 2 (d - 3) + 9 s. All the integrals of a rule then share the polynomials d - 3 and s.
    """
    registers = {name: FIRST_POLYNOMIAL + n for n, name in enumerate(names)}  # of each polynomial, by its text

    def registers_of(texts: Sequence[str]) -> Array:
        return np.array([registers.setdefault(text, FIRST_POLYNOMIAL + len(registers)) for text in texts], np.int32)

    lengths, pairs = [], []
    for weights in flat.weights:
        c = weights.coefficients
        counts = np.diff(c.polynomial_start)[weights.polynomial]
        # The following have an entry for each product.
        weight = np.repeat(np.arange(len(counts)), counts)
        group = np.arange(len(weight)) + (c.polynomial_start[weights.polynomial] - run_starts(counts)[:-1])[weight]
        integers, which_integer = np.unique(_index_monomials(weights, weight, group), return_inverse=True)
        groups, which_group = np.unique(group, return_inverse=True)
        left = registers_of([str(integer) for integer in integers.tolist()])[which_integer]
        right = registers_of(_group_texts(c, groups, names))[which_group]
        pairs.append(np.column_stack([left, right]))
        lengths.append(counts)

    # The weights and the code keep their order, after the polynomials. The symbols are the first of those.
    first = FIRST_POLYNOMIAL + len(registers)
    moved = np.arange(flat.registers, dtype=np.int32)
    moved[flat.base :] += first - flat.base
    start = run_starts(np.concatenate([*lengths, np.diff(flat.code.start)]))
    inverts = np.append(np.zeros(flat.code.first - flat.base, np.bool_), flat.code.inverts)
    code = Code(first, start, np.concatenate([*pairs, moved[flat.code.pairs]]), inverts)
    return Steps(list(registers), code, moved[flat.outputs])


def _index_monomials(weights: Weights, weight: Array, group: Array) -> Array:
    """Return the integer that multiplies each of some groups in its weight: a monomial in the integral's indices."""
    c = weights.coefficients
    monomial = c.monomial_start[weights.rule[weight]] + c.group_monomial[group]
    degrees = np.diff(c.factor_start)[monomial]
    highest = int(degrees.max(initial=0))
    largest_index = int(np.abs(weights.integral).max(initial=0))
    values = np.ones(len(group), np.int64 if largest_index**highest < 2**63 else object)
    for position in range(highest):
        some = np.flatnonzero(degrees > position)
        index = c.factor_index[c.factor_start[monomial[some]] + position]
        values[some] *= weights.integral[weight[some], index].astype(values.dtype)
    return values


def _group_texts(c: Coefficients, groups: Array, names: Sequence[str]) -> list[str]:
    """Return the polynomial in the symbols of each of some groups, as expanded text."""
    text = c.text.tobytes().decode()
    monomials = [
        [name if power == 1 else f"{name}^{power}" for name, power in zip(names, powers) if power]
        for powers in c.symbol_powers.tolist()
    ]

    def term(digits: list[int], monomial: int) -> str:
        start, stop, is_negative = digits
        factors = monomials[monomial]
        integer = text[start:stop] or "1"
        if integer != "1" or not factors:
            factors = [integer, *factors]
        return ("-" if is_negative else "+") + "*".join(factors)

    texts = []
    for group in groups.tolist():
        entries = slice(c.group_start[group], c.group_start[group + 1])
        terms = map(term, c.entry_digits[entries].tolist(), c.entry_monomial[entries].tolist())
        texts.append("".join(terms).removeprefix("+"))
    return texts
