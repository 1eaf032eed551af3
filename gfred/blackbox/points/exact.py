"""The outputs of a program at a group of points, as rational numbers.

The points share the lanes, and go through the primes together. After each *round* of primes, every open number is tried
(`algebra/rationals.py`). A point leaves when all its numbers are found, and so does an output at all the points.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence

import numpy as np

from gfred import limits
from gfred.algebra.modular import large_primes
from gfred.algebra.rationals import Moduli, Rationals
from gfred.blackbox.points.runs import RationalPoint, Runs
from gfred.errors import InputError
from gfred.kernels.arithmetic.lanes import LANES
from gfred.progress import SILENT

_FIRST_ROUND = 2  # primes. Hardly any number fits into one, with its spare bits.
# A round adds one prime for every so many that were used. Larger rounds overshoot, and smaller ones try too often.
_GROWTH = 12
_WORTH_A_PROGRAM = 0.7  # the program is cut down once only this share of its outputs is open; that costs about one run


def exact_values(runs: Runs, points: Sequence[RationalPoint], label: str) -> list[Rationals | InputError | None]:
    """Return the outputs at each point, or why they are refused, or None where a step divides by zero.

    The `label` names the points in reports of progress.
    """
    progress = runs.sampler.progress if runs.is_long else SILENT
    advance = progress.task(f"{label}, numbers", len(points) * len(runs.everything))
    # The primes are drawn from a hash of the points, so that no input can be made to meet them.
    primes = large_primes([[(hex(x.numerator), hex(x.denominator)) for x in point] for point in points])
    fresh_prime = next(primes)
    fresh, is_regular = runs.residues(points, [fresh_prime], runs.everything)
    results: list[Rationals | InputError | None] = [None] * len(points)
    lowest_first = sorted(np.flatnonzero(is_regular).tolist(), key=lambda n: _height(points[n]))
    pending = {n: Rationals(fresh[n, :, 0].tolist(), fresh_prime) for n in lowest_first}

    moduli = Moduli()
    used = 0
    wanted = runs.everything
    while True:
        for n in [n for n, numbers in pending.items() if not numbers.open]:
            results[n] = pending.pop(n)
        if not pending:
            return results
        if moduli.product.bit_length() * math.log10(2) > limits.POINT_DIGITS.most:
            return [limits.POINT_DIGITS.error() if n in pending else result for n, result in enumerate(results)]
        open_outputs = sorted(set().union(*(numbers.open for numbers in pending.values())))
        if len(open_outputs) < _WORTH_A_PROGRAM * len(wanted):
            wanted = np.array(open_outputs)

        to_fill_workers = runs.sampler.workers // math.ceil(len(pending) / LANES) if runs.is_long else 1
        new = list(itertools.islice(primes, max(used // _GROWTH, _FIRST_ROUND - used, to_fill_workers, 1)))
        used += len(new)
        moduli.extend(new)
        values, is_regular = runs.residues([points[n] for n in pending], new, wanted)
        for n, rows, is_kept in zip(list(pending), values, is_regular):
            if is_kept:
                pending[n].add(moduli, rows[np.searchsorted(wanted, list(pending[n].open))].tolist())
            else:
                del pending[n]
        advance(_lift_all(list(pending.values()), open_outputs, moduli))


def _height(point: RationalPoint) -> int:
    return sum(x.numerator.bit_length() + x.denominator.bit_length() for x in point)


def _lift_all(points: Sequence[Rationals], outputs: Sequence[int], moduli: Moduli) -> int:
    """Try the open numbers, and return how many are found.

    The points come with the lowest heights first. Where an output fails at one, it is not tried at the later ones.
    """
    found = 0
    for output in outputs:
        for numbers in points:
            if output in numbers.open:
                if not numbers.lift(output, moduli.product):
                    break
                found += 1
    return found
