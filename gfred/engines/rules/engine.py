"""A set of rules as an engine."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import TYPE_CHECKING

from gfred.engines.protocol import Recorded
from gfred.family.families import Families
from gfred.integrals.combination import Integral
from gfred.integrals.indices import Sector
from gfred.progress import Progress
from gfred.rules.model import RuleSet

if TYPE_CHECKING:
    from gfred.engines.sum_graph import SumGraph


class RuleEngine:
    """Reduces the integrals of one family by applying its rules."""

    def __init__(self, rules: RuleSet) -> None:
        self.rules = rules
        self.families = Families.of(rules.family)
        self.masters = tuple(Integral(rules.family.name, a) for a in rules.masters)

    def record(self, graph: SumGraph, progress: Progress, for_many_points: bool = False) -> Recorded:
        """Record the path that the rules take. It is as short as it can be, whatever the number of points."""
        # These load the kernels, which a short path does without.
        from gfred.blackbox.circuit import Circuit
        from gfred.engines.rules.path_circuit import record_path

        family = self.rules.family
        indices, nodes = graph.integrals_of(family)
        circuit = Circuit(len(family.symbols))
        path = record_path(circuit, self.rules, indices, progress)
        circuit.leaves = {Integral(family.name, a): node for a, node in circuit.leaves.items()}
        graph.identify(nodes, path.targets)
        number = graph.attach_to(circuit)
        # The coefficients of a sum have denominators of their own.
        divisors = None if graph.edge_count else path
        return Recorded(self.families, circuit, graph.targets, number[graph.target_nodes], self.masters, divisors)

    def aimed_at(self, masters: Sequence[Integral]) -> None:
        """Return None, since rules have their masters built in."""

    def reach(self, integrals: Sequence[Integral]) -> Collection[Sector]:
        """Return all the sectors that these rules can reduce."""
        return self.rules.sound_part().sectors
