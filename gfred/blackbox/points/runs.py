"""The outputs of a flat program at rational points, modulo primes. The work is shared out in sets of lanes."""

from __future__ import annotations

import threading
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from gfred.algebra.modular import residue
from gfred.kernels.arithmetic.lanes import LANES
from gfred.kernels.circuits.flat import FlatProgram
from gfred.kernels.circuits.replay import Program
from gfred.kernels.circuits.tape import REGULAR
from gfred.kernels.compiling.compiled import Array
from gfred.run.sampling import Sampler

RationalPoint = Sequence[Fraction]  # a value for each symbol

# A group of points is held in memory at once. A larger one spares calls, which count in a short program.
_MOST_SETS = 32  # of lanes in a group, unless there are more workers
_NUMBERS_PER_GROUP = 100_000
_PRODUCTS_PER_GROUP = 200_000_000  # for one prime: a tenth of a second
_LONG_WORK = 1_000_000  # products for a point, from which on a run costs far more than to start or to report it


class _Programs:
    """A flat program, which each worker is sent once. It is cut down to the outputs that a task wants."""

    def __init__(self, flat: FlatProgram, guards: Sequence[int]) -> None:
        self.flat = flat
        self.guards = guards
        self._last: tuple[bytes, Program] | None = None  # only one, since each may be as large as the flat program
        self._lock = threading.Lock()

    def __reduce__(self) -> tuple[Any, ...]:
        return _Programs, (self.flat, self.guards)

    def program(self, wanted: Array) -> Program:
        """Return the program for some outputs. The guards come after them."""
        with self._lock:
            if self._last is None or self._last[0] != wanted.tobytes():
                self._last = None
                registers = np.append(self.flat.outputs[wanted], np.array(self.guards, self.flat.outputs.dtype))
                self._last = wanted.tobytes(), self.flat.program(registers)
            return self._last[1]


class Runs:
    """Runs one flat program, at any points and modulo any odd primes."""

    def __init__(self, flat: FlatProgram, sampler: Sampler, guards: Sequence[int] = ()) -> None:
        """The `guards` are registers that are computed only to see whether that divides by zero."""
        self.sampler = sampler
        self.everything = np.arange(len(flat.outputs))
        self.work = len(flat.code.pairs) + 1  # products for each point
        self.is_long = self.work > _LONG_WORK
        self._programs = _Programs(flat, guards)

    def group_size(self, fewest_sets: int) -> int:
        """Return how many points to take at a time, in at least so many sets of lanes."""
        points = min(_NUMBERS_PER_GROUP // max(1, len(self.everything)), _PRODUCTS_PER_GROUP // self.work)
        return LANES * max(fewest_sets, min(_MOST_SETS, points // LANES))

    def residues(self, points: Sequence[RationalPoint], primes: Sequence[int], wanted: Array) -> tuple[Array, Array]:
        """Return some outputs as an array [point, output, prime], and for each point whether it is regular.

        It is not if a step divides by zero there, or if a prime divides one of its denominators.
        """
        values = np.empty((len(points), len(wanted), len(primes)), np.uint64)
        is_regular = np.ones(len(points), np.bool_)
        places, tasks = [], []
        for column, prime in enumerate(primes):
            rows = np.zeros((len(points), len(points[0])), np.uint64)
            for row, point in enumerate(points):
                try:
                    rows[row] = [residue(x, prime) for x in point]
                except ValueError:
                    is_regular[row] = False
            start = 0
            for chunk in self.sampler.chunks(rows, self.work):
                places.append((slice(start, start + len(chunk)), column))
                tasks.append((chunk, prime, wanted))
                start += len(chunk)
        for (block, faults), (some, column) in zip(self.sampler.map(_run, tasks, [self._programs]), places):
            values[some, :, column] = block
            is_regular[some] &= faults == REGULAR
        return values, is_regular


def _run(task: tuple[Array, int, Array], programs: _Programs) -> tuple[Array, Array]:
    """Do one task of `residues`, in a thread or on a worker."""
    points, prime, wanted = task
    values, faults = programs.program(wanted).run(points, prime)
    return values[:, : len(wanted)], faults
