"""Where a reduction is evaluated."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction

from gfred.algebra.dimension import Dimension

Values = Mapping[str, Fraction]  # by the name of a symbol


@dataclass(frozen=True)
class Conditions:
    """The point, the prime and the dimension at which coefficients are wanted. With none, they are functions."""

    # Values of the families' own symbols. A value of the dimension's symbol is held as that of d.
    point: Values = field(default_factory=dict)
    prime: int | None = None
    dimension: Dimension | None = None  # what stands for d, and the order of a series in it
    spectator_values: Values = field(default_factory=dict)  # these are put in as the amplitudes are read

    @property
    def series(self) -> int | None:
        """The highest order of the series in the dimension's symbol, if series are wanted."""
        return self.dimension.order if self.dimension else None

    @property
    def is_one_residue(self) -> bool:
        """Whether each coefficient is one number modulo a prime, and no series."""
        return self.prime is not None and "d" in self.point

    @property
    def free_dimension(self) -> Dimension | None:
        """What stands for d in the results: nothing, if d has a value."""
        return None if "d" in self.point else self.dimension

    def as_given(self) -> dict[str, Fraction]:
        """Return all the values under the names that the user gave them."""
        values = dict(self.point)
        if self.dimension and "d" in values:
            own = (values.pop("d") - self.dimension.offset) / self.dimension.slope
            values = {self.dimension.symbol: own, **values}
        return values | dict(sorted(self.spectator_values.items()))

    def as_written(self, stand_ins: Mapping[str, str]) -> dict[str, Fraction]:
        """Return the values as a table names them: with a power such as m^2 in place of its stand-in."""
        return {stand_ins.get(name, name): x for name, x in self.as_given().items()}
