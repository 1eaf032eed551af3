"""Several families as one engine.

Families share sectors: a change of the loop momenta turns a sector of one into a sector of another. So the families are
taken from the last to the first. Each eliminates only in the sectors that no earlier family has, and hands the
integrals of the others to that earlier family. At the end, the relations of all are imposed on the masters that are
left.
"""

from __future__ import annotations

import functools
from collections.abc import Callable, Sequence

import numpy as np

from gfred.algebra.ratio import Ratio
from gfred.blackbox.circuit import Circuit
from gfred.engines.elimination.engine import Elimination
from gfred.engines.numerators import rerouted
from gfred.engines.protocol import Recorded
from gfred.engines.sum_graph import SumGraph
from gfred.engines.survey.candidates import Symmetry, Syzygy
from gfred.engines.survey.options import MasterOptions
from gfred.family.defined.refusals import refuse_undecided
from gfred.family.families import Families, hardness
from gfred.family.model import Family
from gfred.family.parametric import nonzero_sectors
from gfred.integrals.combination import Integral
from gfred.integrals.indices import Indices, Sector, degree_of, sector_of
from gfred.integrals.preference import preference
from gfred.kernels.arithmetic.hashing import distinct_rows
from gfred.kernels.compiling.compiled import Array
from gfred.progress import SILENT, Progress
from gfred.transforms.routing import Rerouting
from gfred.transforms.sharing import Sharing

_DOTS_FOR_EQUALITIES = 2  # in a sector with several masters, as for the symmetries within one family


class JointEngine:
    """Reduces the integrals of several families to one basis."""

    def __init__(self, families: Families, options: MasterOptions, engine_of: Callable[[Family], Elimination]) -> None:
        """`engine_of` is called only for the families that have a sector of their own."""
        self.families = families
        self.options = options
        self._engine_of = functools.cache(engine_of)
        self._masters: tuple[Integral, ...] | None = None

    @property
    def masters(self) -> tuple[Integral, ...]:
        """All the masters, hardest first. Only a recording shows which are left."""
        if self._masters is None:
            self.record(SumGraph(self.families, [], {}), SILENT)
        assert self._masters is not None
        return self._masters

    def aimed_at(self, masters: Sequence[Integral]) -> None:
        """Return None, since the families hand each other the masters of their surveys."""

    def reach(self, integrals: Sequence[Integral]) -> None:
        """Return None, since the maps between the families can lead to any sector."""

    def record(self, graph: SumGraph, progress: Progress, for_many_points: bool = False) -> Recorded:
        """Record one circuit for each family that has sectors of its own, and join them through the graph."""
        parts: list[tuple[Circuit, list[int]]] = []  # each with the places of its symbols among all
        zeros = [np.zeros(0, np.int64)]  # nodes of the graph
        first_node = 0  # that the next part will have in the joined circuit
        advance = progress.task("reducing families", len(self.families.members))
        for family in reversed(self.families.members):
            if self._is_covered(family):
                self._hand_over(graph, family, *graph.integrals_of(family))
            else:
                zeros.append(self._add_equalities(graph, family))
                circuit, relations = self._record_own_sectors(graph, family, first_node, for_many_points)
                parts.append((circuit, [self.families.symbols.index(name) for name in family.symbols]))
                zeros.append(relations)
                first_node += len(circuit.net.scale)
            advance(1)

        progress.task("recording the steps", None)
        circuit = Circuit.joined(parts, len(self.families.symbols))
        number = graph.attach_to(circuit)
        key = hardness(self.families, preference(self.options.kind))
        circuit.impose(number[np.concatenate(zeros)], key)
        self._masters = tuple(sorted(circuit.leaves, key=key, reverse=True))
        return Recorded(self.families, circuit, graph.targets, number[graph.target_nodes], self._masters)

    @functools.cached_property
    def _sharing(self) -> Sharing:
        return Sharing(self.families)

    def _map_for(self, family: Family, sector: Sector) -> Rerouting | None:
        """Return the map of a sector to an earlier family, if there is one."""
        return self._sharing.map_for(family, sector) if self.options.symmetries else None

    def _is_covered(self, family: Family) -> bool:
        """Tell whether all sectors of a family have maps. They are sought from the top down, so that few serve all."""
        return all(self._map_for(family, sector) for sector in nonzero_sectors(family))

    def _add_equalities(self, graph: SumGraph, family: Family) -> Array:
        """Equate the masters of the sectors that are equal to earlier ones, but that no map of momenta takes there.

        Returns the nodes that are zero by these equalities.
        """
        found: list[tuple[Indices, Ratio, Integral]] = []
        for sector, masters in self._engine_of(family).survey.own.items():
            if self.options.symmetries and not self._map_for(family, sector) and masters:
                dots = max(_DOTS_FOR_EQUALITIES if len(masters) > 1 else 0, *map(degree_of, masters))
                found += self._sharing.equalities(family, sector, dots)
        zeros = graph.add_nodes(len(found))
        graph.add_edges(zeros, graph.nodes_of([Integral(family.name, a) for a, _, _ in found]), graph.one)
        theirs = graph.nodes_of([b for _, _, b in found])
        graph.add_edges(zeros, theirs, np.array([graph.add_weight(-c) for _, c, _ in found]))
        return zeros

    def _record_own_sectors(
        self, graph: SumGraph, family: Family, first_node: int, for_many_points: bool
    ) -> tuple[Circuit, Array]:
        """Eliminate in the sectors that have no map. Return the circuit, and the graph's nodes for its relations."""
        engine = self._engine_of(family)
        indices, nodes = graph.integrals_of(family)
        if engine.survey.undefined:
            refuse_undecided(engine.survey.undefined, [Indices(tuple(row)) for row in indices.tolist()])

        def is_shared(sector: Sector) -> bool:
            return self._map_for(family, sector) is not None

        def is_known_earlier(origin: Syzygy | Symmetry) -> bool:
            if isinstance(origin, Symmetry):
                return all(is_shared(sector_of(a)) for a in origin)
            return is_shared(origin.sector)

        origins = [origin for origin, _ in engine.survey.relations.values() if not is_known_earlier(origin)]
        sectors = list(engine.survey.own)
        circuit, ends, relations, _ = engine.eliminate(indices, sectors, origins, SILENT, for_many_points, is_shared)
        graph.identify(nodes, first_node + ends)
        zeros = graph.add_nodes(len(relations))
        graph.identify(zeros, first_node + relations)

        # The leaves in shared sectors are no masters. Those that are used go on to the earlier family.
        is_used = np.zeros(len(circuit.net.scale), np.bool_)
        is_used[np.concatenate([circuit.net.child, ends, relations])] = True
        leaves = circuit.leaves
        circuit.leaves = {Integral(family.name, a): node for a, node in leaves.items() if not is_shared(sector_of(a))}
        handed = {a: node for a, node in leaves.items() if is_shared(sector_of(a)) and is_used[node]}
        handed_nodes = graph.add_nodes(len(handed))
        graph.identify(handed_nodes, first_node + np.array(list(handed.values()), np.int64))
        self._hand_over(graph, family, np.array(list(handed), np.int16).reshape(-1, family.size), handed_nodes)
        return circuit, zeros

    def _hand_over(self, graph: SumGraph, family: Family, indices: Array, nodes: Array) -> None:
        """Express some integrals by those of earlier families. One of a zero sector gets no edge, and so is zero."""
        sectors, which = distinct_rows(indices > 0)
        nonzero = set(nonzero_sectors(family))
        served: dict[Rerouting, list[int]] = {}  # the sectors of each map
        for number, bits in enumerate(sectors.tolist()):
            sector = Sector(tuple(bits))
            if sector in nonzero and (rerouting := self._map_for(family, sector)):
                served.setdefault(rerouting, []).append(number)
        for rerouting, numbers in served.items():
            is_served = np.isin(which, numbers)
            images = graph.add_expansion(rerouting.target, rerouted(rerouting, indices[is_served]))
            graph.add_edges(nodes[is_served], images, graph.one)
