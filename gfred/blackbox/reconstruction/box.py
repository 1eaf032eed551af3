"""The black box: the distinct outputs of a source, as functions of as few variables as possible.

Three things are numbered here. An *output of the source* may be zero, or equal to another. An *entry* is one that is
not zero, or one order of its series. Equal entries share an *output of the box*, which is reconstructed once:

    outputs of the source    1/x   0   x + y   1/x
    entries                   0         1       2       pair   = [0, 2, 3]
    outputs of the box        0         1       0       output = [0, 1, 0],  first = [0, 1]

Zeros and repeats are told by their values at two random points, and are also taken out of the steps in between.
"""

from __future__ import annotations

import functools
from collections.abc import Iterator, Mapping
from fractions import Fraction

import numpy as np

from gfred.algebra.dimension import Dimension
from gfred.algebra.modular import PRIME_BOUND, large_primes, pseudorandom, random_prime, residue
from gfred.algebra.polynomials import ring
from gfred.blackbox.reconstruction.functions import Functions, Multipliers
from gfred.blackbox.reconstruction.homogeneity import Homogeneity, exponents_of, rescalings, strides_of
from gfred.blackbox.source import Source
from gfred.kernels.arithmetic.lanes import FIRST_SYMBOL
from gfred.kernels.circuits.flat import ZERO, FlatProgram, unrolled
from gfred.kernels.circuits.laurent import laurent_program
from gfred.kernels.circuits.tape import REGULAR
from gfred.kernels.compiling.compiled import Array
from gfred.kernels.polynomials.interpolation import quotients


class Unreconstructed(Exception):
    """The values fit no function of the expected form: a random point was not generic."""


class BlackBox:
    """The distinct outputs of a source, to be evaluated at values of the sampled variables, modulo any prime.

    Points and primes are drawn from a hash of the input, so that no input can be made to meet them.
    """

    pair: Array  # for each entry, the output of the source
    order: Array  # for each entry, its order in the series, or else 0
    output: Array  # for each entry, the output of the box
    first: Array  # for each output of the box, its first entry

    def __init__(
        self,
        source: Source,
        fixed: Mapping[str, Fraction],
        dimension: Dimension | None = None,
        homogeneous: bool = True,
        attempt: int = 0,
    ) -> None:
        """Simplify the source's program, with some symbols fixed. Raises Vanishing if it then divides by zero.

        `dimension` replaces the first symbol by offset + slope * another, and may ask for a series in that one. Without
        `homogeneous`, no variable is set to 1. Each `attempt` has other points and primes.
        """
        self.source = source
        self.fixed = fixed
        self.dimension = dimension
        self.sampler = source.sampler
        self.seed = pseudorandom((source.key, sorted(fixed.items()), dimension, attempt), PRIME_BOUND)
        self.symbols = dimension.ring_for(source.symbols) if dimension else source.symbols
        self._held = {source.symbols.names().index(name): x for name, x in fixed.items()}  # by the symbol's position

        self.fresh_prime, self.fresh_point = self._random("fresh")
        self.fresh_values, flat = self._distinct()
        if dimension and dimension.order is not None:
            self._held[0] = Fraction(0)  # the point about which it is expanded
            self.fresh_values, flat = self._series(flat, dimension.order)
        self.count = len(flat.outputs)
        self.work = len(flat.code.pairs) + 1  # products for each point

        strides = strides_of(flat, is_shifted=dimension is not None)
        constants = [self._held.get(i, Fraction(1)) ** int(stride) for i, stride in enumerate(strides)]
        free = [i for i in range(len(strides)) if i not in self._held]
        unscaled = set(self._held)
        if dimension:
            unscaled.add(0)  # a shifted symbol stands for a sum, and has no weight
        weights = rescalings(source.invariants, strides, unscaled) if homogeneous else {}
        # All the free variables are sampled while the degrees are measured, and fewer from then on.
        self.functions = Functions(flat, strides, free, constants)
        self.homogeneity = Homogeneity(strides, free, weights, self._degrees(weights))
        self.functions.sampled = self.homogeneity.sampled
        self.ring = ring(tuple(self.symbols.names()[i] for i in self.homogeneity.sampled))

    @functools.cached_property
    def everything(self) -> Array:
        """The numbers of all the outputs."""
        return np.arange(self.count)

    def primes(self) -> Iterator[int]:
        """Yield the primes for sampling, the same at each call."""
        return large_primes(self.seed)

    def blocks(self, points: Array, prime: int, wanted: Array, times: Multipliers | None = None) -> Iterator[Array]:
        """Yield the rows that `values` returns, a few at a time."""
        tasks = [(chunk, prime, wanted) for chunk in self.sampler.chunks(points, self.work)]
        for block in self.sampler.map(_values, tasks, [self.functions, times]):
            if block is None:
                raise Unreconstructed
            yield block

    def values(self, points: Array, prime: int, wanted: Array, times: Multipliers | None = None) -> Array:
        """Return the `wanted` outputs, each times its multiplier, with a row for each point."""
        values = np.empty((len(points), len(wanted)), np.uint64)
        done = 0
        for block in self.blocks(points, prime, wanted, times):
            values[done : done + len(block)] = block
            done += len(block)
        return values

    def _random(self, purpose: str) -> tuple[int, list[int]]:
        """Return a prime, and a point that is generic in all the free symbols."""
        prime = random_prime((self.seed, purpose))
        values = (self._held.get(i, pseudorandom((self.seed, purpose, i), prime)) for i in range(self.symbols.nvars()))
        return prime, [residue(Fraction(x), prime) for x in values]

    def _registers(self, flat: FlatProgram, *purposes: str) -> list[Array]:
        """Return the values of all the registers, at one random point for each purpose."""
        program = flat.program(np.arange(flat.registers))
        rows = []
        for prime, point in map(self._random, purposes):
            values, faults = program.run(np.array([point], np.uint64), prime)
            if faults[0] != REGULAR:
                raise Unreconstructed
            rows.append(values[0])
        return rows

    def _distinct(self) -> tuple[Array, FlatProgram]:
        """Find the entries and the outputs. Return the outputs' fresh values, and their program."""
        flat = unrolled(self.source.program, FIRST_SYMBOL + len(self.fresh_point))
        point = list(self.fresh_point)
        if self.dimension:
            offset, slope = self.dimension.offset, self.dimension.slope
            flat = flat._replace(weights=tuple(stage._replace(offset=offset, slope=slope) for stage in flat.weights))
            point[0] = residue(self.dimension.at(Fraction(point[0])), self.fresh_prime)
        # These come from the source's own program, so that they test the simplification too.
        fresh = self.source.values(np.array([point], np.uint64), self.fresh_prime)[0]
        self.source_output = np.arange(len(fresh))
        self.order = np.zeros_like(self.source_output)
        return self._merged(flat, fresh, self.source_output)

    def _series(self, flat: FlatProgram, highest: int) -> tuple[Array, FlatProgram]:
        """Replace each entry by the orders of its series. Return the new outputs' fresh values, and their program."""
        prime, _ = self._random("series")
        expansion = laurent_program(flat, highest, lambda weights: self._registers(weights, "series")[0], prime)
        if not expansion:
            raise Unreconstructed
        flat, old_output, orders, _ = expansion  # `old_output` and `orders` are for each new output
        # The orders of one old output are consecutive, and each old entry gets them all.
        start = np.searchsorted(old_output, np.arange(len(self.fresh_values) + 1))
        counts = np.diff(start)[self.output]
        first_entries = np.cumsum(counts) - counts
        output = np.repeat(start[self.output] - first_entries, counts) + np.arange(counts.sum())
        self.source_output = np.repeat(self.source_output, counts)
        self.order = orders[output]

        _, point = self._random("fresh")
        values, _ = flat.program(flat.outputs).run(np.array([point], np.uint64), self.fresh_prime)
        return self._merged(flat, values[0], output)

    def _merged(self, flat: FlatProgram, fresh: Array, output: Array) -> tuple[Array, FlatProgram]:
        """Drop the entries that are zero, and give equal ones one output. Return its fresh values, and the program.

        `fresh` has the value of each output of `flat`, and `output` says which of those each entry is.
        """
        flat = flat.simplified(*self._registers(flat, "first", "second"))
        registers = flat.outputs[output]
        fresh = fresh[output]
        kept = registers != ZERO
        self.source_output = self.source_output[kept]
        self.order = self.order[kept]
        # Outputs are numbered in the order of the entries. That of the registers depends on how the program was made.
        _, first, which = np.unique(registers[kept], return_index=True, return_inverse=True)
        self.first, self.output = np.unique(first[which], return_inverse=True)
        distinct = fresh[kept][self.first]
        if fresh[~kept].any() or (distinct[self.output] != fresh[kept]).any():
            raise Unreconstructed
        return distinct, flat._replace(outputs=registers[kept][self.first])

    def _degrees(self, weights: Mapping[int, Array]) -> dict[int, Array]:
        """Return the degree of each output, for those of the rescalings under which all outputs are homogeneous."""
        if not weights or not self.count:
            return {}
        prime, point = self._random("scaling")
        scale = pseudorandom(self.seed, prime)
        free = self.functions.sampled

        def outputs_at(values: list[int]) -> Array:
            return self.values(np.array([values], np.uint64), prime, self.everything)[0]

        before = outputs_at([point[i] for i in free])
        found = {}
        for variable, own in weights.items():
            after = outputs_at([point[i] * pow(scale, int(own[i]), prime) % prime for i in free])
            degrees = exponents_of(quotients(after, before, prime), scale, prime)
            if degrees is not None:
                found[variable] = degrees
        return found


def _values(task: tuple[Array, int, Array], functions: Functions, times: Multipliers | None) -> Array | None:
    """Do one task of `blocks`, in a thread or on a worker."""
    return functions.values(*task, times)
