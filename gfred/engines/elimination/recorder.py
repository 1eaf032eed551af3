"""A descent as a circuit.

The circuit computes the weights of the descent's `network` in two stages. The first evaluates the terms of the
equations, which are polynomials at seeds. The second is the tape of the elimination, less all that the wanted nodes do
not need.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence

import numpy as np

from gfred.algebra.polynomials import Polynomials, in_ring
from gfred.algebra.ratio import cleared
from gfred.blackbox.circuit import Circuit
from gfred.engines.elimination.network import DescentNetwork
from gfred.engines.elimination.system import PolynomialEquation, polynomial_equations
from gfred.integrals.combination import Combination
from gfred.integrals.indices import Indices, Sector, shift_to
from gfred.kernels.arithmetic.coefficients import flattened
from gfred.kernels.arithmetic.lanes import FIRST_SYMBOL, ONE
from gfred.kernels.arithmetic.scanner import run_starts
from gfred.kernels.circuits.replay import Program
from gfred.kernels.circuits.tape import Code, Tape, scheduled
from gfred.kernels.compiling.compiled import Array
from gfred.kernels.elimination.counters import INSTRUCTIONS, PAIRS, TERMS
from gfred.kernels.paths.graph import Graph
from gfred.kernels.paths.weights import GraphWeights, Weights, distinct_weights
from gfred.rules.model import RuleSet


class Recorder:
    """Makes a circuit of a descent's network, and of some relations between integrals that the descent has reduced.

    Each relation, such as a symmetry, is a node, which is the sum of its terms.
    """

    def __init__(self, network: DescentNetwork, relations: Sequence[Combination]) -> None:
        self.network = network
        self.descent = network.descent
        self.family = self.descent.family
        rows = [cleared(relation.untagged()) for relation in relations]
        # A relation is written like an identity, with its first integral for a seed.
        seeds = [next(iter(row)) for row in rows]
        self._relation_seeds = self._as_array(seeds)
        self._relations: list[PolynomialEquation] = [
            {shift_to(a, seed): in_ring(c, self.family.rule_ring) for a, c in row.items()}
            for seed, row in zip(seeds, rows)
        ]
        self._term_nodes = network.nodes_of(self._as_array([a for row in rows for a in row]))
        self.relation_nodes = network.add_parts(len(rows))

    def circuit(
        self, wanted: Sequence[Array], rules: RuleSet | None, for_many_points: bool, open_sectors: Collection[Sector]
    ) -> tuple[Circuit, list[Array]]:
        """Return the circuit, and the numbers that the `wanted` nodes have in it.

        `rules` serve the sectors that were not solved, but for the open ones, whose integrals become leaves.
        """
        circuit = Circuit(len(self.family.symbols))
        folded, images = self.network.folded_nodes()
        number = self._add_nodes(circuit, rules, open_sectors)
        # An edge to an integral of a folded sector goes straight to its image. A wanted node keeps its own number.
        child_number = number.copy()
        child_number[folded] = number[images]
        self._add_symmetries(circuit, number, child_number, folded)
        terms = self._term_weights(circuit)
        code, register = self._code(terms)
        self._add_edges(circuit, number, child_number, register)

        wanted = [number[nodes] for nodes in wanted]
        leaves = np.array(list(circuit.leaves.values()), np.int64)
        circuit.net = circuit.net.pruned(np.concatenate(wanted), leaves)
        _add_stages(circuit, terms.weights, code, for_many_points)
        return circuit, wanted

    def _as_array(self, integrals: Sequence[Indices]) -> Array:
        return np.array(integrals, np.int16).reshape(-1, self.family.size)

    def _add_nodes(self, circuit: Circuit, rules: RuleSet | None, open_sectors: Collection[Sector]) -> Array:
        """Give an empty circuit the path of the rules, the descent's nodes and the leaves. Return each node's number.

        The network's negative nodes count from the end of that array, as NumPy's indices do.
        """
        descent, network = self.descent, self.network
        leaves = descent.leaves
        for sector in open_sectors:
            leaves += [Indices(tuple(a)) for a in descent.left_over[sector].tolist()]
        leaf_nodes = network.nodes_of(self._as_array(leaves))

        left_to_rules = on_path = np.zeros(0, np.int64)
        if rules:
            from gfred.engines.rules.path_circuit import record_path  # most eliminations have no rules

            covered = [descent.left_over[x] for x in descent.own if x in descent.left_over and x not in open_sectors]
            integrals = np.concatenate([self._as_array([]), *covered])
            left_to_rules = network.nodes_of(integrals)
            on_path = record_path(circuit, rules, integrals).targets
        number = circuit.add_nodes(network.node_count)
        is_nonzero = on_path >= 0
        number[left_to_rules[is_nonzero]] = on_path[is_nonzero]
        for a, node in zip(leaves, leaf_nodes.tolist()):
            number[node] = circuit.leaves.setdefault(a, int(number[node]))  # the rules may have made it a leaf
        return number

    def _add_symmetries(self, circuit: Circuit, number: Array, child_number: Array, folded: Array) -> None:
        """Add the edges of the integrals in folded sectors, and those of the twins."""
        if len(folded):
            circuit.add_edges(number[folded], child_number[folded], np.full(len(folded), ONE, np.int32))
        if self.network.twin_edges:
            parent, child, weight = map(np.concatenate, zip(*self.network.twin_edges))
            registers = circuit.add_ratios(self.network.ratios, self.family.symbol_ring)
            circuit.add_edges(number[parent], child_number[child], registers[weight].astype(np.int32))

    def _term_weights(self, circuit: Circuit) -> GraphWeights:
        """Give a register to each term of the equations, in the order of their recording, and then of the relations."""
        identities = polynomial_equations(self.family)
        equations = [*identities, *self._relations]
        polynomials = [Polynomials(equation.values()) for equation in equations]
        c = flattened(polynomials, self.family.rule_ring, self.family.size)
        relations = self._relation_seeds, len(identities) + np.arange(len(self._relations))
        seeds, identity = map(np.concatenate, zip(*self.network.equations, relations))

        # The equations pose as a path: a seed is a node, and its identity is its rule. No child is ever read.
        lengths = np.diff(c.rule_start)[identity]
        term_start = run_starts(lengths)
        offsets = np.repeat(c.rule_start[identity] - term_start[:-1], lengths)
        polynomial = (offsets + np.arange(term_start[-1])).astype(np.int32)
        graph = Graph(seeds, identity.astype(np.int32), term_start, child=polynomial, polynomial=polynomial)
        return distinct_weights(graph, c, circuit.registers)

    def _code(self, terms: GraphWeights) -> tuple[Code, Array]:
        """Return the draft as code that follows the terms, and the circuit's register for each of the draft's."""
        matrix = self.network.cut.matrix
        draft = matrix.draft
        count = int(matrix.state[INSTRUCTIONS])
        first = terms.weights.first + len(terms.weights.polynomial)
        # The draft has the constants and then its instructions. Its term n is -1 - n, which counts from the end.
        register = np.concatenate([np.arange(FIRST_SYMBOL), first + np.arange(count), terms.of_term[::-1]])
        register = register.astype(np.int32)
        pairs = register[draft.pairs[: matrix.state[PAIRS]]]
        return Code(first, draft.start[: count + 1], pairs, draft.inverts[:count]), register

    def _add_edges(self, circuit: Circuit, number: Array, child_number: Array, register: Array) -> None:
        """Add the edges of the relations and of the descent, and the scales, given the new nodes and registers."""
        network = self.network
        relation_of_term = np.repeat(self.relation_nodes, list(map(len, self._relations)))
        terms = network.cut.matrix.state[TERMS] + np.arange(len(relation_of_term))
        relation_edges = relation_of_term, self._term_nodes, -1 - terms
        parent, child, weight = map(np.concatenate, zip(relation_edges, *network.edges))
        circuit.add_edges(number[parent], child_number[child], register[weight])
        for nodes, scales in network.scales:
            circuit.net.scale[number[nodes]] = register[scales]


def _add_stages(circuit: Circuit, weights: Weights, code: Code, for_many_points: bool) -> None:
    """Add the weights and the tape to a circuit, with only what its network uses."""
    tape = _needed_tape(circuit, code)
    if for_many_points:
        # Registers that hold the same function are merged. To find them takes two replays, and shortens all others.
        total = tape.code.first + len(tape.code.inverts)
        same = _first_equal(circuit, Program((*circuit.stages, weights, tape), total, np.arange(total)))
        circuit.net = circuit.net.renumbered(same)
        tape = _needed_tape(circuit, tape.code._replace(pairs=same[tape.code.pairs]))

    # Drop the weights that nothing reads, and close the gaps between the registers.
    code = tape.code
    is_used = np.ones(code.first + len(code.inverts), np.bool_)
    is_used[weights.first : code.first] = False
    for used in code.pairs, circuit.net.weight, circuit.net.scale:
        is_used[used] = True
    renumbered = (np.cumsum(is_used) - 1).astype(np.int32)
    weights = weights.only(is_used[weights.first : code.first])
    code = code._replace(first=weights.first + len(weights.polynomial), pairs=renumbered[code.pairs])
    circuit.net = circuit.net.renumbered(renumbered)
    circuit.stages += [weights, tape._replace(code=code)]
    circuit.registers = code.first + len(code.inverts)


def _needed_tape(circuit: Circuit, code: Code) -> Tape:
    """Return the part of some code that the circuit's network needs, and point the network to its registers."""
    tape, renumbered = scheduled(code, np.append(circuit.net.weight, circuit.net.scale))
    circuit.net = circuit.net.renumbered(renumbered)
    return tape


def _first_equal(circuit: Circuit, program: Program) -> Array:
    """Return for each register the first that holds the same function. Two generic points, 126 bits, decide that."""
    at_first_point = circuit.generic_values(program, 0)
    at_second_point = circuit.generic_values(program, 1)
    _, first_places, which = np.unique(at_first_point, return_index=True, return_inverse=True)
    candidate = first_places[which]
    is_confirmed = at_second_point[candidate] == at_second_point
    # A flat program lets only the weights read the symbols.
    is_confirmed &= (candidate < FIRST_SYMBOL) | (candidate >= FIRST_SYMBOL + circuit.symbols)
    return np.where(is_confirmed, candidate, np.arange(len(candidate))).astype(np.int32)
