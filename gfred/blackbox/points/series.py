"""The terms of a flat program's Laurent series in the dimension, as one program that serves all points.

It is made at a generic point. It holds at any other at which neither it nor its guards divide by zero: there each
divisor still starts at the same order, and a term that vanishes only there is computed as any other.
"""

from __future__ import annotations

from gfred.algebra.dimension import Dimension
from gfred.algebra.modular import GENERIC_PRIME, generic_point
from gfred.blackbox.points.steps import all_registers
from gfred.kernels.arithmetic.lanes import FIRST_SYMBOL
from gfred.kernels.circuits.flat import FlatProgram
from gfred.kernels.circuits.laurent import Expansion, laurent_program


def expanded(flat: FlatProgram, dimension: Dimension) -> Expansion | None:
    """Return a program for the series' terms, to be run with 0 for the first symbol. None if none is found.

    No register of the given program may vanish identically.
    """
    assert dimension.order is not None
    weights = tuple(stage._replace(offset=dimension.offset, slope=dimension.slope) for stage in flat.weights)
    point = [0, *generic_point(flat.base - FIRST_SYMBOL - 1)]
    return laurent_program(
        flat._replace(weights=weights),
        dimension.order,
        lambda inputs: all_registers(inputs, [point])[0],
        GENERIC_PRIME,
        has_guards=True,
    )
