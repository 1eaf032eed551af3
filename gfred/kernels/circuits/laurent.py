"""A flat program for the terms of Laurent series in the first symbol, made from one for the functions themselves.

Call that symbol e. Each register is a series in e, and each of its terms gets a register of its own. Take c = a b, with
a = a0/e + a1 + ... and b = b0 + b1 e + ..., and let c be wanted up to e^0. Its one instruction becomes two:

    c0 = a0 b0             the term of order -1
    c1 = a0 b1 + a1 b0     the term of order 0

So the pole of a makes b needed up to e^1. There are three passes over the code.

1. `_evaluate` does series arithmetic at one generic point. That shows where each series starts, and which terms vanish.
2. `_demand` goes backwards from the outputs, and finds the highest order that is needed of each register.
3. `_write` writes instructions for just the terms that are needed and do not vanish.

The *order* of a term is its power of e. Its *position* counts from the first term of its series.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gfred import limits
from gfred.kernels.arithmetic import montgomery
from gfred.kernels.arithmetic.lanes import ONE
from gfred.kernels.arithmetic.montgomery import Modulus, add, encode, inverse, modulus, multiply, subtract
from gfred.kernels.circuits.flat import ZERO, FlatProgram, stacked
from gfred.kernels.circuits.tape import Code, write_product
from gfred.kernels.compiling.compiled import Array, kernel

# Terms beyond the highest order, for poles and cancellations. Too few cost another try, and too many cost time in each.
_SPARE_TERMS = 5
_MOST_SPARE_TERMS = 200  # a sum that vanishes at the point would ask for more without end
_UNNEEDED, _NO_BOUND = -(2**30), 2**30  # below and above every order, within an int32
_FARTHEST_START = 2**20  # of a series. No reduction comes near, but a damaged recording could overflow the orders.
_BYTES_PER_TERM = 12  # its residue and its register
_BYTES_PER_PRODUCT = 32  # a pair itself takes 8; a larger margin would refuse more, and run out of memory less
_ZERO_WORD = montgomery.ZERO


class _Series(NamedTuple):
    """The series of all registers at the generic point. Each array has a row or an entry for each register."""

    terms: Array  # in Montgomery's form, from the lowest that is not zero
    low: Array  # the order of that
    known: Array  # how many of the terms are right
    need: Array  # the highest order that is wanted
    register: Array  # of each term, in the new program


class Expansion(NamedTuple):
    """A flat program for the terms of some series. Each of its outputs is one order of an output of the old one."""

    listing: FlatProgram
    output: Array  # for each of its outputs, the old one
    order: Array
    guards: Array  # registers. To compute them divides by zero wherever some divisor starts later than at the point.


def laurent_program(
    listing: FlatProgram, highest: int, values: Callable[[FlatProgram], Array], prime: int, has_guards: bool = False
) -> Expansion | None:
    """Return a flat program for the terms of the outputs up to the order `highest`; None if the point is not generic.

    No register that `listing` reads may vanish identically. `values` gives all registers of a flat program, modulo the
    prime, at a point with 0 for the first symbol. A program that is to run at special points needs `has_guards`.
    """
    inputs, input_registers = _taylor_inputs(listing)
    taylor = np.append(values(inputs), _ZERO_WORD)[input_registers]  # the register ZERO, -1, reads what is appended
    series = _series_at_point(listing, taylor, input_registers, highest, prime)
    if series is None:
        return None
    # Even an inverse that no wanted term reads must be watched: e/(x + e) has no term of order 0, except at x = 0.
    watched = listing.code.first + np.flatnonzero(listing.code.inverts & has_guards)
    series.need[listing.outputs] = highest
    series.need[watched] = np.maximum(series.need[watched], series.low[watched])
    _demand(listing.code, series)
    code = _code_for_terms(listing.code, series, inputs.code.first)
    code, guards = _with_sum_of(series.register[watched, 0], code)

    orders = series.low[listing.outputs, None] + np.arange(series.terms.shape[1])
    output, position = np.nonzero((orders <= highest) & (series.terms[listing.outputs] != 0))
    registers = series.register[listing.outputs[output], position]
    return Expansion(inputs._replace(code=code, outputs=registers), output, orders[output, position], guards)


def _with_sum_of(registers: Array, code: Code) -> tuple[Code, Array]:
    """Append an instruction that adds up some registers, if there are any. Return the code, and the new registers."""
    if not len(registers):
        return code, registers
    end = code.first + len(code.inverts)
    pairs = np.column_stack([registers, np.full_like(registers, ONE)])
    total = Code(end, np.array([0, len(pairs)]), pairs, np.zeros(1, np.bool_))
    return code.joined(total), np.array([end], np.int32)


def _taylor_inputs(listing: FlatProgram) -> tuple[FlatProgram, Array]:
    """Return a program without code for the Taylor coefficients of the weights, and a table of their registers.

    The table has a row for each register before the old code, and a column for each order.
    """
    base = listing.base
    degree = max((int(w.coefficients.symbol_powers[:, 0].max(initial=0)) for w in listing.weights), default=0)
    weights = stacked([w._replace(order=order) for order in range(degree + 1) for w in listing.weights], base)
    end = base + (degree + 1) * (listing.code.first - base)
    table = np.full((listing.code.first, degree + 1), ZERO, np.int32)
    table[:base, 0] = np.arange(base)
    table[base:] = np.arange(base, end).reshape(degree + 1, -1).T
    return FlatProgram(base, weights, Code.blank(end, 0, 0), listing.outputs[:0]), table


def _series_at_point(
    listing: FlatProgram, taylor: Array, input_registers: Array, highest: int, prime: int
) -> _Series | None:
    """Return series that are long enough to give the outputs up to the order `highest`, or None if none are."""
    length = max(highest, 0) + _SPARE_TERMS
    while True:
        limits.check_memory("the series of this reduction", _BYTES_PER_TERM * listing.registers * length)
        terms = np.zeros((listing.registers, length), np.uint64)
        low, known, need = np.full((3, listing.registers), _UNNEEDED, np.int32)
        series = _Series(terms, low, known, need, np.full(terms.shape, ZERO, np.int32))
        lacking = _evaluate(listing.code, taylor, input_registers, series, modulus(prime))
        if not lacking:
            if low.min() < -_FARTHEST_START or low.max() > _FARTHEST_START:
                return None
            first_unknown = int((low + known)[listing.outputs].min(initial=_NO_BOUND))
            lacking = highest + 1 - first_unknown
        if lacking <= 0:
            return series
        length += max(lacking, length // 2)
        if length > highest + _MOST_SPARE_TERMS:
            return None


def _code_for_terms(code: Code, series: _Series, first: int) -> Code:
    """Return the instructions for the needed terms, from the register `first` on."""
    needed = np.maximum(series.need.astype(np.int64) - series.low + 1, 0)
    most_instructions = 2 * int(needed[code.first :].sum())  # a term of an inverse takes two
    most_pairs = _write(code, series, Code.blank(first, 0, 0)) + most_instructions
    limits.check_path(most_pairs, _BYTES_PER_PRODUCT)
    new = Code.blank(first, most_instructions + 1, most_pairs)
    return new.cut_to(_write(code, series, new))


@kernel
def _evaluate(code: Code, taylor: Array, input_registers: Array, s: _Series, m: Modulus) -> int:
    """Compute the series of all registers. Return 0, or 1 if the known terms of some sum all cancel."""
    length = s.terms.shape[1]
    for register in range(code.first):
        low = 0
        while low + 1 < taylor.shape[1] and not taylor[register, low]:
            low += 1
        s.low[register] = low
        s.known[register] = length
        for k in range(min(length, taylor.shape[1] - low)):
            s.terms[register, k] = encode(taylor[register, low + k], m)
            s.register[register, k] = input_registers[register, low + k]
    for n in range(len(code.inverts)):
        if code.inverts[n]:
            _invert_series(s, code.pairs[code.start[n], 0], code.first + n, m)
        elif not _sum_series(code, n, s, m):
            return 1
    return 0


@kernel
def _invert_series(s: _Series, a: int, register: int, m: Modulus) -> None:
    """Compute the series r = -1/a of a register: r_0 = -1/a_0, and r_k = r_0 (a_1 r_(k-1) + ... + a_k r_0)."""
    row = s.terms[register]
    s.low[register] = -s.low[a]
    s.known[register] = s.known[a]
    row[0] = subtract(_ZERO_WORD, inverse(s.terms[a, 0], m), m)
    for k in range(1, s.known[a]):
        for j in range(1, k + 1):
            row[k] = add(row[k], multiply(s.terms[a, j], row[k - j], m), m)
        row[k] = multiply(row[k], row[0], m)


@kernel
def _sum_series(code: Code, n: int, s: _Series, m: Modulus) -> bool:
    """Compute the series of instruction n, a sum of products. Tell whether any of its known terms is not zero."""
    terms, low, known = s.terms, s.low, s.known
    register = code.first + n
    row = terms[register]
    lowest = _NO_BOUND
    first_unknown = _NO_BOUND
    for pair in range(code.start[n], code.start[n + 1]):
        a, b = code.pairs[pair, 0], code.pairs[pair, 1]
        lowest = min(lowest, low[a] + low[b])
        first_unknown = min(first_unknown, low[a] + low[b] + min(known[a], known[b]))
    length = first_unknown - lowest
    for pair in range(code.start[n], code.start[n + 1]):
        a, b = code.pairs[pair, 0], code.pairs[pair, 1]
        start = low[a] + low[b] - lowest
        for i in range(length - start):
            if terms[a, i]:
                for j in range(np.uint64(length - start - i)):
                    at = np.uint64(start + i) + j
                    row[at] = add(row[at], multiply(terms[a, i], terms[b, j], m), m)
    cancelled = 0
    while cancelled < length and not row[cancelled]:
        cancelled += 1
    if cancelled == length:
        return False
    low[register] = lowest + cancelled
    known[register] = length - cancelled
    for k in range(known[register]):
        row[k] = row[cancelled + k]
    return True


@kernel
def _demand(code: Code, s: _Series) -> None:
    """Raise the `need` of each operand to what its readers need of it."""
    for n in range(len(code.inverts) - 1, -1, -1):
        need = s.need[code.first + n]
        low = s.low[code.first + n]
        if need < low:
            continue
        for pair in range(code.start[n], code.start[n + 1]):
            a, b = code.pairs[pair, 0], code.pairs[pair, 1]
            if code.inverts[n]:  # as many terms as its inverse, but from the order -low on
                s.need[a] = max(s.need[a], need - 2 * low)
            else:
                s.need[a] = max(s.need[a], need - s.low[b])
                s.need[b] = max(s.need[b], need - s.low[a])


@kernel
def _convolution(s: _Series, a: int, b: int, skipped: int, position: int, new: Code, at: int) -> int:
    """Append the pairs of terms of a and b whose positions sum to `position`, and return where they end.

    The first `skipped` terms of a are left out. If `new` has no room, the pairs are only counted.
    """
    for i in range(skipped, position + 1):
        if s.terms[a, i] and s.terms[b, position - i]:
            if len(new.inverts):
                new.pairs[at, 0] = s.register[a, i]
                new.pairs[at, 1] = s.register[b, position - i]
            at += 1
    return at


@kernel
def _write_leading_inverses(code: Code, n: int, s: _Series, new: Code, count: int) -> tuple[int, int]:
    """Write the leading terms of the inverses from instruction n on that need none of each other.

    They come together, so that they stay one batch. Return where that run ends in `code`, and the new count.
    """
    end = n
    while end < len(code.inverts) and code.inverts[end]:
        a = code.pairs[code.start[end], 0]
        if a >= code.first + n:
            break
        register = code.first + end
        if s.need[register] >= s.low[register]:
            s.register[register, 0] = write_product(new, count, s.register[a, 0], ONE)
            new.inverts[count] = True
            count += 1
        end += 1
    return end, count


@kernel
def _write(code: Code, s: _Series, new: Code) -> int:
    """Write the instructions for the needed terms, and return their number.

    If `new` has no room, nothing is written, and the result is the number of the pairs in their sums.
    """
    is_writing = len(new.inverts) > 0
    count = 0
    at = 0  # the next pair
    end_of_inverses = 0  # those before this instruction have their leading terms
    for n in range(len(code.inverts)):
        register = code.first + n
        if is_writing and n >= end_of_inverses:
            end_of_inverses, count = _write_leading_inverses(code, n, s, new, count)
            at = new.start[count]
        first_term = 1 if code.inverts[n] else 0
        for term in range(first_term, s.need[register] - s.low[register] + 1):
            if not s.terms[register, term]:
                continue
            for pair in range(code.start[n], code.start[n + 1]):
                a, b = code.pairs[pair, 0], code.pairs[pair, 1]
                if code.inverts[n]:  # the bracket in `_invert_series`
                    at = _convolution(s, a, register, first_term, term, new, at)
                else:
                    position = s.low[register] + term - s.low[a] - s.low[b]
                    at = _convolution(s, a, b, first_term, position, new, at)
            if is_writing:
                new.start[count + 1] = at
                result = new.first + count
                count += 1
                if code.inverts[n]:
                    result = write_product(new, count, result, s.register[register, 0])
                    count += 1
                    at += 1
                s.register[register, term] = result
    return count if is_writing else at
