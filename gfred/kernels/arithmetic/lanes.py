"""Registers: the values of one quantity at several points, on which the processor computes all at once.

A *register* is a numbered variable of a recorded computation. It holds one residue for each of the points that are
replayed together, and the place of one point in it is a *lane*. With the symbols d and s, modulo 101:

                               lane 0   lane 1   lane 2
    register 0   1                  1        1        1
    register 1   -1               100      100      100
    register 2   d                  4        5        6
    register 3   s                 10       20       30
    register 4   d s               40      100       79

Every computation starts like this, with 1, -1 and the symbols. Its registers lie one after another in one array.

Below 2^50, and where the processor has a fused multiply-add, the lanes are doubles between -p/2 and p/2. A product is
exact all the same: with h = a b, l = fma(a, b, -h) and q = round(h / p), the residue is fma(-q, p, h) + l. Otherwise
the lanes are words in Montgomery's form. Each kernel is compiled for the kind and the number of lanes of its `Field`.

Products are added up in a *sum*, which is reduced only at its end. So register 4 above is computed as

    total = with_product(empty_sum(f), load(values, 2, f), load(values, 3, f), f)
    store(values, 4, reduced(total, f), f)
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from gfred.kernels.arithmetic.montgomery import PRIME, Modulus, Word, decode, encode, encoded, modulus
from gfred.kernels.compiling.compiled import Array, Instruction, kernel

LANES = 16  # of doubles: four vectors of AVX2, which hide each other's latency
_WORD_LANES = 8  # more would share the reading of the code among more points, and need more memory
_FEWEST_POINTS = 3  # that are worth the lanes; fewer are replayed one at a time
DOUBLES_BELOW = 2**50  # which leaves 3 of a double's 53 bits for sums
TERMS_PER_SUM = 8  # in doubles a product is below 0.65 p, so a residue and this many stay exact
_CACHE_LINE_WORDS = 8  # 64 bytes
ONE, MINUS_ONE, FIRST_SYMBOL = range(3)  # the first registers
Register = Any  # the lanes of a register, inside a kernel

# The lanes that a Field can have. Each kernel that takes a Field is built for all of them.
_ONE_WORD = (0,)
_WORDS = (0,) * _WORD_LANES
_DOUBLES = (0.0,) * LANES
KINDS = _ONE_WORD, _WORDS, _DOUBLES

# What a kernel can do with lanes. Each takes the Field f as its last argument.
load = Instruction("load")  # (array, n): register n
load_sum = Instruction("load_sum")  # (array, n): sum n; a sum may take the room of two registers
prefetch = Instruction("prefetch")  # (array, n): a hint that register n will be loaded soon
store = Instruction("store")  # (array, n, x): write a register or a sum
spread = Instruction("spread")  # (bits): a register with these in every lane
product = Instruction("product")  # (a, b): the register a b
empty_sum = Instruction("empty_sum")  # (): the sum 0
as_sum = Instruction("as_sum")  # (a): a sum that starts from a register
with_product = Instruction("with_product")  # (total, a, b): the sum total + a b
shrunk = Instruction("shrunk")  # (total): an equal sum, with room for TERMS_PER_SUM more products
reduced = Instruction("reduced")  # (total): the sum as a register
holds_doubles = Instruction("holds_doubles")  # (): whether the lanes are doubles


class Field(NamedTuple):
    """A prime, with the kind and the number of lanes in a register."""

    m: Modulus
    lanes: tuple[Any, ...]  # a 0.0 or a 0 for each lane, so that the type of the tuple tells the compiler all


def field_for(prime: int, points: int) -> Field:
    """Return the Field in which to replay so many points."""
    from gfred.kernels.compiling.loader import has_fused_multiply_add  # only a job that calls kernels needs the loader

    if points < _FEWEST_POINTS:
        return Field(modulus(prime), _ONE_WORD)
    if prime < DOUBLES_BELOW and has_fused_multiply_add():
        return Field(modulus(prime), _DOUBLES)
    return Field(modulus(prime), _WORDS)


def registers(count: int, field: Field) -> Array:
    """Return an array of so many registers, all zero, that starts on the boundary of a cache line."""
    length = count * len(field.lanes)
    words = np.zeros(length + _CACHE_LINE_WORDS, np.uint64)
    start = -(words.ctypes.data // words.itemsize) % _CACHE_LINE_WORDS
    return words[start : start + length]  # words to spare would hide a register too many from the bounds checks


def lane_words(residues: Iterable[int], field: Field) -> Array:
    """Return the bits that a lane has for each of some integers, ready for `spread`."""
    prime = int(field.m[PRIME])
    if isinstance(field.lanes[0], float):
        half = prime // 2
        return np.array([(x + half) % prime - half for x in residues], np.float64).view(np.uint64)
    return encoded(residues, prime)


@kernel
def _as_double(residue: Word, f: Field) -> Word:
    """Return the bits of the double between -p/2 and p/2 that equals a plain residue."""
    plain = np.int64(residue)
    prime = np.int64(f.m[PRIME])
    if_large = (prime - 2 * plain) >> 63  # all bits are set if it is above p/2; that spares a branch
    return np.float64(plain - (if_large & prime)).view(np.uint64)


@kernel
def as_lane(x: Word, f: Field) -> Word:
    """Return the bits that a lane has for a residue in Montgomery's form."""
    return _as_double(decode(x, f.m), f) if holds_doubles(f) else x


@kernel
def set_lane(values: Array, register: int, lane: int, residue: Word, f: Field) -> None:
    """Set one lane of a register to a plain residue below the prime."""
    bits = _as_double(residue, f) if holds_doubles(f) else encode(residue, f.m)
    values[np.uint64(register * len(f.lanes) + lane)] = bits


@kernel
def lane_residue(values: Array, register: int, lane: int, f: Field) -> Word:
    """Return one lane of a register as a plain residue below the prime."""
    bits = values[np.uint64(register * len(f.lanes) + lane)]
    if not holds_doubles(f):
        return decode(bits, f.m)
    plain = np.int64(np.uint64(bits).view(np.float64))
    if_negative = plain >> 63  # all bits or none; that spares a branch
    return np.uint64(plain + (if_negative & np.int64(f.m[PRIME])))


@kernel
def times_power(result: Register, base: Register, exponent: int, f: Field) -> Register:
    """Return result * base^exponent."""
    while exponent:
        if exponent & 1:
            result = product(result, base, f)
        exponent >>= 1
        if exponent:
            base = product(base, base, f)
    return result


@kernel
def add_product(values: Array, register: int, a: Register, b: Register, f: Field) -> None:
    """Add a b to a register."""
    total = as_sum(load(values, register, f), f)
    total = with_product(total, a, b, f)
    store(values, register, reduced(total, f), f)
