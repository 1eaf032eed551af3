"""The steps of a descent as a network of integrals, which holds at every generic point.

A row is solved for its lead, whose node is a *scale*, -1/pivot, times a sum over its edges. For the bubble that
`search` works through:

    I(1,2) = -2 * (6 I(1,1) - I(2,0)),    I(2,0) = 1/2 * (5 I(1,0)).

Each of these numbers is recorded as a register of a tape: either an instruction of the elimination, or a term of one of
its equations. While it is written, and before what is not needed is pruned, that tape is the *draft*. What has no
weight is left out. `recorder` makes a circuit of the network.
"""

from __future__ import annotations

import numpy as np

from gfred.algebra.ratio import Ratio
from gfred.engines.elimination.cut import Cut
from gfred.engines.elimination.descent import Descent
from gfred.engines.elimination.sums import ZERO_NODE, GrowingSum
from gfred.engines.numerators import Edges
from gfred.integrals.indices import Sector
from gfred.kernels.arithmetic.lanes import ONE
from gfred.kernels.arithmetic.scanner import run_starts
from gfred.kernels.compiling.compiled import Array
from gfred.kernels.elimination.columns import NONE
from gfred.kernels.elimination.counters import TERMS
from gfred.kernels.elimination.echelon import LEAD, SCALE


class DescentNetwork:
    """The network of a finished descent, which must not have presolved any sector.

    Nodes from 0 up are integrals, and node 0 is zero. Those below 0 are the subsector parts of rows, and the inner
    nodes of the twins' expansions.
    """

    def __init__(self, descent: Descent) -> None:
        self.descent = descent
        self.cut = Cut(descent.runner.system)
        self._integrals = GrowingSum(descent.family.size)  # only its nodes are used
        self._parts = 0  # the number of nodes below 0
        self.edges: list[tuple[Array, ...]] = []  # parents, children and registers
        self.scales: list[tuple[Array, Array]] = []  # nodes and registers
        self.equations: list[tuple[Array, Array]] = []  # seeds and identities
        self.syzygy_nodes: list[Array] = []
        self.ratios: list[Ratio] = []  # the weights of the twins' edges
        self.twin_edges: list[Edges] = []
        advance = descent.runner.progress.task("recording the steps", len(descent.reads))
        for sector in filter(descent.reads.__contains__, descent.own):
            if sector in descent.solved:
                self._record(sector)
            if sector in descent.twins:
                self._record_twin(sector)
            advance(1)

    @property
    def node_count(self) -> int:
        return len(self._integrals.integrals) + self._parts

    def nodes_of(self, integrals: Array) -> Array:
        """Return the nodes of some integrals. One that no step reduces has no edges, and so is zero."""
        return self._integrals.numbering.numbers(integrals)

    def add_parts(self, count: int) -> Array:
        """Return so many new nodes that are no integrals."""
        nodes = -1 - self._parts - np.arange(count)
        self._parts += count
        return nodes

    def folded_nodes(self) -> tuple[Array, Array]:
        """Return the nodes of the integrals in folded sectors, and those of their images, which may be new."""
        integrals = self._integrals.integrals
        lots = [(np.zeros(0, np.int64), integrals[:0])]
        lots += [(nodes, some) for _, nodes, some in self.descent.by_sector(integrals, only_folded=True)]
        nodes, images = map(np.concatenate, zip(*lots))
        return nodes, self.nodes_of(images)

    def _record_twin(self, twin: Sector) -> None:
        """Add the edges from what a twin has handed on to the integrals of the first sector of its class."""
        moved, expansion = self.descent.expansion(twin)
        inner = self.add_parts(expansion.inner_count - len(moved))
        number = np.concatenate([self.nodes_of(moved), inner, self.nodes_of(expansion.integrals)])
        for parent, child, weight in expansion.levels:
            self.twin_edges.append(Edges(number[parent], number[child], len(self.ratios) + weight))
        self.ratios += expansion.weights

    def _record(self, sector: Sector) -> None:
        """Eliminate a sector's steps on the draft, and add their edges."""
        cut = self.cut
        steps = self.descent.steps(sector)
        if not len(steps.identity):
            return
        assert not len(steps.operators), "presolved identities have no polynomials to record"
        seeds, identity = steps.equations()
        first_term = int(cut.matrix.state[TERMS])
        cut.start(sector, self.descent.own[sector])
        cut.add_in_order(seeds, identity, keep=True, record=True)
        self.equations.append((seeds, identity))
        leads = self._connect_on_cut(steps.is_solved)
        parts = self._connect_subsector_parts(leads, steps.has_weight, first_term)
        self.syzygy_nodes.append(parts[cut.matrix.row_table[:, LEAD] == NONE])

    def _connect_on_cut(self, is_solved: Array) -> Array:
        """Add the scale of each solved row, and an edge for each of its entries.

        Return the node of each row's lead, or the zero node if the row is not solved.
        """
        matrix = self.cut.matrix
        table = matrix.row_table
        # Any other column has cancelled in the random sum, and so cancels in each target. It counts as zero.
        master_columns = np.arange(len(self.descent.own[self.cut.sector]))
        columns = np.concatenate([master_columns, table[is_solved, LEAD]])
        node_of = np.full(matrix.column_count + 1, ZERO_NODE, np.int64)  # the last stands for the lead NONE
        node_of[columns] = self.nodes_of(matrix.integrals_in(columns))

        leads = np.where(is_solved, node_of[table[:, LEAD]], ZERO_NODE)
        self.scales.append((leads[is_solved], table[is_solved, SCALE]))
        row, column, register = matrix.entries()
        self._add_edges(leads[row], node_of[column], register)
        return leads

    def _connect_subsector_parts(self, leads: Array, has_weight: Array, first_term: int) -> Array:
        """Add the edges of each row's subsector part: to the parts in its steps, and to its own subsector terms.

        Return the node that holds each row's part. `first_term` counts the terms that were recorded before.
        """
        cut = self.cut
        row, earlier, register = cut.matrix.steps()

        # If a solved row's part is in no other's, it needs no node of its own: its edges start at the lead.
        has_own_node = leads == ZERO_NODE
        has_own_node[earlier[has_weight[row]]] = True
        has_own_node &= has_weight
        new_nodes = int(has_own_node.sum())
        parts = np.where(has_weight, leads, ZERO_NODE)
        parts[has_own_node] = self.add_parts(new_nodes)
        self._add_edges(leads[has_own_node], parts[has_own_node], np.full(new_nodes, ONE, np.int32))
        self._add_edges(parts[row], parts[earlier], register)

        dispensable = self.descent.dispensable_lines(cut.sector)
        own_terms = self._integrals.add_subsector_terms(
            cut, cut.seeds, cut.identity, has_weight.astype(np.uint64), dispensable
        )
        terms = first_term + run_starts(cut.system.lengths[cut.identity])[own_terms.equation] + own_terms.place
        self._add_edges(parts[own_terms.equation], own_terms.node, -1 - terms)  # the draft's register for a term
        return parts

    def _add_edges(self, parent: Array, child: Array, register: Array) -> None:
        """Record edges, but for those from or to the zero node."""
        (kept,) = ((parent != ZERO_NODE) & (child != ZERO_NODE)).nonzero()  # quicker to apply than a mask
        self.edges.append(tuple(array[kept].astype(np.int32) for array in (parent, child, register)))
