"""The distinct coefficients on a path. A polynomial sees few of the indices, so most of its uses are repeats."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from gfred.evaluate.compiled import inner_kernel
from gfred.evaluate.record import LEAF, Graph, Path, salt
from gfred.evaluate.tables import Array


class Uses(NamedTuple):
    """Use 0 is the constant 1, which is a master's denominator. Any other is a polynomial at an integral."""

    node: Array
    polynomial: Array
    rule: Array
    integral: Array
    denominators: Array  # the uses that are one
    of_node: Array  # its denominator
    of_term: Array


def distinct_uses(path: Path) -> Uses:
    c, graph = path.coefficients, path.graph
    most = len(graph.child) + len(graph.rule) + 1
    node, polynomial = np.zeros(most, np.int32), np.zeros(most, np.int32)
    of_node, of_term = np.zeros(len(graph.rule), np.int32), np.zeros(len(graph.child), np.int32)
    slots = np.zeros(1 << (most + most // 4).bit_length(), np.int32)
    table = _Table(
        slots, node, polynomial, np.ones(1, np.int64), c.polynomial_indices, salt(graph.integral.shape[1] + 1)
    )
    _number(table, graph, c.rule_start, of_node, of_term)
    node, polynomial = node[: table.total[0]].copy(), polynomial[: table.total[0]].copy()
    first = node if len(graph.rule) else node[:0]
    return Uses(node, polynomial, graph.rule[first], graph.integral[first], np.unique(of_node), of_node, of_term)


class _Table(NamedTuple):
    slots: Array
    node: Array
    polynomial: Array
    total: Array
    indices: Array  # for each polynomial, a bit for each index in it
    salt: Array


@inner_kernel
def _use(t: _Table, integrals: Array, node: int, polynomial: int) -> int:
    indices, size = t.indices[polynomial], integrals.shape[1]
    code = polynomial * t.salt[size]
    for i in range(size):
        code += (indices >> i & 1) * integrals[node, i] * t.salt[i]
    slot = code >> 31 & len(t.slots) - 1
    while t.slots[slot]:
        use = t.slots[slot]
        differences = t.polynomial[use] ^ polynomial
        for i in range(size):
            differences |= (indices >> i & 1) * (integrals[node, i] ^ integrals[t.node[use], i])
        if not differences:
            return use
        slot = slot + 1 & len(t.slots) - 1
    new = t.total[0]
    t.slots[slot], t.node[new], t.polynomial[new], t.total[0] = new, node, polynomial, new + 1
    return new


@inner_kernel
def _number(t: _Table, g: Graph, rule_start: Array, of_node: Array, of_term: Array) -> None:
    for node in range(len(g.rule)):
        if g.rule[node] != LEAF:
            of_node[node] = _use(t, g.integral, node, rule_start[g.rule[node]])
            for term in range(g.term_start[node], g.term_start[node + 1]):
                of_term[term] = _use(t, g.integral, node, g.polynomial[term])
