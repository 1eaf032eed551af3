"""A circuit: a recording while it is put together. It has a network of nodes, and the stages that compute its weights.

Each node is a linear combination of others, down to the *leaves*, which have names. The weights are rational functions
of some symbols, and are known only by their registers. `gfred/kernels/circuits/` explains networks, stages and
programs. This records T = w0 M + w1 N, and asks for its coefficients:

    circuit = Circuit(symbols.nvars())
    t, m, n = circuit.add_nodes(3)
    circuit.leaves = {"M": m, "N": n}
    circuit.add_edges(np.array([t, t]), np.array([m, n]), circuit.add_ratios([w0, w1], symbols))
    program = circuit.entries(np.array([t]), ["M", "N"]).program  # its outputs are w0 and w1

A relation between the leaves can be *imposed* later. If T is zero, then M = -(w1/w0) N, and M is a leaf no longer.

In an array of nodes, -1 stands for a zero.
"""

from __future__ import annotations

import functools
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from gfred.algebra.modular import GENERIC_PRIME, generic_point
from gfred.algebra.polynomials import Poly, PolynomialTexts, Ring, flat_text, from_flat_text
from gfred.algebra.ratio import Ratio
from gfred.blackbox.solver import Solver, TracedValue
from gfred.kernels.arithmetic.lanes import FIRST_SYMBOL, MINUS_ONE, ONE
from gfred.kernels.circuits.flow import Flow, FlowResult, flow_through
from gfred.kernels.circuits.network import Network
from gfred.kernels.circuits.replay import Constants, Program, Stage
from gfred.kernels.circuits.tape import Code, Tape, scheduled
from gfred.kernels.compiling.compiled import Array
from gfred.kernels.paths.weights import Weights

# To lay out a flow takes time too, so these two spare a layout that is unlikely to win.
_FEW_NODES = 8  # so few go down at once, unless there are several and the leaves are fewer still
_EDGES_PER_PRODUCT = 3  # the way down is taken to cost, for each node, at least one product for so many edges
Leaf = Any  # the name of a leaf: anything that can be hashed


class Entries(NamedTuple):
    """A program for the coefficient of each leaf that each of some nodes reaches, sorted by node and then by leaf."""

    program: Program
    node: Array  # for each output, a position among those nodes
    leaf: Array  # for each output, a position among the leaves


class Circuit:
    """A network that can still grow, with the stages that compute its weights from so many symbols."""

    def __init__(self, symbols: int) -> None:
        self.symbols = symbols
        self.stages: list[Stage] = []
        self.registers = FIRST_SYMBOL + symbols  # how many are in use
        self.net = Network(np.zeros(1, np.int64), *np.zeros((3, 0), np.int32))
        self.leaves: dict[Leaf, int] = {}  # the node of each

    @staticmethod
    def joined(parts: Sequence[tuple[Circuit, Sequence[int]]], symbols: int) -> Circuit:
        """Return some circuits side by side, with the nodes of each after those of the one before.

        Each comes with the places of its symbols among those of the whole. Nothing may have been imposed on them.
        """
        whole = Circuit(symbols)
        nets = [whole.net]
        nodes = 0
        edges = 0
        for part, places in parts:
            moved = whole._add_stages_of(part, places)
            net = part.net.renumbered(moved)
            nets.append(net._replace(start=net.start[1:] + edges, child=net.child + nodes))
            whole.leaves |= {leaf: node + nodes for leaf, node in part.leaves.items()}
            nodes += len(net.scale)
            edges += len(net.child)
        whole.net = Network(*map(np.concatenate, zip(*nets)))
        return whole

    def _add_stages_of(self, part: Circuit, places: Sequence[int]) -> Array:
        """Add the stages of a circuit whose symbols have these places here. Return its registers' new numbers."""
        offset = self.registers - FIRST_SYMBOL - part.symbols
        moved = np.arange(part.registers, dtype=np.int32)
        moved[FIRST_SYMBOL:] += offset
        moved[FIRST_SYMBOL:][: part.symbols] = np.add(FIRST_SYMBOL, places)
        for stage in part.stages:
            if isinstance(stage, Weights):
                powers = np.zeros((len(stage.coefficients.symbol_powers), self.symbols), np.int64)
                powers[:, places] = stage.coefficients.symbol_powers
                coefficients = stage.coefficients._replace(symbol_powers=powers)
                self.stages.append(stage._replace(coefficients=coefficients, first=stage.first + offset))
            else:
                assert isinstance(stage, Tape)
                code = stage.code._replace(first=stage.code.first + offset, pairs=moved[stage.code.pairs])
                self.stages.append(stage._replace(code=code))
        self.registers = part.registers + offset
        return moved

    @property
    def flow_work(self) -> int:
        """The products that one point takes for the relations that were imposed."""
        return sum(stage.work for stage in self.stages if isinstance(stage, Flow))

    def add_ratios(self, ratios: Sequence[Ratio], symbols: Ring) -> Array:
        """Add stages that compute some rational functions, and return the register of each. None may be zero."""
        by_text: dict[str, int] = {}  # the register of each distinct polynomial

        def register_of(poly: Poly) -> int:
            if poly.is_one():
                return ONE
            return by_text.setdefault(flat_text(poly), self.registers + len(by_text))

        by_identity: dict[int, tuple[int, int]] = {}  # so that an object that comes again is not printed again
        pairs = []
        for ratio in ratios:
            if id(ratio) not in by_identity:
                by_identity[id(ratio)] = register_of(ratio.num), register_of(ratio.den)
            pairs.append(by_identity[id(ratio)])
        if not by_text:
            return np.full(len(ratios), ONE)
        texts = PolynomialTexts(list(by_text), functools.partial(from_flat_text, target=symbols))
        self.stages.append(Weights.of(texts, symbols, self.registers))
        numerators, denominators = np.array(pairs).T
        code, quotients = _code_for_quotients(numerators, denominators, self.registers + len(by_text))
        return self.add_code(code, quotients)[quotients]

    def add_code(self, code: Code, wanted: Array) -> Array:
        """Add a tape of what the `wanted` registers need of some code, and return the new number of each register."""
        tape, renumbered = scheduled(code, wanted)
        self.stages.append(tape)
        self.registers = code.first + len(tape.code.inverts)
        return renumbered

    def add_nodes(self, count: int) -> Array:
        """Return so many new nodes, which have no edges yet."""
        net = self.net
        start = np.append(net.start, np.full(count, net.start[-1]))
        scale = np.append(net.scale, np.full(count, ONE, np.int32))
        self.net = net._replace(start=start, scale=scale)
        return len(net.scale) + np.arange(count)

    def add_edges(self, parent: Array, child: Array, weight: Array) -> None:
        """Add to the sum of each parent its child, times the register `weight`."""
        net = self.net
        self.net = Network.of_edges(
            np.concatenate([net.parents(), parent]),
            np.concatenate([net.child, child]),
            np.concatenate([net.weight, weight]),
            net.scale,
        )

    def generic_values(self, program: Program, seed: int = 0) -> Array:
        """Return the outputs of a program at a generic point, modulo GENERIC_PRIME."""
        point = np.array([generic_point(self.symbols, seed)], np.uint64)
        values, _ = program.run(point, GENERIC_PRIME)
        return values[0]

    def _program(self, outcome: FlowResult, *before: Stage) -> Program:
        """Return the program that runs this circuit's stages, then those `before` a flow, and then that flow."""
        return Program((*self.stages, *before, outcome.flow), outcome.registers, outcome.register)

    def entries(self, nodes: Array, leaves: Sequence[Leaf]) -> Entries:
        """Return a program for the coefficients of some leaves in some distinct nodes.

        Values flow up from the leaves, or weights down from the nodes, whichever is less work.
        """
        leaf_nodes = np.array([self.leaves.get(leaf, -1) for leaf in leaves], np.int64)
        known = np.flatnonzero(leaf_nodes >= 0)
        live = np.flatnonzero(nodes >= 0)
        bottom, top = leaf_nodes[known], nodes[live]

        up = down = None
        if len(top) > _FEW_NODES or len(top) > max(1, len(bottom)):
            up = flow_through(self.net, bottom, known, np.full_like(known, ONE), top, self.registers)
        if up is None or _EDGES_PER_PRODUCT * up.flow.work > len(top) * len(up.flow.edges):
            most = np.inf if up is None else up.flow.work
            down = flow_through(self.net.transposed(), top, live, np.full_like(live, ONE), bottom, self.registers, most)

        if down is not None:
            outcome = down
            node, leaf = down.label, known[down.sink]
        else:
            assert up is not None
            outcome = up
            node, leaf = live[up.sink], up.label
        order = np.argsort(node * len(leaves) + leaf, kind="stable")
        program = self._program(outcome._replace(register=outcome.register[order]))
        return Entries(program, node[order], leaf[order])

    def rows(self, nodes: Array) -> list[dict[Leaf, int]]:
        """Return some distinct nodes in terms of the leaves, at the generic point."""
        _, rows = self._traced_rows(nodes)
        return [{leaf: value.residue for leaf, value in row.items()} for row in rows]

    def _traced_rows(self, nodes: Array) -> tuple[Program, list[dict[Leaf, TracedValue]]]:
        """Return a program for the coefficients of some distinct nodes, and those of each that do not vanish."""
        leaves = list(self.leaves)
        program, node, leaf = self.entries(nodes, leaves)
        residues = self.generic_values(program)
        rows: list[dict[Leaf, TracedValue]] = [{} for _ in nodes]
        for n, k, register, residue in zip(node.tolist(), leaf.tolist(), program.outputs.tolist(), residues.tolist()):
            if residue:
                rows[n][leaves[k]] = TracedValue(register, residue)
        return program, rows

    def evaluator(self, nodes: Array, seed: int = 0) -> Callable[[Mapping[Leaf, int]], Array]:
        """Return a function from a number for each leaf to the values of these nodes, at a generic point."""
        leaves = list(self.leaves)
        leaf_nodes = np.array(list(self.leaves.values()), np.int64)
        live = np.flatnonzero(nodes >= 0)
        inputs = self.registers + np.arange(len(leaves))
        labels = np.zeros_like(leaf_nodes)  # all the same, so that the flow adds up what the leaves contribute
        outcome = flow_through(self.net, leaf_nodes, labels, inputs, nodes[live], self.registers + len(leaves))
        assert outcome is not None

        def values(numbers: Mapping[Leaf, int]) -> Array:
            constants = Constants(self.registers, np.array([numbers[leaf] for leaf in leaves], np.uint64))
            result = np.zeros(len(nodes), np.uint64)
            result[live[outcome.sink]] = self.generic_values(self._program(outcome, constants), seed)
            return result

        return values

    def impose(self, nodes: Array, priority: Callable[[Leaf], Any], names: Sequence[Leaf] = ()) -> set[Leaf]:
        """Solve some relations for their leaves of highest priority. Return those, which are leaves no longer.

        The relations say that each node is zero; or, with `names`, that it equals a new leaf of that name.
        """
        if not len(nodes):
            return set()
        program, rows = self._traced_rows(nodes)
        self.stages = list(program.stages)  # with the flow, since its results are the solver's coefficients
        self.registers = program.registers
        self.leaves |= zip(names, self.add_nodes(len(names)).tolist())
        for row, name in zip(rows, names):
            row[name] = TracedValue(MINUS_ONE, GENERIC_PRIME - 1)
        solver = Solver(self.registers, {leaf: n for n, leaf in enumerate(sorted(self.leaves, key=priority))})
        for row in rows:
            solver.add(row)
        self._add_solved_rows(solver)
        return set(solver.rows)

    def _add_solved_rows(self, solver: Solver[Leaf]) -> None:
        """Turn each pivot of a solver from a leaf into a node with edges to the other leaves of its row."""
        edges = []
        for pivot, (_, terms) in solver.rows.items():
            edges += [(self.leaves[pivot], self.leaves[leaf], c.register) for leaf, c in terms]
        parent, child, weight = np.array(edges, np.int64).reshape(-1, 3).T
        scales = np.array([scale.register for scale, _ in solver.rows.values()], np.int64)
        renumbered = self.add_code(solver.code(), np.append(weight, scales))
        self.add_edges(parent, child, renumbered[weight])
        pivot_nodes = [self.leaves.pop(pivot) for pivot in solver.rows]
        self.net.scale[pivot_nodes] = renumbered[scales]


def _code_for_quotients(numerators: Array, denominators: Array, first: int) -> tuple[Code, Array]:
    """Return code from the register `first` on that divides some registers by others, and each quotient's register.

    It inverts each distinct denominator, and then has one product for each distinct quotient.
    """
    is_fraction = denominators != ONE
    inverted, which_inverse = np.unique(denominators[is_fraction], return_inverse=True)
    packed = (numerators[is_fraction] << 32) | (first + which_inverse)  # two registers in one integer sort faster
    products, which_product = np.unique(packed, return_inverse=True)
    quotients = numerators.copy()
    quotients[is_fraction] = first + len(inverted) + which_product

    # An instruction gives minus the inverse, so each denominator is multiplied by -1 first.
    left = np.append(inverted, products >> 32)
    right = np.append(np.full(len(inverted), MINUS_ONE), products & (2**32 - 1))
    pairs = np.column_stack([left, right]).astype(np.int32)
    inverts = np.arange(len(pairs)) < len(inverted)
    return Code(first, np.arange(len(pairs) + 1), pairs, inverts), quotients
