"""What every engine can do. Nothing outside `engines` needs to know which one it has."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import TYPE_CHECKING, NamedTuple, Protocol

from gfred.family.families import Families
from gfred.integrals.combination import Integral
from gfred.integrals.indices import Sector
from gfred.integrals.sums import IntegralOrSum
from gfred.progress import Progress

if TYPE_CHECKING:  # these need NumPy, which a short reduction never loads
    from gfred.blackbox.circuit import Circuit
    from gfred.blackbox.source import Divisors
    from gfred.engines.sum_graph import SumGraph
    from gfred.kernels.compiling.compiled import Array


class Recorded(NamedTuple):
    """The steps of a reduction, as a circuit that holds at any point and modulo any prime."""

    families: Families
    circuit: Circuit  # its leaves are the masters
    targets: Sequence[IntegralOrSum]
    nodes: Array  # of the targets
    masters: Sequence[IntegralOrSum]
    divisors: Divisors | None = None  # if all that the circuit divides by is known


class Engine(Protocol):
    """A way from the integrals of some families to their masters."""

    @property
    def families(self) -> Families:
        """The families whose integrals it reduces."""

    @property
    def masters(self) -> tuple[Integral, ...]:
        """All the masters, those of the highest sectors first."""

    def record(self, graph: SumGraph, progress: Progress, for_many_points: bool = False) -> Recorded:
        """Record the steps from the targets of a graph to the masters.

        With `for_many_points`, more time goes into making the circuit short.
        """

    def aimed_at(self, masters: Sequence[Integral]) -> Engine | None:
        """Return an engine whose recordings end in many of these independent integrals, or None if there is none.

        Its recordings list their own masters. They spare a table in another basis most of the change to it.
        """

    def reach(self, integrals: Sequence[Integral]) -> Collection[Sector] | None:
        """Return the sectors whose masters these integrals may need, or None if they may need any."""
