"""A recorded path, replayed at many points modulo a prime.

Values flow up from the masters, or weights down from the targets. One kernel does both: a Flow is the graph in either
direction, and gives each node a slot for each label (a master, or a target) that can reach it.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gfred.evaluate.montgomery import (
    ZERO,
    Modulus,
    accumulate,
    collapse,
    decode,
    encode,
    inverse,
    inner_kernel,
    kernel,
    modulus,
    multiply,
)
from gfred.evaluate.record import LEAF, Graph, Path
from gfred.evaluate.tables import (
    Array,
    Coefficients,
    entry_residues,
    index_monomials,
    monomial_values,
    sums_of_products,
)

REGULAR = -1
LANES = 16  # points at a time: following the path costs more than the arithmetic of one point
_SCRATCH_WORDS = 30_000_000
_PRODUCTS_PER_TERM = 6  # to evaluate its coefficient


class Flow(NamedTuple):
    order: Array  # nodes, each after its inputs
    input_start: Array
    input_node: Array
    input_term: Array
    source_label: Array  # for each node, or -1
    slot_first: Array
    slot_last: Array
    slot_label: Array
    work: int  # in products


class _Scratch(NamedTuple):
    """All but the first have a column, or lane, for each of the points that go through the path together."""

    monomials: Array
    groups: Array
    weights: Array
    scales: Array
    products: Array
    values: Array
    high: Array
    low: Array


@dataclass(frozen=True)
class Program:
    """All that a replay needs, as plain arrays that can be sent to a cluster."""

    coefficients: Coefficients
    graph: Graph
    flow: Flow
    source_values: Array
    outputs: Array  # slots
    target: Array  # for each output
    master: Array  # for each output

    @property
    def work(self) -> int:
        """About how many products one point takes."""
        return self.flow.work + _PRODUCTS_PER_TERM * len(self.graph.child) + len(self.coefficients.entry_monomial) + 1

    def run(self, points: Array, prime: int, strides: Array | None = None) -> tuple[Array, Array]:
        """The outputs at each point; and for each point REGULAR, or a node whose denominator vanishes there.

        With `strides`, a point gives the value of symbol^stride.
        """
        c, graph, flow = self.coefficients, self.graph, self.flow
        labels = 1 + int(flow.slot_label.max(initial=0))
        rows = len(c.group_monomial), len(graph.child), len(graph.rule), len(graph.rule) + 1, len(flow.slot_label)
        lanes = max(1, min(LANES, len(points), _SCRATCH_WORDS // sum(rows)))
        arrays = (np.zeros((count, lanes), np.uint64) for count in (*rows, labels, labels))
        scratch = _Scratch(np.empty(len(c.factor_start), np.uint64), *arrays)
        padded = np.ascontiguousarray(np.concatenate([points, points[: -len(points) % lanes]]), np.uint64)
        powers = c.symbol_powers // (1 if strides is None else strides)
        values, faults = _replay(c, graph, flow, self.source_values, self.outputs, powers, padded, scratch, modulus(prime))
        return values[: len(points)], faults[: len(points)]


def table_program(path: Path) -> Program:
    """Its outputs are the coefficient of each master that each target can reach. The targets must differ."""
    graph, masters = path.graph, len(path.masters)
    live = np.flatnonzero(path.targets >= 0)
    choices = []
    if len(live) > 1:
        choices.append((_flow(graph, np.arange(masters), np.arange(masters), upwards=True), True))
    if len(live) <= max(1, masters):
        choices.append((_flow(graph, path.targets[live], live, upwards=False), False))
    flow, upwards = min(choices, key=lambda choice: choice[0].work)
    sinks, nodes = (live, path.targets[live]) if upwards else (np.arange(masters), np.arange(masters))
    counts = flow.slot_last[nodes] - flow.slot_first[nodes]
    outputs = np.repeat(flow.slot_last[nodes] - np.cumsum(counts), counts) + np.arange(counts.sum())
    ends = np.repeat(sinks, counts), flow.slot_label[outputs].astype(np.int64)
    target, master = ends if upwards else ends[::-1]
    order = np.lexsort((master, target))
    ones = np.ones(len(graph.rule), np.uint64)
    return Program(path.coefficients, graph, flow, ones, outputs[order], target[order], master[order])


def value_program(path: Path, master_values: list[int]) -> Program:
    """Its outputs are the targets themselves, given a number for each master. Zero targets have none."""
    masters = len(path.masters)
    flow = _flow(path.graph, np.arange(masters), np.zeros(masters, np.int64), upwards=True)
    live = np.flatnonzero(path.targets >= 0)
    live = live[flow.slot_last[path.targets[live]] > flow.slot_first[path.targets[live]]]
    values = np.array(master_values, np.uint64)
    return Program(path.coefficients, path.graph, flow, values, flow.slot_first[path.targets[live]], live, 0 * live)


def _flow(graph: Graph, sources: Array, labels: Array, upwards: bool) -> Flow:
    source_label = np.full(len(graph.rule), -1, np.int64)
    source_label[sources] = labels
    order = _parents_first(graph.term_start, graph.child)
    if upwards:
        order, inputs = order[::-1].copy(), (graph.term_start, graph.child, np.arange(len(graph.child), dtype=np.int32))
    else:
        inputs = _transposed(graph.term_start, graph.child)
    return Flow(order, *inputs, source_label, *_slots(order, inputs[0], inputs[1], source_label))


@kernel
def _parents_first(start: Array, child: Array) -> Array:
    """Kahn's topological order, depth first, which keeps neighbours close in the cache."""
    waiting = np.zeros(len(start) - 1, np.int32)
    for node in child:
        waiting[node] += 1
    order, stack = np.empty(len(waiting), np.int32), np.empty(len(waiting), np.int32)
    count = height = 0
    for node in range(len(waiting)):
        if not waiting[node]:
            stack[height], height = node, height + 1
    while height:
        height -= 1
        order[count], count = stack[height], count + 1
        for term in range(start[order[count - 1]], start[order[count - 1] + 1]):
            waiting[child[term]] -= 1
            if not waiting[child[term]]:
                stack[height], height = child[term], height + 1
    return order


@kernel
def _transposed(start: Array, child: Array) -> tuple[Array, Array, Array]:
    new_start = np.zeros(len(start) + 1, np.int64)
    for node in child:
        new_start[node + 2] += 1
    for node in range(len(start)):
        new_start[node + 1] += new_start[node]
    parents, terms = np.empty(len(child), np.int32), np.empty(len(child), np.int32)
    for node in range(len(start) - 1):
        for term in range(start[node], start[node + 1]):
            place = new_start[child[term] + 1]
            parents[place], terms[place] = node, term
            new_start[child[term] + 1] += 1
    return new_start[:-1], parents, terms


@kernel
def _slots(order: Array, start: Array, inputs: Array, source_label: Array) -> tuple[Array, Array, Array, int]:
    labels = 1
    for label in source_label:
        labels = max(labels, label + 1)
    first, last = np.zeros(len(order), np.int64), np.zeros(len(order), np.int64)
    slot_label, seen_at = np.empty(len(order) + labels, np.int32), np.full(labels, -1, np.int64)
    count = work = 0
    for node in order:
        if count + labels > len(slot_label):
            slot_label = np.concatenate((slot_label, slot_label))
        first[node] = count
        if source_label[node] >= 0:
            slot_label[count], seen_at[source_label[node]], count = source_label[node], node, count + 1
        for edge in range(start[node], start[node + 1]):
            work += last[inputs[edge]] - first[inputs[edge]]
            for slot in range(first[inputs[edge]], last[inputs[edge]]):
                if seen_at[slot_label[slot]] != node:
                    slot_label[count], seen_at[slot_label[slot]], count = slot_label[slot], node, count + 1
        last[node] = count
    return first, last, slot_label[:count], work


@inner_kernel
def _coefficient(c: Coefficients, polynomial: int, monomials: Array, s: _Scratch, into: Array, m: Modulus) -> None:
    first, last = c.polynomial_start[polynomial], c.polynomial_start[polynomial + 1]
    for lane in range(np.uint64(len(into))):
        high, low = ZERO, ZERO
        for group in range(np.uint64(first), np.uint64(last)):
            high, low = accumulate(high, low, s.groups[group, lane], monomials[np.uint64(c.group_monomial[group])], m)
        into[lane] = collapse(high, low, m)


@inner_kernel
def _coefficients(c: Coefficients, g: Graph, s: _Scratch, m: Modulus) -> None:
    """Every term's coefficient, and every node's denominator."""
    for node in range(len(g.rule)):
        rule = g.rule[node]
        if rule == LEAF:
            for lane in range(s.scales.shape[1]):
                s.scales[node, lane] = m[2]
            continue
        first, last = c.monomial_start[rule], c.monomial_start[rule + 1]
        index_monomials(first, last, c.factor_start, c.factor_index, g.integral[node], s.monomials, m)
        _coefficient(c, c.rule_start[rule], s.monomials, s, s.scales[node], m)
        for term in range(g.term_start[node], g.term_start[node + 1]):
            _coefficient(c, g.polynomial[term], s.monomials, s, s.weights[term], m)


@inner_kernel
def _invert(scales: Array, products: Array, faults: Array, m: Modulus) -> None:
    """All the denominators, with one inversion for each point. Notes a node whose denominator is zero."""
    lanes = np.uint64(scales.shape[1])
    for lane in range(lanes):
        products[0, lane], faults[lane] = m[2], REGULAR
    for node in range(len(scales)):
        for lane in range(lanes):
            products[node + 1, lane] = multiply(products[node, lane], scales[node, lane], m)
            if not scales[node, lane] and faults[lane] == REGULAR:
                faults[lane] = node
    running = products[len(scales)]
    for lane in range(lanes):
        running[lane] = inverse(running[lane], m)
    for node in range(len(scales) - 1, -1, -1):
        for lane in range(lanes):
            denominator = scales[node, lane]
            scales[node, lane] = multiply(running[lane], products[node, lane], m)
            running[lane] = multiply(running[lane], denominator, m)


@inner_kernel
def _propagate(f: Flow, source_values: Array, s: _Scratch, m: Modulus) -> None:
    """In either direction, a node holds the weighted sum of its inputs, over its own denominator."""
    lanes, values, high, low = np.uint64(s.scales.shape[1]), s.values, s.high, s.low
    for node in f.order:
        for edge in range(np.uint64(f.input_start[node]), np.uint64(f.input_start[node + 1])):
            source, weights = np.uint64(f.input_node[edge]), s.weights[np.uint64(f.input_term[edge])]
            for slot in range(np.uint64(f.slot_first[source]), np.uint64(f.slot_last[source])):
                label = np.uint64(f.slot_label[slot])
                for lane in range(lanes):
                    total = accumulate(high[label, lane], low[label, lane], weights[lane], values[slot, lane], m)
                    high[label, lane], low[label, lane] = total
        for slot in range(np.uint64(f.slot_first[node]), np.uint64(f.slot_last[node])):
            label = np.uint64(f.slot_label[slot])
            for lane in range(lanes):
                values[slot, lane] = multiply(collapse(high[label, lane], low[label, lane], m), s.scales[node, lane], m)
                high[label, lane] = low[label, lane] = ZERO
        if f.source_label[node] >= 0:
            for lane in range(lanes):
                values[f.slot_first[node], lane] = multiply(encode(source_values[node], m), s.scales[node, lane], m)


@kernel
def _replay(
    c: Coefficients,
    graph: Graph,
    flow: Flow,
    source_values: Array,
    outputs: Array,
    powers: Array,
    points: Array,
    s: _Scratch,
    m: Modulus,
) -> tuple[Array, Array]:
    """The number of points must be a multiple of that of the lanes."""
    results, faults = np.empty((len(points), len(outputs)), np.uint64), np.empty(len(points), np.int64)
    residues, lanes = entry_residues(c, m), s.scales.shape[1]
    for first in range(0, len(points), lanes):
        for lane in range(lanes):
            monomials = monomial_values(powers, points[first + lane], m)
            for group, value in enumerate(sums_of_products(c.group_start, residues, c.entry_monomial, monomials, m)):
                s.groups[group, lane] = value
        _coefficients(c, graph, s, m)
        _invert(s.scales, s.products, faults[first:], m)
        _propagate(flow, source_values, s, m)
        for lane in range(lanes):
            for output in range(len(outputs)):
                results[first + lane, output] = decode(s.values[outputs[output], lane], m)
    return results, faults
