"""The targets of a reduction as a graph, whose lower ends are plain integrals.

A node is an integral, a sum, or a step between them. It equals the sum over its edges of an exact weight times another
node. For the amplitude `s*A[1,1] + k.p*A[2,1]`, with k.p = (D2 - D1 - s)/2:

    amplitude --s--> A[1,1]
              --1--> (k.p) A[2,1] --1/2--> A[2,0]
                                  --(-1/2)--> A[1,1]
                                  --(-s/2)--> A[2,1]

An engine records the reduction of the integrals, and the graph is then attached to that circuit. So sums are added up
modulo a prime, and only their totals are reconstructed.
"""

from __future__ import annotations

import itertools
from collections.abc import Sequence

import numpy as np

from gfred import limits
from gfred.algebra.ratio import Ratio
from gfred.blackbox.circuit import Circuit
from gfred.blackbox.vanishing import Vanishing
from gfred.engines.numerators import BYTES_PER_EDGE, Expansion, expanded
from gfred.family.families import Families
from gfred.family.model import Family
from gfred.integrals.combination import Integral
from gfred.integrals.sums import IntegralOrSum, NamedSum, Sums, Term
from gfred.kernels.arithmetic.hashing import Numbering
from gfred.kernels.arithmetic.montgomery import encoded
from gfred.kernels.circuits.tape import REGULAR
from gfred.kernels.compiling.compiled import Array, grown
from gfred.transforms.products import product_form


class SumGraph:
    """Nodes are numbered from 0, and weights are known by their position in `weights`."""

    def __init__(self, families: Families, targets: Sequence[IntegralOrSum], sums: Sums) -> None:
        self.families = families
        self.targets = targets
        self.node_count = 0
        self.edge_count = 0
        self.weights: list[Ratio] = []
        self.one = self.add_weight(Ratio.of(1, families.symbol_ring))
        self._edges: list[tuple[Array, ...]] = []  # parents, children and weights
        self._aliases: list[tuple[Array, Array]] = []  # nodes, and the nodes of a circuit that they are
        # For each family, its integrals so far and the node of each.
        self._integrals = {family.name: Numbering(family.size, 1) for family in families.members}
        self._nodes = {family.name: np.zeros(0, np.int64) for family in families.members}

        integrals = [a for a in targets if isinstance(a, Integral)]
        is_sum = np.array([isinstance(a, NamedSum) for a in targets], np.bool_)
        self.target_nodes = np.empty(len(targets), np.int64)
        self.target_nodes[~is_sum] = self.nodes_of(integrals)
        self.target_nodes[is_sum] = self._add_sums([sums[a] for a in targets if isinstance(a, NamedSum)])

    def add_nodes(self, count: int) -> Array:
        """Return so many new nodes."""
        self.node_count += count
        return np.arange(self.node_count - count, self.node_count)

    def add_weight(self, c: Ratio) -> int:
        """Return the position of a new weight."""
        self.weights.append(c)
        return len(self.weights) - 1

    def add_edges(self, parents: Array, children: Array, weights: Array | int) -> None:
        self.edge_count += len(parents)
        limits.check_path(self.edge_count, BYTES_PER_EDGE)
        columns = (np.broadcast_to(column, len(parents)) for column in (parents, children, weights))
        self._edges.append(tuple(column.astype(np.int32) for column in columns))

    def identify(self, nodes: Array, circuit_nodes: Array) -> None:
        """Note that some nodes are those of the circuit to which the graph will be attached. There -1 is a zero."""
        self._aliases.append((nodes, circuit_nodes))

    def nodes_of(self, integrals: Sequence[Integral]) -> Array:
        """Return the nodes of some integrals, and add those that are new."""
        positions: dict[str, list[int]] = {}
        for position, a in enumerate(integrals):
            positions.setdefault(a.family, []).append(position)
        nodes = np.empty(len(integrals), np.int64)
        for name, some in positions.items():
            numbers = itertools.chain.from_iterable([integrals[n].indices for n in some])
            nodes[some] = self._nodes_of_indices(name, np.fromiter(numbers, np.int16).reshape(len(some), -1))
        return nodes

    def _nodes_of_indices(self, name: str, indices: Array) -> Array:
        known = self._integrals[name]
        before = known.count
        numbers = known.numbers(indices)
        self._nodes[name] = grown(self._nodes[name], known.count)
        self._nodes[name][before : known.count] = self.add_nodes(known.count - before)
        return self._nodes[name][numbers]

    def integrals_of(self, family: Family) -> tuple[Array, Array]:
        """Return the indices of a family's integrals so far, one in each row, and their nodes."""
        known = self._integrals[family.name]
        return known.known[: known.count], self._nodes[family.name][: known.count]

    def _add_sums(self, sums: Sequence[Sequence[Term]]) -> Array:
        nodes = self.add_nodes(len(sums))
        by_family: dict[str, list[tuple[int, Term]]] = {}
        for node, terms in zip(nodes.tolist(), sums):
            for term in terms:
                by_family.setdefault(term.integral.family, []).append((node, term))
        for family in self.families.members:
            if family.name in by_family:
                parents, terms = zip(*by_family[family.name])
                children = self._nodes_of_terms(family, terms)
                weights = np.array([self.add_weight(term.coefficient) for term in terms])
                self.add_edges(np.array(parents), children, weights)
        return nodes

    def _nodes_of_terms(self, family: Family, terms: Sequence[Term]) -> Array:
        """Return a node for the integral of each term, with its scalar products."""
        products = sorted({pair for term in terms for pair in term.products})
        column = {pair: n for n, pair in enumerate(products)}
        powers = np.zeros((len(terms), len(products)), np.int16)
        for row, term in enumerate(terms):
            for pair in term.products:
                powers[row, column[pair]] += 1
        indices = np.array([term.integral.indices for term in terms], np.int16)
        forms = [product_form(family, self.families.symbol_ring, pair) for pair in products]
        return self.add_expansion(family, expanded(family, indices, powers, forms))

    def add_expansion(self, family: Family, expansion: Expansion) -> Array:
        """Add an expansion that ends in integrals of a family, and return the nodes of its starts."""
        inner = self.add_nodes(expansion.inner_count)
        number = np.concatenate([inner, self._nodes_of_indices(family.name, expansion.integrals)])
        weights = np.array([self.add_weight(c) for c in expansion.weights], np.int64)
        for parent, child, weight in expansion.levels:
            self.add_edges(number[parent], number[child], weights[weight])
        return number[expansion.starts]

    def attach_to(self, circuit: Circuit) -> Array:
        """Add the graph to a circuit, and return the number that each node has there."""
        number = np.full(self.node_count, -1)
        for ours, theirs in self._aliases:
            number[ours] = theirs
        is_new = number < 0
        if is_new.any():
            number[is_new] = circuit.add_nodes(int(np.count_nonzero(is_new)))
        if self._edges:
            parents, children, weights = map(np.concatenate, zip(*self._edges))
            registers = circuit.add_ratios(self.weights, self.families.symbol_ring)
            circuit.add_edges(number[parents], number[children], registers[weights])
        return number


class SumWeights:
    """The targets of a graph of one family as sums of its integrals, for a reduction that has no circuit."""

    def __init__(self, graph: SumGraph) -> None:
        self.indices, nodes = graph.integrals_of(graph.families.first)
        circuit = Circuit(len(graph.families.symbols))
        number = graph.attach_to(circuit)
        circuit.leaves = dict(enumerate(number[nodes].tolist()))
        self._entries = circuit.entries(number[graph.target_nodes], list(circuit.leaves))

    def edges(self, point: Sequence[int], prime: int) -> tuple[Array, Array, Array]:
        """Return the target, the weight in Montgomery's form, and the integral of each term. Raises Vanishing."""
        program, targets, integrals = self._entries
        (weights,), (fault,) = program.run(np.array([point], np.uint64), prime)
        if fault != REGULAR:
            raise Vanishing
        return targets.astype(np.int64), encoded(weights.tolist(), prime), integrals.astype(np.int64)
