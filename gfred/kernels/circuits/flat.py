"""A flat program: a whole program as one piece of straight-line code, in which each register is written once.

To *unroll* a program into this form takes longer than to replay it. It pays at many points, for two reasons.

- Each register now stands for one function of the symbols. Its values at two random points show whether it is zero, or
  equal to an earlier one. Of r4 = x y, r5 = y x, r6 = r4 - r5 and r7 = r6 x + r5 x, only r4 and r7 = r4 x are left.
- The code can be cut down to the few outputs that a point is needed for.

The registers are 1, -1 and the symbols; from `base` on, the weights; and from `code.first` on, the code.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gfred.kernels.arithmetic.lanes import FIRST_SYMBOL, ONE
from gfred.kernels.circuits.allocation import allocated
from gfred.kernels.circuits.flow import BLOCK, COUNT, FIRST_SLOT, LAST_EDGE, SCALE, WEIGHT, Flow
from gfred.kernels.circuits.replay import Program
from gfred.kernels.circuits.tape import Code, Tape, write_product
from gfred.kernels.compiling.compiled import Array, kernel
from gfred.kernels.paths.weights import Weights

ZERO = -1  # in place of a register that vanishes


class FlatProgram(NamedTuple):
    """Weights, followed by code that writes each register once.

    Only the weights read the symbols. An inverse has one operand: its single pair is that register and ONE.
    """

    base: int  # the first register after the symbols
    weights: tuple[Weights, ...]
    code: Code
    outputs: Array

    @property
    def registers(self) -> int:
        """The number of registers."""
        return self.code.first + len(self.code.inverts)

    def program(self, wanted: Array) -> Program:
        """Return a program with these registers as its outputs. It computes only what they need."""
        tape, outputs, is_kept = allocated(self.code, wanted, self.base)
        used = []
        for weights in self.weights:
            kept = weights.only(is_kept[weights.first :][: len(weights.polynomial)])
            if len(kept.polynomial):
                used.append(kept)
        register_count = tape.code.first + int(tape.written.max(initial=-1)) + 1
        return Program((*stacked(used, self.base), tape), register_count, outputs)

    def simplified(self, first: Array, second: Array) -> FlatProgram:
        """Return this without zeros and repeats, given the values of all registers at two generic points.

        An output that vanishes becomes ZERO. The values of the symbols are overwritten.
        """
        # A weight that equals a symbol must not be replaced by it, since later runs put powers of the symbols there.
        first[FIRST_SYMBOL : self.base] = 0
        second[FIRST_SYMBOL : self.base] = 0
        renumbered = np.empty(len(first), np.int32)
        slots = np.full(1 << (2 * len(first)).bit_length(), -1, np.int32)
        new = Code.blank(self.code.first, len(self.code.inverts), len(self.code.pairs))
        count = _merge(self.code, first, second, slots, renumbered, new)
        return self._replace(code=new.cut_to(count), outputs=renumbered[self.outputs])

    def times(self, factors: Weights, kinds: Array, kind: Array) -> FlatProgram:
        """Return this with each output n multiplied by the product over f of factors[f]^kinds[kind[n], f]."""
        old = self.code
        count = len(factors.polynomial)
        moved = np.arange(self.registers, dtype=np.int32)
        moved[old.first :] += count  # the factors take the registers between the weights and the code
        products = Products(self.registers + count)
        multipliers = products.of_powers(old.first, kinds)
        outputs = products.add(moved[self.outputs], multipliers[kind])
        code = old._replace(first=old.first + count, pairs=moved[old.pairs]).joined(products.code())
        return FlatProgram(self.base, (*self.weights, factors._replace(first=old.first)), code, outputs)


class Products:
    """Code that is being written, in which each instruction is a single product."""

    def __init__(self, first: int) -> None:
        self.first = first
        self.next_register = first
        self.pairs: list[Array] = []

    def add(self, left: Array, right: Array) -> Array:
        """Add the product of left[n] and right[n] for each n, and return their registers."""
        self.pairs.append(np.column_stack([left, right]).astype(np.int32))
        self.next_register += len(left)
        return np.arange(self.next_register - len(left), self.next_register)

    def of_powers(self, first_factor: int, exponents: Array) -> Array:
        """Return a register for each row of exponents: the product of those powers of the factors.

        Products that start alike share that start, so the factors that most rows have come first.
        """
        so_far = np.full(len(exponents), ONE)
        for factor in np.argsort(-np.count_nonzero(exponents, axis=0), kind="stable").tolist():
            powers = [ONE]
            while len(powers) <= exponents[:, factor].max():
                powers += self.add(np.array(powers[-1:]), np.array([first_factor + factor])).tolist()
            rows = np.flatnonzero(exponents[:, factor])
            distinct, which = np.unique(so_far[rows] * len(powers) + exponents[rows, factor], return_inverse=True)
            start, exponent = np.divmod(distinct, len(powers))
            so_far[rows] = self.add(start, np.array(powers)[exponent])[which]
        return so_far

    def code(self) -> Code:
        """Return the instructions so far."""
        pairs = np.concatenate(self.pairs)
        return Code(self.first, np.arange(len(pairs) + 1), pairs, np.zeros(len(pairs), np.bool_))


def stacked(stages: Sequence[Weights], first: int) -> tuple[Weights, ...]:
    """Return some stages of weights, moved to consecutive registers from `first` on."""
    moved = []
    for weights in stages:
        moved.append(weights._replace(first=first))
        first += len(weights.polynomial)
    return tuple(moved)


def unrolled(program: Program, base: int) -> FlatProgram:
    """Return a program of weights, tapes and flows as a flat one. `base` is the first register after the symbols."""
    given = [stage for stage in program.stages if isinstance(stage, Weights)]
    tapes = [stage for stage in program.stages if isinstance(stage, Tape)]
    flows = [stage for stage in program.stages if isinstance(stage, Flow)]

    # For each register of the program, the one of the flat program that holds its present value.
    now = np.arange(program.registers, dtype=np.int32)
    weights = stacked(given, base)
    for old, new in zip(given, weights):
        now[old.first :][: len(old.polynomial)] += new.first - old.first

    # Each sum may be followed by one more instruction: its inverse, or its product with a scale.
    sums = sum(len(tape.written) for tape in tapes) + sum(len(flow.slot_label) for flow in flows)
    most_pairs = program.work + sum(len(flow.steps) for flow in flows)
    code = Code.blank(base + sum(len(stage.polynomial) for stage in weights), 2 * sums, most_pairs)
    count = 0
    for stage in program.stages:
        if isinstance(stage, Tape):
            count = _unroll_tape(stage, now, code, count)
        elif isinstance(stage, Flow):
            count = _unroll_flow(stage, now, np.zeros(stage.labels, np.int64), code, count)
    return FlatProgram(base, weights, code.cut_to(count), now[program.outputs])


@kernel
def _unroll_tape(tape: Tape, now: Array, code: Code, count: int) -> int:
    """Append a tape to the `count` instructions of `code`, keep `now` up to date, and return the new count."""
    old, batches, written = tape
    for batch in range(len(batches) // 2):
        for n in range(batches[2 * batch], batches[2 * batch + 2]):
            at = code.start[count]
            for pair in range(old.start[n], old.start[n + 1]):
                code.pairs[at, 0] = now[old.pairs[pair, 0]]
                code.pairs[at, 1] = now[old.pairs[pair, 1]]
                at += 1
            code.start[count + 1] = at
            now[old.first + written[n]] = code.first + count
            count += 1
        for n in range(batches[2 * batch + 1], batches[2 * batch + 2]):
            register = old.first + written[n]
            now[register] = write_product(code, count, now[register], ONE)
            code.inverts[count] = True
            count += 1
    return count


@kernel
def _unroll_flow(flow: Flow, now: Array, cursor: Array, code: Code, count: int) -> int:
    """Append a flow to the `count` instructions of `code`, keep `now` up to date, and return the new count.

    Each slot becomes a sum. For each label, `cursor` first counts the pairs of that sum, and then says where the next
    one goes. It is all zeros between two steps.
    """
    steps, edges, slot_label = flow.steps, flow.edges, flow.slot_label
    first_edge = 0
    for step in range(len(steps)):
        first = steps[step, FIRST_SLOT]
        size = steps[step, COUNT]
        last_edge = steps[step, LAST_EDGE]
        scale = now[steps[step, SCALE]]
        source = flow.source_value[step]

        # The scale multiplies the weights or the sums, whichever are fewer.
        scales_weights = scale != ONE and last_edge - first_edge < size
        first_scaled_weight = code.first + count
        if scales_weights:
            for edge in range(first_edge, last_edge):
                write_product(code, count, now[edges[edge, WEIGHT]], scale)
                count += 1

        # Make room for the pairs of each sum.
        for edge in range(first_edge, last_edge):
            for slot in range(edges[edge, FIRST_SLOT], edges[edge, FIRST_SLOT] + edges[edge, COUNT]):
                cursor[slot_label[slot]] += 1
        if source >= 0:
            cursor[slot_label[first]] += 1
        for k in range(size):
            label = slot_label[first + k]
            code.start[count + k + 1] = code.start[count + k] + cursor[label]
            cursor[label] = code.start[count + k]

        # Write them.
        if source >= 0:
            at = code.start[count]
            code.pairs[at, 0] = now[source]
            code.pairs[at, 1] = scale if scales_weights else ONE
        for edge in range(first_edge, last_edge):
            weight = first_scaled_weight + edge - first_edge if scales_weights else now[edges[edge, WEIGHT]]
            for k in range(edges[edge, COUNT]):
                label = slot_label[edges[edge, FIRST_SLOT] + k]
                at = cursor[label]
                code.pairs[at, 0] = weight
                code.pairs[at, 1] = now[edges[edge, BLOCK] + k]
                cursor[label] = at + 1
        first_sum = code.first + count
        count += size
        first_edge = last_edge

        for k in range(size):
            cursor[slot_label[first + k]] = 0
            if scale != ONE and not scales_weights:
                now[steps[step, BLOCK] + k] = write_product(code, count, first_sum + k, scale)
                count += 1
            else:
                now[steps[step, BLOCK] + k] = first_sum + k
    return count


@kernel
def _merge(code: Code, first: Array, second: Array, slots: Array, renumbered: Array, new: Code) -> int:
    """Copy to `new` the instructions whose values are neither zero nor repeats, and return how many there are.

    `slots` is a hash table of the registers so far, by their two values. `renumbered` gets each one's new number.
    """
    mask = len(slots) - 1
    count = 0
    for register in range(len(first)):
        renumbered[register] = ZERO
        if not first[register] and not second[register]:
            continue
        slot = np.int64((first[register] + second[register]) >> np.uint64(1)) & mask
        while slots[slot] >= 0 and (first[slots[slot]] != first[register] or second[slots[slot]] != second[register]):
            slot = (slot + 1) & mask
        if slots[slot] >= 0:
            renumbered[register] = renumbered[slots[slot]]
            continue
        slots[slot] = register
        if register < code.first:
            renumbered[register] = register
            continue
        n = register - code.first
        at = new.start[count]
        for pair in range(code.start[n], code.start[n + 1]):
            left = renumbered[code.pairs[pair, 0]]
            right = renumbered[code.pairs[pair, 1]]
            if left != ZERO and right != ZERO:
                new.pairs[at, 0] = left
                new.pairs[at, 1] = right
                at += 1
        new.start[count + 1] = at
        new.inverts[count] = code.inverts[n]
        renumbered[register] = code.first + count
        count += 1
    return count
