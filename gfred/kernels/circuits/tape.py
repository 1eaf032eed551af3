"""A tape: straight-line code in which each instruction is a sum of products of registers, or minus its inverse.

With x in register 2 and y in register 3, this *code* computes (x y + 1) / (x - y). Registers 0 and 1 hold 1 and -1.

    register   pairs            inverts   value
    4          (2, 3), (0, 0)   no        x y + 1
    5          (3, 0), (2, 1)   yes       -1 / (y - x)
    6          (4, 5)           no        (x y + 1) / (x - y)

The minus sign suits elimination, where a row is multiplied by -1/pivot.

An inversion costs as much as dozens of products, but many numbers can share one: from 1/(a b), two more products give
1/a and 1/b. So a *tape* is code that is sorted into *batches*. Each has some sums, and then some inverses that do not
need each other. Above, registers 4 and 5 are the first batch, and register 6 is the second.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gfred.kernels.arithmetic.lanes import (
    MINUS_ONE,
    ONE,
    TERMS_PER_SUM,
    Field,
    empty_sum,
    lane_residue,
    load,
    prefetch,
    product,
    reduced,
    registers,
    shrunk,
    store,
    times_power,
    with_product,
)
from gfred.kernels.arithmetic.montgomery import PRIME
from gfred.kernels.arithmetic.scanner import run_starts
from gfred.kernels.compiling.compiled import Array, kernel

# A point's *fault* is a register that is zero there and was to be inverted. A point without one has this instead.
REGULAR = -1
_PRODUCTS_PER_INVERSE = 3  # in `_invert`: one on the way up, and two on the way down
_PRODUCTS_PER_BATCH = 75  # about what the power p - 2 takes for a prime of 50 bits: 50 squares and 25 products
# Registers that pass the caches are fetched ahead of their use. For fewer, the hints cost more than they spare.
_WORDS_IN_CACHE = 2**19  # 4 MB
_PAIRS_AHEAD = 48  # whose products take about as long as a fetch from memory


class Code(NamedTuple):
    """A list of instructions, of which number n writes the register `first + n`."""

    first: int
    start: Array  # each instruction's run of pairs
    pairs: Array  # of registers
    inverts: Array  # for each instruction, whether it takes minus the inverse of its sum

    @staticmethod
    def blank(first: int, instructions: int, pairs: int) -> Code:
        """Return room for a kernel to write at most so many instructions and pairs."""
        start = np.zeros(instructions + 1, np.int64)
        return Code(first, start, np.empty((pairs, 2), np.int32), np.zeros(instructions, np.bool_))

    def cut_to(self, count: int) -> Code:
        """Return the first `count` instructions."""
        return Code(self.first, self.start[: count + 1], self.pairs[: self.start[count]], self.inverts[:count])

    def joined(self, other: Code) -> Code:
        """Return this code followed by another, whose pairs already have the numbers of the result."""
        start = np.concatenate([self.start, other.start[1:] + self.start[-1]])
        pairs = np.concatenate([self.pairs, other.pairs])
        return Code(self.first, start, pairs, np.append(self.inverts, other.inverts))


@kernel
def write_product(code: Code, count: int, left: int, right: int) -> int:
    """Write the product of two registers as instruction `count`, and return the register that it writes."""
    pair = code.start[count]
    code.pairs[pair, 0] = left
    code.pairs[pair, 1] = right
    code.start[count + 1] = pair + 1
    return code.first + count


class Tape(NamedTuple):
    """Code in batches, as a stage of a program. Each batch ends with its inverses, which share one true inversion."""

    code: Code
    batches: Array  # batch b starts at instruction batches[2 b], its inverses at [2 b + 1], and it ends at [2 b + 2]
    written: Array  # instruction n writes the register `code.first + written[n]`, so that a register can be used again

    @property
    def work(self) -> int:
        """The number of products that one point takes."""
        inverses = int(np.count_nonzero(self.code.inverts))
        batches = len(self.batches) // 2
        return len(self.code.pairs) + _PRODUCTS_PER_INVERSE * inverses + _PRODUCTS_PER_BATCH * batches

    def bound(self, values: Array, faults: Array, f: Field, strides: Array | None) -> Callable[[], int]:
        """Return a call that runs the tape on the registers `values`, and notes the first fault of each lane."""
        most_inverses = int(np.diff(self.batches)[1::2].max(initial=0))
        return _run.bound(self, values, registers(most_inverses, f), faults, f)


def scheduled(code: Code, wanted: Array) -> tuple[Tape, Array]:
    """Return a tape of just the instructions that the `wanted` registers need, and the new number of each register."""
    turn = np.zeros(code.first + len(code.inverts), np.int32)
    turn[wanted] = 1
    _turns(code, turn)
    live = np.flatnonzero(turn[code.first :])
    turns = turn[code.first :][live] - 1
    last_turn = int(turns.max(initial=0))
    keys = turns.astype(np.uint16) if last_turn < 2**16 else turns  # NumPy sorts keys of 16 bits in linear time
    order = live[np.argsort(keys, kind="stable")]

    renumbered = np.arange(len(turn), dtype=np.int32)
    renumbered[code.first + order] = code.first + np.arange(len(order))
    start = run_starts(np.diff(code.start)[order])
    pairs = np.empty((start[-1], 2), np.int32)
    _gather(code, order, renumbered, pairs)

    batch_count = last_turn // 2 + 1
    batches = run_starts(np.bincount(turns, minlength=2 * batch_count))
    written = np.arange(len(order), dtype=np.int32)
    return Tape(Code(code.first, start, pairs, code.inverts[order]), batches, written), renumbered


@kernel
def _turns(code: Code, turn: Array) -> None:
    """Give each needed instruction its earliest turn: 2 b + 1 for a sum in batch b, and 2 b + 2 for an inverse.

    At the start, `turn` is 1 for the wanted registers. It stays 0 for those that are not needed.
    """
    for n in range(len(code.inverts) - 1, -1, -1):
        if turn[code.first + n]:
            for pair in range(code.start[n], code.start[n + 1]):
                turn[code.pairs[pair, 0]] = 1
                turn[code.pairs[pair, 1]] = 1
    for n in range(len(code.inverts)):
        if turn[code.first + n]:
            latest = 0
            for pair in range(code.start[n], code.start[n + 1]):
                latest = max(latest, turn[code.pairs[pair, 0]], turn[code.pairs[pair, 1]])
            turn_of_sums = latest | 1  # what reads an inverse must wait for the next batch
            turn[code.first + n] = turn_of_sums + 1 if code.inverts[n] else turn_of_sums


@kernel
def _gather(code: Code, order: Array, renumbered: Array, pairs: Array) -> None:
    """Fill `pairs` with those of the instructions in `order`, with the new numbers of their registers."""
    count = 0
    for n in order:
        for pair in range(code.start[n], code.start[n + 1]):
            pairs[count, 0] = renumbered[code.pairs[pair, 0]]
            pairs[count, 1] = renumbered[code.pairs[pair, 1]]
            count += 1


@kernel
def _run(tape: Tape, values: Array, partial: Array, faults: Array, f: Field) -> None:
    """Compute all sums of each batch, and then invert those that are to be inverted."""
    code, batches, written = tape
    last_to_look_ahead = len(code.pairs) - _PAIRS_AHEAD if len(values) > _WORDS_IN_CACHE else 0
    for batch in range(len(batches) // 2):
        for n in range(np.uint64(batches[2 * batch]), np.uint64(batches[2 * batch + 2])):
            total = empty_sum(f)
            room = TERMS_PER_SUM
            for pair in range(np.uint64(code.start[n]), np.uint64(code.start[n + np.uint64(1)])):
                if not room:
                    total = shrunk(total, f)
                    room = TERMS_PER_SUM
                if np.int64(pair) < last_to_look_ahead:
                    ahead = pair + np.uint64(_PAIRS_AHEAD)
                    prefetch(values, code.pairs[ahead, 0], f)
                    prefetch(values, code.pairs[ahead, 1], f)
                left = load(values, code.pairs[pair, 0], f)
                right = load(values, code.pairs[pair, 1], f)
                total = with_product(total, left, right, f)
                room -= 1
            store(values, code.first + written[n], reduced(total, f), f)
        first_inverse, end = batches[2 * batch + 1], batches[2 * batch + 2]
        if first_inverse < end:
            _invert(code.first, written[first_inverse:end], values, partial, faults, f)


@kernel
def _invert(first: int, written: Array, values: Array, partial: Array, faults: Array, f: Field) -> None:
    """Replace each of the registers `first + written` by minus its inverse, with one true inversion for them all."""
    # On the way up, partial[n] becomes the product of the registers before number n.
    running = load(values, ONE, f)
    for n in range(len(written)):
        store(partial, n, running, f)
        running = product(running, load(values, first + written[n], f), f)

    # Where the product of all is zero, one of them is. Lanes can be read only from memory, so partial[0] is borrowed.
    store(partial, 0, running, f)
    for lane in range(len(faults)):
        if faults[lane] == REGULAR and not lane_residue(partial, 0, lane, f):
            n = 0
            while lane_residue(values, first + written[n], lane, f):
                n += 1
            faults[lane] = first + written[n]
    store(partial, 0, load(values, ONE, f), f)

    # On the way down, `running` is minus the inverse of the product up to number n.
    running = times_power(load(values, MINUS_ONE, f), running, np.int64(f.m[PRIME]) - 2, f)
    for n in range(len(written) - 1, -1, -1):
        denominator = load(values, first + written[n], f)
        store(values, first + written[n], product(running, load(partial, n, f), f), f)
        running = product(running, denominator, f)
