"""The part of a black box that evaluates: what each worker is sent, once.

A task names some points and the outputs that it wants. The worker cuts the code down to those outputs, and remembers
the result, since the next task is likely to want the same.
"""

from __future__ import annotations

import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from gfred.algebra.modular import residue
from gfred.kernels.circuits.flat import FlatProgram
from gfred.kernels.circuits.replay import Program
from gfred.kernels.circuits.tape import REGULAR
from gfred.kernels.compiling.compiled import Array
from gfred.kernels.paths.weights import Weights

_REMEMBERED = 4  # programs, each with the flat program that it is cut from: threads work on at most two at a time


@dataclass(frozen=True, eq=False)
class Multipliers:
    """A product of powers of polynomials for each output, as `FlatProgram.times` takes them."""

    factors: Weights
    kinds: Array  # for each distinct product, the power of each factor
    kind: Array  # for each output, its row of `kinds`


class Functions:
    """The outputs of a flat program, as functions of the sampled variables."""

    def __init__(
        self, flat: FlatProgram, strides: Array, sampled: Sequence[int], constants: Sequence[Fraction]
    ) -> None:
        """A variable is a symbol to the power of its stride. Each has a constant, which a sampled one does not use."""
        self.flat = flat
        self.strides = strides
        self.sampled = sampled
        self.constants = constants
        self._made: dict[Any, Any] = {}  # the one that was used last comes last
        self._lock = threading.RLock()

    def __getstate__(self) -> dict[str, Any]:
        """Pickle without the lock and the remembered programs."""
        return vars(self) | {"_made": {}, "_lock": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _lock=threading.RLock())

    def _remembered(self, key: Any, make: Callable[[], Any]) -> Any:
        with self._lock:
            value = self._made.pop(key) if key in self._made else make()
            self._made[key] = value
            if len(self._made) > _REMEMBERED:
                del self._made[next(iter(self._made))]
            return value

    def program(self, wanted: Array, times: Multipliers | None = None) -> Program:
        """Return the program for some outputs, each times its multiplier."""
        flat = self.flat
        if times:
            flat = self._remembered(times, lambda: self.flat.times(times.factors, times.kinds, times.kind))
        return self._remembered((times, wanted.tobytes()), lambda: flat.program(flat.outputs[wanted]))

    def values(self, points: Array, prime: int, wanted: Array, times: Multipliers | None = None) -> Array | None:
        """Return some outputs with a row for each point, or None if a step divides by zero at one of the points."""
        values, faults = self.program(wanted, times).run(self.inputs(points, prime, wanted), prime, self.strides)
        return values if (faults == REGULAR).all() else None

    def inputs(self, points: Array, prime: int, wanted: Array) -> Array:
        """Return what the program reads at each point: the value of each variable."""
        constants = np.array([residue(c, prime) for c in self.constants], np.uint64)
        full = np.tile(constants, (len(points), 1))
        full[:, self.sampled] = points[:, : len(self.sampled)]  # a grid has one column even for no variable
        return full
