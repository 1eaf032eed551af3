"""The change from an engine's masters to the basis that a user chose.

Each element of the user's basis reduces to the engine's masters. Those equations are solved for as many masters as
there are elements, the hardest first. The masters that are left complete the basis. For the bubble with the basis
`B[2,1]`:

    B[2,1] = a B[1,1] + b B[1,0]     gives     B[1,1] = (B[2,1] - b B[1,0]) / a,

and the whole basis is B[2,1] and B[1,0]. Which masters go is decided once, at a generic point, so that all points share
one basis.
"""

from __future__ import annotations

import functools
from collections.abc import Callable, Collection, Sequence
from typing import Any, NamedTuple

from gfred.algebra.linear import Echelon, substitute
from gfred.algebra.modular import GENERIC_PRIME, Residue
from gfred.algebra.polynomials import factored_text, primitive
from gfred.algebra.ratio import Ratio, cleared
from gfred.blackbox.vanishing import Vanishing
from gfred.engines.protocol import Engine, Recorded
from gfred.errors import DependentBasis, IncompleteError
from gfred.evaluation.dependence import Spare, refusal
from gfred.family.families import hardness
from gfred.integrals.combination import Integral
from gfred.integrals.indices import degree_of
from gfred.integrals.reduction import Reduction, Row
from gfred.integrals.sums import IntegralOrSum, Sums
from gfred.progress import Progress
from gfred.run.sampling import Sampler

# A refusal gives the coefficients of its relations only within these bounds. They need an analytic reduction, which
# beyond them may take far longer than the rest of the run, and is too long to read.
_EXACT_RELATIONS = 5
_EXACT_MASTERS = 12  # that the elements of one relation reduce to
_EXACT_DEGREE = 6
_EXACT_SYMBOLS = 5  # with d
_EXACT_CHARACTERS = 400
_WORTH_AIMING = 200_000  # products for each point. With fewer, a second recording takes longer than it saves.


class _Unknown(NamedTuple):
    """A column of the equations. An integral can have two: as the engine's master, and as the user's element."""

    is_master: bool
    integral: IntegralOrSum


class Inversion:
    """The reductions of some elements, solved for masters. The coefficients are in any one field."""

    def __init__(self, priority: Callable[[IntegralOrSum], Any], one: Any) -> None:
        """Of the masters in an equation, that of the highest priority is solved for. `one` is the field's 1."""
        self._one = one
        self._system: Echelon[_Unknown] = Echelon(lambda column: (column.is_master, priority(column.integral)))

    def add(self, element: IntegralOrSum, row: Row) -> bool:
        """Add an element with its reduction. Return False, and add nothing, if it depends on the earlier ones."""
        left = self._reduced(row)
        if not any(column.is_master for column in left):
            return False
        self._system.add(left | {_Unknown(False, element): -self._one})
        return True

    def _reduced(self, row: Row) -> dict[_Unknown, Any]:
        return self._system.reduce({_Unknown(True, master): self._one * c for master, c in row.items()})

    def rewritten(self, row: Row) -> Row:
        """Write a sum of masters in the elements, and in the masters that have not been solved for."""
        return {column.integral: c for column, c in self._reduced(row).items()}

    @property
    def replaced(self) -> set[IntegralOrSum]:
        """The masters that have been solved for."""
        return {column.integral for column in self._system.rows}


class Exchange(NamedTuple):
    """The decision at the generic point."""

    replaced: Collection[IntegralOrSum]  # the engine's masters that are expressed by the user's elements
    masters: tuple[IntegralOrSum, ...]  # the user's elements, and then the engine's other masters


class BasisChange:
    """The way from an engine's masters to some elements. With no elements it changes nothing."""

    def __init__(self, engine: Engine, elements: Sequence[IntegralOrSum], sums: Sums) -> None:
        """`sums` has the terms of the elements that are named sums.

        Elements that obey a relation are refused: here if their list alone shows it, and else by `exchange`.
        """
        self.engine = engine
        self.elements = tuple(elements)
        self.sums = sums
        self._hardness = functools.cache(hardness(engine.families))
        # The elements that must be reduced along with the targets. Those that are masters come first, so that they
        # stand for themselves.
        self.needed: list[IntegralOrSum] = []
        if elements:
            masters = set(engine.masters)
            self.needed = sorted(dict.fromkeys(elements), key=lambda a: a not in masters)
            if len(elements) > min(len(self.needed), len(masters)):
                from gfred.engines.record import generic_reduction, record  # these load NumPy

                raise self._dependence(generic_reduction(record(engine, self.needed, sums)))

    def exchange(self, generic: Reduction) -> Exchange:
        """Decide which masters go, from the reduction of the `needed` elements at the generic point."""
        inversion = Inversion(self._hardness, Residue(1, GENERIC_PRIME))
        if not all(inversion.add(a, generic[a]) for a in self.needed):
            raise self._dependence(generic)
        replaced = inversion.replaced
        return Exchange(replaced, (*self.elements, *(a for a in self.engine.masters if a not in replaced)))

    def imposed_on(self, recorded: Recorded) -> Recorded:
        """Record the change too. The last targets of the recording must be the `needed` elements, and are dropped."""
        if not self.needed:
            return recorded
        from gfred.engines.record import generic_reduction  # this loads NumPy, which a short reduction does without

        of_elements = recorded._replace(targets=self.needed, nodes=recorded.nodes[-len(self.needed) :])
        return self._ending_in(recorded, self.exchange(generic_reduction(of_elements)).masters)

    def _ending_in(self, recorded: Recorded, masters: Sequence[IntegralOrSum]) -> Recorded:
        """Impose the `needed` elements, given the whole basis that they are part of."""
        count = len(recorded.targets) - len(self.needed)
        circuit, nodes = recorded.circuit, recorded.nodes[count:]
        new = [n for n, a in enumerate(self.needed) if a not in circuit.leaves]
        kept = set(masters)
        circuit.impose(nodes[new], lambda a: (a not in kept, self._hardness(a)), [self.needed[n] for n in new])
        # The change divides by pivots of its own, so the divisors are no longer known.
        return Recorded(recorded.families, circuit, recorded.targets[:count], recorded.nodes[:count], masters)

    def shortened(self, recorded: Recorded, sums: Sums, progress: Progress) -> Recorded:
        """Return a recording from `imposed_on`, or one that reduces to its basis directly, if that is shorter.

        The change of basis needs every master of a cut in every element. That can be most of the work of a point.
        """
        from gfred.engines.record import record

        work = recorded.circuit.flow_work
        if not self.needed or work < _WORTH_AIMING:
            return recorded
        engine = self.engine.aimed_at([a for a in recorded.masters if isinstance(a, Integral)])
        if engine is None:
            return recorded
        try:
            aimed = record(engine, [*recorded.targets, *self.needed], sums, progress)
        except IncompleteError:  # the seeds near the targets may not reach such masters
            return recorded
        aimed = self._ending_in(aimed, recorded.masters)
        return aimed if aimed.circuit.flow_work < work else recorded

    def applied_to_table(
        self, reduction: Reduction, targets: Sequence[IntegralOrSum], exchange: Exchange, one: Any
    ) -> Reduction:
        """Change a finished table, where there is no recording. It must have the rows of the `needed` elements too.

        Raises Vanishing if those are dependent at the table's point.
        """
        inversion = Inversion(lambda a: (a in exchange.replaced, self._hardness(a)), one)
        if not all(inversion.add(a, reduction[a]) for a in self.needed) or inversion.replaced != exchange.replaced:
            raise Vanishing
        inverse = {master: inversion.rewritten({master: one}) for master in exchange.replaced}
        return {a: substitute(reduction[a].items(), inverse) for a in targets}

    def _dependence(self, generic: Reduction) -> DependentBasis:
        """Return the error that names every spare element, from the reduction of all at the generic point."""
        inversion = Inversion(self._hardness, Residue(1, GENERIC_PRIME))
        kept: dict[IntegralOrSum, int] = {}  # each with its number
        spares = []
        for number, a in enumerate(self.elements, 1):
            if inversion.add(a, generic[a]):
                kept[a] = number
            else:
                spares.append(Spare(number, tuple(sorted(kept[b] for b in inversion.rewritten(generic[a])))))
        if len(spares) <= _EXACT_RELATIONS:
            spares = [self._with_relation(spare, generic) for spare in spares]
        return refusal(self.elements, spares)

    def _with_relation(self, spare: Spare, generic: Reduction) -> Spare:
        """Add the exact relation to a spare element, if that is quick to find and short."""
        related = list(dict.fromkeys(self.elements[number - 1] for number in (*spare.sources, spare.number)))
        masters = {master for a in related for master in generic[a]}
        if len(related) == 1 or len(masters) > _EXACT_MASTERS or len(self.engine.families.symbols) > _EXACT_SYMBOLS:
            return spare
        # A named sum may have a root, which is not known here, so the relation would lack it.
        if not all(isinstance(a, Integral) and degree_of(a.indices) <= _EXACT_DEGREE for a in related):
            return spare
        relation = self._exact_relation(related)
        return spare._replace(relation=relation) if len(relation) <= _EXACT_CHARACTERS else spare

    def _exact_relation(self, related: Sequence[IntegralOrSum]) -> str:
        """Return the one relation that some elements obey, with polynomials as its coefficients."""
        from gfred.engines.record import record
        from gfred.evaluation.replayed import ReplayEvaluator

        hardest = max(related, key=self._hardness)
        *others, last = dict.fromkeys([hardest, *related])
        reduction = ReplayEvaluator(record(self.engine, related, self.sums), Sampler()).functions({})
        one = Ratio.of(1, self.engine.families.symbol_ring)
        inversion = Inversion(self._hardness, one)
        for a in others:
            inversion.add(a, reduction[a])
        terms = inversion.rewritten(reduction[last]) | {last: -one}
        relation = primitive(cleared({hardest: one} | {a: c / terms[hardest] for a, c in terms.items()}))
        text = " + ".join(f"({factored_text(c)})*{a}" for a, c in relation.items())
        return f"{text} = 0"


def record_in_basis(
    engine: Engine,
    targets: Sequence[IntegralOrSum],
    sums: Sums,
    basis: BasisChange,
    sampler: Sampler,
    for_many_points: bool = False,
) -> Recorded:
    """Record the reduction of some targets, and impose a basis on it."""
    from gfred.engines.record import record

    return basis.imposed_on(record(engine, [*targets, *basis.needed], sums, sampler.progress, for_many_points))
