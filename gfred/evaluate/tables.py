"""Rules as flat arrays, and the kernels that evaluate their coefficients.

A polynomial is a run of groups. A group is one monomial in the indices times a polynomial in the symbols. At a point,
each group's polynomial is evaluated once; each use of a rule then costs one product for each group.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gfred.algebra.polynomials import Ring, flat_text
from gfred.evaluate.compiled import inner_kernel, kernel
from gfred.evaluate.montgomery import ZERO, Modulus, Word, accumulate, add, collapse, encode, multiply, subtract
from gfred.rules.model import Rule

Array = np.ndarray
_PLUS, _MINUS, _TIMES, _CARET, _END, _0, _9 = b"+-*^;09"
_HIGHEST_POWER = 1000


class Coefficients(NamedTuple):
    """Each `x_start` array gives, for item i, the run x_start[i]:x_start[i + 1] of the next level down."""

    rule_start: Array  # polynomials; a rule's first is its denominator
    polynomial_start: Array  # groups
    polynomial_indices: Array  # a bit for each index that occurs
    group_start: Array  # entries
    group_monomial: Array  # a position among the rule's monomials in the indices
    monomial_start: Array  # for each rule, its monomials in the indices
    factor_start: Array  # for each of those, its factors
    factor_index: Array
    entry_monomial: Array  # a row of symbol_powers
    symbol_powers: Array
    text: Array
    entry_digits: Array  # where each entry's integer starts and ends in the text, and its sign


def compile_rules(rules: Sequence[Rule], ring: Ring, size: int) -> Coefficients:
    names = np.frombuffer("".join(f"{name};" for name in ring.names()).encode(), np.uint8)
    name_start = np.concatenate([[0], np.flatnonzero(names == _END) + 1])
    rule_start = _starts([len(rule.texts) for rule in rules])
    texts = [";".join(rule.texts) for rule in rules]
    while True:
        text = np.frombuffer("".join(f"{part};" for part in texts).encode(errors="replace"), np.uint8)
        room = int(np.count_nonzero((text == _PLUS) | (text == _MINUS) | (text == _END)))
        powers, digits = np.zeros((room, ring.nvars()), np.int16), np.zeros((room, 3), np.int64)
        owner, odd = np.zeros(room, np.int64), np.zeros(len(rules), np.bool_)
        ends = _starts([len(part.encode(errors="replace")) + 1 for part in texts])
        count = _scan(text, ends, rule_start, names, name_start, powers, digits, owner, odd)
        if not odd.any():
            break
        for number in np.flatnonzero(odd).tolist():  # written by another hand: the guarded parser expands it
            texts[number] = ";".join(map(flat_text, rules[number].polynomials(ring)))
    powers, digits, owner = powers[:count], digits[:count], owner[:count]

    symbol_powers, entry_monomial = _distinct(powers[:, size:])
    new_group = np.ones(count, np.bool_)
    new_group[1:] = (owner[1:] != owner[:-1]) | (powers[1:, :size] != powers[:-1, :size]).any(axis=1)
    firsts = np.flatnonzero(new_group)
    group_rule = np.searchsorted(rule_start, owner[firsts], side="right") - 1
    monomials, which = _distinct(np.column_stack([group_rule, powers[firsts, :size]]))
    monomial_start = np.searchsorted(monomials[:, 0], np.arange(len(rules) + 1))
    polynomial_start = np.searchsorted(owner[firsts], np.arange(rule_start[-1] + 1))
    indices = ((monomials[:, 1:] > 0) @ (1 << np.arange(size)))[which]
    return Coefficients(
        rule_start=rule_start,
        polynomial_start=polynomial_start,
        polynomial_indices=np.bitwise_or.reduceat(indices, polynomial_start[:-1]),
        group_start=np.append(firsts, count),
        group_monomial=which - monomial_start[group_rule],
        monomial_start=monomial_start,
        factor_start=_starts(monomials[:, 1:].sum(axis=1)),
        factor_index=np.repeat(np.tile(np.arange(size), len(monomials)), monomials[:, 1:].ravel()),
        entry_monomial=entry_monomial,
        symbol_powers=symbol_powers,
        text=text.copy(),
        entry_digits=digits,
    )


def _starts(lengths: Sequence[int] | Array) -> Array:
    return np.concatenate([[0], np.cumsum(lengths)]).astype(np.int64)


def _distinct(rows: Array) -> tuple[Array, Array]:
    """The distinct rows in order, and each row's position among them. Far faster than np.unique along an axis."""
    code, radix = np.zeros(len(rows), np.int64), 1
    for column in rows.T:
        width = int(column.max(initial=0)) + 1
        if radix * width >= 2**62:
            code, radix = np.unique(code, return_inverse=True)[1], len(rows)
        code, radix = code * width + column, radix * width
    values, which = np.unique(code, return_inverse=True)
    distinct = np.zeros((len(values), rows.shape[1]), np.int64)
    distinct[which] = rows
    return distinct, which.astype(np.int64)


@inner_kernel
def _scan(
    text: Array,
    ends: Array,
    rule_start: Array,
    names: Array,
    name_start: Array,
    powers: Array,
    digits: Array,
    owner: Array,
    odd: Array,
) -> int:
    """Read expanded polynomials, each closed by a semicolon. A rule with any other text is marked `odd`."""
    count = 0
    for rule in range(len(odd)):
        at, polynomial = ends[rule], rule_start[rule]
        while at < ends[rule + 1] and not odd[rule]:
            digits[count, 2] = text[at] == _MINUS
            at += text[at] == _MINUS or text[at] == _PLUS
            digits[count, 0] = at
            while _0 <= text[at] <= _9:
                at += 1
            digits[count, 1] = at
            more = digits[count, 0] == at or text[at] == _TIMES
            at += digits[count, 0] < at and more
            while more:
                variable, at = _name_at(text, at, names, name_start)
                power = 1
                if text[at] == _CARET and _0 <= text[at + 1] <= _9:
                    power, at = 0, at + 1
                    while _0 <= text[at] <= _9 and power <= _HIGHEST_POWER:
                        power, at = 10 * power + text[at] - _0, at + 1
                if variable < 0 or powers[count, variable] + power > _HIGHEST_POWER:
                    odd[rule] = True
                    break
                powers[count, variable] += power
                more = text[at] == _TIMES
                at += more
            owner[count] = polynomial
            count += 1
            if text[at] == _END:
                at, polynomial = at + 1, polynomial + 1
            elif text[at] != _PLUS and text[at] != _MINUS:
                odd[rule] = True
        if polynomial != rule_start[rule + 1]:
            odd[rule] = True
    return count


@inner_kernel
def _name_at(text: Array, at: int, names: Array, name_start: Array) -> tuple[int, int]:
    """The longest name that starts here and where it ends, or -1."""
    best, longest = -1, 0
    for variable in range(len(name_start) - 1):
        start, length = name_start[variable], 0
        while names[start + length] != _END and names[start + length] == text[at + length]:
            length += 1
        if names[start + length] == _END and length > longest:
            best, longest = variable, length
    return best, at + longest


@kernel
def entry_residues(c: Coefficients, m: Modulus) -> Array:
    """The integer of each entry, modulo a prime."""
    residues = np.empty(len(c.entry_digits), np.uint64)
    for entry in range(len(residues)):
        start, stop, negative = c.entry_digits[entry]
        value = m[2] if start == stop else ZERO
        for chunk in range(start, stop, 18):
            part, scale = 0, 1
            for at in range(chunk, min(chunk + 18, stop)):
                part, scale = 10 * part + c.text[at] - _0, 10 * scale
            value = add(multiply(value, encode(np.uint64(scale), m), m), encode(np.uint64(part), m), m)
        residues[entry] = subtract(ZERO, value, m) if negative else value
    return residues


@kernel
def monomial_values(powers: Array, point: Array, m: Modulus) -> Array:
    values = np.full(len(powers), m[2], np.uint64)
    for symbol in range(len(point)):
        table = np.full(1 + (powers[:, symbol].max() if len(powers) else 0), m[2], np.uint64)
        for power in range(1, len(table)):
            table[power] = multiply(table[power - 1], encode(point[symbol], m), m)
        for row in range(len(powers)):
            if powers[row, symbol]:
                values[row] = multiply(values[row], table[powers[row, symbol]], m)
    return values


@kernel
def sums_of_products(start: Array, factors: Array, which: Array, values: Array, m: Modulus) -> Array:
    """For each run, the sum of factors[i] * values[which[i]]."""
    sums = np.empty(len(start) - 1, np.uint64)
    for run in range(len(sums)):
        sums[run] = run_sum(start[run], start[run + 1], factors, which, values, m)
    return sums


@inner_kernel
def run_sum(start: int, stop: int, factors: Array, which: Array, values: Array, m: Modulus) -> Word:
    high, low = ZERO, ZERO
    for i in range(np.uint64(start), np.uint64(stop)):  # unsigned, so that Numba does not test for negative indices
        high, low = accumulate(high, low, factors[i], values[np.uint64(which[i])], m)
    return collapse(high, low, m)


@inner_kernel
def index_monomials(
    first: int, last: int, factor_start: Array, factor_index: Array, integral: Array, values: Array, m: Modulus
) -> None:
    """A rule's monomials in the indices. They are plain integers for as long as those fit."""
    for monomial in range(first, last):
        product, value = 1, m[3]
        for factor in range(factor_start[monomial], factor_start[monomial + 1]):
            product *= integral[factor_index[factor]]
            if abs(product) >> 46:
                value = multiply(value, encode(np.uint64(abs(product)), m), m)
                product = 1 if product > 0 else -1
        value = multiply(np.uint64(abs(product)), value, m)
        values[monomial - first] = value if product > 0 else subtract(ZERO, value, m)
