"""Targets to coefficients, by whichever way is faster. The ways give equal results, so the choice may use the clock.

The kernels are imported only once a job has proved too long for plain Python.
"""

from __future__ import annotations

import contextlib
import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from gfred.evaluate import direct
from gfred.evaluate.direct import OutOfTime, Rows
from gfred.evaluate.sampling import Sampler
from gfred.evaluate.walk import TooLong, Walk, Walker
from gfred.family.model import Integral, degree_of
from gfred.rules.model import RuleSet

if TYPE_CHECKING:
    from gfred.evaluate.blackbox import Recorded

_PLAIN_TERMS = 8000  # a longer path is recorded
_PLAIN_REACH = 600  # rank times the square of the number of indices, from which on no path is that short
_PLAIN_SECONDS = 0.4  # about what loading the kernels takes
_DIRECT_TERMS = 500_000  # on a longer path, polynomials get no trial
_WORTH_A_TRIAL = 3.0  # seconds of sampling, from which on polynomials get a share of that time first


def _short_walk(rules: RuleSet, targets: Sequence[Integral]) -> Walk | None:
    with contextlib.suppress(TooLong):
        if (
            len(targets) < _PLAIN_TERMS
            and max(map(degree_of, targets), default=0) * rules.family.size**2 < _PLAIN_REACH
        ):
            return Walker(rules, _PLAIN_TERMS).walk(targets)
    return None


def _rows(recorded: Recorded, coefficients: Sequence[Any]) -> Rows:
    rows: Rows = {a: {} for a in recorded.targets}
    for (target, master), c in zip(recorded.pairs, coefficients):
        if c:
            rows[target][master] = c
    return rows


def modular_rows(rules: RuleSet, targets: Sequence[Integral], point: list[int], prime: int, sampler: Sampler) -> Rows:
    """Residues for distinct targets. Raises Vanishing."""
    walk = Walker(rules).walk(targets) if prime == 2 else _short_walk(rules, targets)  # the kernels need an odd prime
    if walk:
        return direct.modulo(rules, walk, targets, point, prime)
    import numpy as np

    from gfred.evaluate.blackbox import Recorded

    recorded = Recorded(rules, targets, sampler)
    return _rows(recorded, recorded.values(np.array([point], np.uint64), prime)[0].tolist())


def quick_rows(rules: RuleSet, targets: Sequence[Integral], fixed: Mapping[str, Fraction]) -> Rows | None:
    """As `analytic_rows`, if that can be done in less time than the kernels take to load."""
    walk = _short_walk(rules, targets)
    with contextlib.suppress(OutOfTime):
        return direct.exactly(rules, walk, targets, fixed, _PLAIN_SECONDS) if walk else None
    return None


def analytic_rows(
    rules: RuleSet,
    targets: Sequence[Integral],
    fixed: Mapping[str, Fraction] | None = None,
    sampler: Sampler | None = None,
) -> Rows:
    """Rational functions of the symbols that are not fixed, for distinct targets. Raises Vanishing."""
    fixed, sampler = fixed or {}, sampler or Sampler()
    if (rows := quick_rows(rules, targets, fixed)) is not None:
        return rows
    from gfred.evaluate.blackbox import BlackBox, Recorded
    from gfred.evaluate.denominators import Unreconstructed
    from gfred.evaluate.reconstruct import Reconstruction

    def by_polynomials(seconds: float) -> Rows:
        return direct.exactly(rules, Walker(rules).walk(targets), targets, fixed, seconds, sampler.progress)

    recorded = Recorded(rules, targets, sampler)
    with contextlib.suppress(Unreconstructed):
        reconstruction = Reconstruction(BlackBox(recorded, fixed))
        seconds = reconstruction.seconds()
        if seconds < math.inf:
            if seconds > _WORTH_A_TRIAL and len(recorded.path.graph.child) < _DIRECT_TERMS:
                with contextlib.suppress(OutOfTime):
                    return by_polynomials(seconds / 3)
            return _rows(recorded, reconstruction.run())
    return by_polynomials(math.inf)
