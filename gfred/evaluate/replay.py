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
    run_sum,
    sums_of_products,
)

REGULAR = -1
_PRODUCTS_PER_TERM = 10  # to evaluate its coefficient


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
        m = modulus(prime)
        powers = self.coefficients.symbol_powers // (1 if strides is None else strides)
        values, faults = np.zeros((len(points), len(self.outputs)), np.uint64), np.empty(len(points), np.int64)
        points = np.ascontiguousarray(points, np.uint64)
        _replay(self.coefficients, self.graph, self.flow, self.source_values, self.outputs, powers, points, m, values, faults)
        return values, faults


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


@kernel
def _weights(c: Coefficients, g: Graph, groups: Array, weights: Array, m: Modulus) -> int:
    """coefficient / denominator for every term, with a single inversion for all the denominators."""
    monomials = np.empty(len(c.factor_start), np.uint64)
    denominators, products = np.empty(len(g.rule), np.uint64), np.empty(len(g.rule), np.uint64)
    product = m[2]
    for node in range(len(g.rule)):
        rule, denominator = g.rule[node], m[2]
        if rule != LEAF:
            first, last = c.monomial_start[rule], c.monomial_start[rule + 1]
            index_monomials(first, last, c.factor_start, c.factor_index, g.integral[node], monomials, m)
            start, stop = c.polynomial_start[c.rule_start[rule]], c.polynomial_start[c.rule_start[rule] + 1]
            denominator = run_sum(start, stop, groups, c.group_monomial, monomials, m)
            if not denominator:
                return node
            for term in range(g.term_start[node], g.term_start[node + 1]):
                start, stop = c.polynomial_start[g.polynomial[term]], c.polynomial_start[g.polynomial[term] + 1]
                weights[term] = run_sum(start, stop, groups, c.group_monomial, monomials, m)
        denominators[node], products[node] = denominator, product
        product = multiply(product, denominator, m)
    product = inverse(product, m)
    for node in range(len(g.rule) - 1, -1, -1):
        scale, product = multiply(product, products[node], m), multiply(product, denominators[node], m)
        for term in range(g.term_start[node], g.term_start[node + 1]):
            weights[term] = multiply(weights[term], scale, m)
    return REGULAR


@kernel
def _propagate(f: Flow, weights: Array, source_values: Array, values: Array, sums: Array, m: Modulus) -> None:
    for node in f.order:
        for edge in range(np.uint64(f.input_start[node]), np.uint64(f.input_start[node + 1])):
            source, weight = np.uint64(f.input_node[edge]), weights[np.uint64(f.input_term[edge])]
            for slot in range(np.uint64(f.slot_first[source]), np.uint64(f.slot_last[source])):
                label = np.uint64(f.slot_label[slot])
                sums[label, 0], sums[label, 1] = accumulate(sums[label, 0], sums[label, 1], weight, values[slot], m)
        for slot in range(f.slot_first[node], f.slot_last[node]):
            label = f.slot_label[slot]
            values[slot] = collapse(sums[label, 0], sums[label, 1], m)
            sums[label, 0] = sums[label, 1] = ZERO
        if f.source_label[node] >= 0:
            values[f.slot_first[node]] = encode(source_values[node], m)


@kernel
def _replay(
    c: Coefficients,
    graph: Graph,
    flow: Flow,
    source_values: Array,
    outputs: Array,
    powers: Array,
    points: Array,
    m: Modulus,
    results: Array,
    faults: Array,
) -> None:
    residues = entry_residues(c, m)
    weights, values = np.empty(len(graph.child), np.uint64), np.empty(len(flow.slot_label), np.uint64)
    sums = np.zeros((1 + (flow.slot_label.max() if len(values) else 0), 2), np.uint64)
    for point in range(len(points)):
        groups = sums_of_products(c.group_start, residues, c.entry_monomial, monomial_values(powers, points[point], m), m)
        faults[point] = _weights(c, graph, groups, weights, m)
        if faults[point] == REGULAR:
            _propagate(flow, weights, source_values, values, sums, m)
            for output in range(len(outputs)):
                results[point, output] = decode(values[outputs[output]], m)
