"""The subject of a recording: all that its tables say beside their coefficients."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from gfred.algebra.dimension import Dimension
from gfred.algebra.polynomials import Poly
from gfred.family.families import Families
from gfred.integrals.combination import Integral
from gfred.integrals.sums import Amplitudes, IntegralOrSum, NamedSum
from gfred.transforms.spectators import names_of_parts


@dataclass(frozen=True, kw_only=True)
class Subject:
    """What was asked for, as far as that still matters once it is reduced."""

    families: Families
    requested: tuple[IntegralOrSum, ...]  # the targets as given, repeats included
    amplitudes: Amplitudes | None = None  # their parts have factors, and no terms
    named_masters: tuple[NamedSum, ...] = ()  # the sums in the user's basis
    dimension: Dimension | None = None  # under which the sums were read; it has no order

    # For the guards at a special point.
    # The first integral that was given in each sector, be it in a sum or in the basis. A point may leave it undefined.
    representatives: tuple[Integral, ...] = ()
    # For each part whose functions can have a value in them, the numerators of its terms, as expanded text.
    numerators: Mapping[NamedSum, Sequence[str]] = field(default_factory=dict)
    # The same for the sums of parts that have the same such functions, as in x*Gamma[x - 1] - Gamma[x - 1]. Values for
    # the spectators can make those cancel. These polynomials are in the ring of the parts' factors.
    joint_numerators: Sequence[Poly] = ()

    @property
    def targets(self) -> list[IntegralOrSum]:
        """What is recorded: each requested target once, and then the parts of the amplitudes."""
        amplitudes = self.amplitudes.parts if self.amplitudes else {}
        parts = [a for name, some in amplitudes.items() for a in names_of_parts(name, len(some))]
        return list(dict.fromkeys([*self.requested, *parts]))
