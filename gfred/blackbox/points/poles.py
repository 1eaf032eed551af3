"""A quick proof that an output is infinite at a point: it has a pole on a random line through that point.

The converse does not hold. x^2/y has no value at the origin, though it goes to 0 along every such line.
"""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction

from gfred.algebra.dimension import Dimension
from gfred.algebra.modular import GENERIC_PRIME, generic_point, residue
from gfred.algebra.polynomials import Ring, flat_text, from_flat_text, ring, terms
from gfred.blackbox.points.series import expanded
from gfred.blackbox.points.steps import Steps

_POLES = Dimension("t", offset=Fraction(0), slope=Fraction(1), order=-1)


def output_with_pole(steps: Steps, symbols: Ring, point: Mapping[str, Fraction]) -> int | None:
    """Return an output that has a pole where some symbols have these values, if a line shows one."""
    if any(x.denominator % GENERIC_PRIME == 0 for x in point.values()):
        return None
    line = ring((_POLES.symbol,))
    count = symbols.nvars()
    generic = zip(symbols.names(), generic_point(count))
    starts = [residue(point[name], GENERIC_PRIME) if name in point else value for name, value in generic]
    coordinates = [start + slope * line.gen(0) for start, slope in zip(starts, generic_point(count, seed=1))]
    texts = []
    for text in steps.polynomials:
        on_line = from_flat_text(text, symbols).compose(*coordinates, ctx=line)
        texts.append(flat_text(line.from_dict({power: c % GENERIC_PRIME for power, c in terms(on_line)})))
    expansion = expanded(steps._replace(polynomials=texts).flat(line), _POLES)
    return int(expansion.output[0]) if expansion and len(expansion.output) else None
