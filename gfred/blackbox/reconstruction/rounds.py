"""Exact numerators from their values modulo more and more primes.

With the denominators known, what is left of each function is a polynomial. A *round* samples the unfinished ones modulo
some new primes, interpolates them, and lifts their residues from all rounds to rational numbers. A numerator is
finished when those give its value at the fresh point, modulo the fresh prime. So one with small coefficients leaves
after the first round, and late primes are spent only on the others.

Each step is kept in the journal, so that an interrupted run can go on. Numerators are handled in groups, and the
records are named

    (prime, chunk)                               the samples (`samples.py`)
    ("residues", the round's first prime, group) the coefficients modulo the round's primes, if a later round needs them
    ("text", the number of primes so far, group) the report of the lifting, and then the text of what it has finished
"""

from __future__ import annotations

import functools
import itertools
from typing import NamedTuple

import numpy as np

from gfred.algebra.modular import pseudorandom
from gfred.blackbox.reconstruction.box import BlackBox, Unreconstructed
from gfred.blackbox.reconstruction.functions import Functions, Multipliers
from gfred.blackbox.reconstruction.printing import FunctionTexts, WholeDenominators, monomials_of
from gfred.blackbox.reconstruction.samples import WORD, Layout, Samples
from gfred.kernels.arithmetic.scanner import run_starts
from gfred.kernels.compiling.compiled import Array
from gfred.kernels.polynomials.interpolation import interpolate, monomial_values, weighted_sums
from gfred.kernels.polynomials.lifting import BOTTOM_END, DONE, FALSE, LACKING, STATE, TOP_END, lifted
from gfred.progress import EqualUnits
from gfred.run.sampling import in_threads
from gfred.run.storage.journal import Journal

_VALUES_PER_GROUP = 100_000  # for each prime. A group is one thread's task: a larger one takes more memory.
_GROWTH = 4  # a round adds this fraction of the primes so far, since each lifting takes time with their number squared


class _Round(NamedTuple):
    primes: list[int]  # the new ones
    primes_so_far: int  # with those
    numerators: Array  # those that are not finished before it
    starts: Array  # where each group starts among them

    def of_group(self, group: int) -> Array:
        return self.numerators[self.starts[group] : self.starts[group + 1]]

    def residues_record(self, group: int) -> object:
        return "residues", self.primes[0], group

    def text_record(self, group: int) -> object:
        return "text", self.primes_so_far, group


class _Probe(NamedTuple):
    """A point off the grid, which tests the interpolation. With too small a shape, a numerator would never settle."""

    monomials: Array  # the value of each monomial of the grid
    numerators: Array  # the value of each numerator of the round, by its number


class Rounds:
    """The rounds of one reconstruction. After `run`, `texts` has all the functions."""

    def __init__(
        self,
        box: BlackBox,
        functions: Functions,
        times: Multipliers | None,
        denominators: WholeDenominators,
        layout: Layout,
        journal: Journal,
    ) -> None:
        """`functions` gives the values on the grid. The box gives those that test the result."""
        self.box = box
        self.functions = functions
        self.times = times
        self.denominators = denominators
        self.layout = layout
        self.journal = journal
        self.monomials = monomials_of(box, layout.grid)
        self.texts = FunctionTexts(box, denominators, journal)
        self.sizes = layout.grid.sizes[layout.shape]  # of each numerator
        group = run_starts(self.sizes)[:-1] // _VALUES_PER_GROUP
        _, firsts = np.unique(group, return_index=True)
        self.group_starts = np.append(firsts, len(group))
        self.rounds: list[_Round] = []

    def run(self) -> None:
        """Add rounds until every numerator is finished. Raises Unreconstructed."""
        box = self.box
        if self.journal.end:
            box.sampler.progress.note("going on from the samples of an earlier run")
        entries = np.bincount(box.output)[self.layout.output]  # how many share each numerator
        is_open = np.ones(box.count, np.bool_)
        primes = box.primes()
        used = 0
        while is_open.any():
            numerators = np.flatnonzero(is_open)
            new = list(itertools.islice(primes, max(1, used // _GROWTH)))
            now = _Round(new, used + len(new), numerators, np.searchsorted(numerators, self.group_starts))
            self.rounds.append(now)
            groups = np.flatnonzero(np.diff(now.starts)).tolist()  # those with an open numerator
            lacking = [group for group in groups if now.text_record(group) not in self.journal]
            if lacking:
                which = f"prime {used + 1}" if len(new) == 1 else f"primes {used + 1} to {now.primes_so_far}"
                state = f"{entries[~is_open].sum()}/{len(box.output)} coefficients done; {which}"
                self._sample_and_lift(now, lacking, state)
            for group in groups:
                is_open[self._take_finished(now, group)] = False
            used = now.primes_so_far

    def _sample_and_lift(self, now: _Round, groups: list[int], state: str) -> None:
        """Do a round for some groups, and add their records to the journal. `state` heads the reports of progress."""
        sampler = self.box.sampler
        samples = Samples(self.layout, now.numerators, now.starts, now.primes, self.journal)
        samples.take(sampler, self.functions, self.times, functools.partial(sampler.progress.task, f"{state}, samples"))

        terms = int(sum(self.sizes[now.of_group(group)].sum() for group in groups))
        advance = sampler.progress.task(f"{state}, terms", EqualUnits(terms))
        lift = functools.partial(self._lifted, samples, self._probe(now))
        results = in_threads(lift, groups, min(sampler.jobs, len(groups)))
        for group, (residues, text, report) in zip(groups, results):
            if (report[:, STATE] != DONE).any():
                self.journal.add(now.residues_record(group), residues)
            self.journal.add(now.text_record(group), report, text)
            advance(residues.shape[1])

    def _probe(self, now: _Round) -> _Probe:
        """Evaluate the numerators of a round at a random point, modulo its first prime."""
        grid = self.layout.grid
        prime = now.primes[0]
        point = [pseudorandom(("probe", axis), prime) for axis in range(len(grid.above))]
        outputs = self.layout.output[now.numerators]
        values = np.zeros(self.box.count, np.uint64)
        values[now.numerators] = self.box.values(np.array([point], np.uint64), prime, outputs, self.times)[0]
        return _Probe(monomial_values(grid.exponents, point, prime), values)

    def _lifted(self, samples: Samples, probe: _Probe, group: int) -> tuple[Array, Array, Array]:
        """Interpolate and lift a group in the last round. Return its new residues, its text and its report."""
        *earlier, now = self.rounds
        grid = self.layout.grid
        numerators = now.of_group(group)
        shapes = self.layout.shape[numerators]
        new = np.stack([samples.of_group(group, prime) for prime in now.primes])
        for row, prime in zip(new, now.primes):
            interpolate(row, grid, shapes, prime)
        at_probe = weighted_sums(new[0], grid, shapes, probe.monomials, now.primes[0])
        if (at_probe != probe.numerators[numerators]).any():
            raise Unreconstructed

        residues = np.concatenate([*(self._residues(one, group, numerators) for one in earlier), new])
        primes = [prime for one in self.rounds for prime in one.primes]
        outputs = self.layout.output[numerators]
        offsets = self.denominators.offsets[outputs]
        expected = self.denominators.expected[outputs]
        text, report = lifted(residues, primes, grid, shapes, self.monomials, offsets, expected, self.box.fresh_prime)
        if (report[:, STATE] == FALSE).any():
            raise Unreconstructed
        return new, text, report

    def _residues(self, earlier: _Round, group: int, numerators: Array) -> Array:
        """Read the coefficients of a group's open numerators, with a row for each prime of an earlier round."""
        data = self.journal.read(*self.journal.place(earlier.residues_record(group)))
        rows = np.frombuffer(data, np.uint64).reshape(len(earlier.primes), -1)
        open_then = earlier.of_group(group)
        if len(open_then) == len(numerators):
            return rows
        return rows.compress(np.repeat(np.isin(open_then, numerators), self.sizes[open_then]), axis=1)

    def _take_finished(self, now: _Round, group: int) -> Array:
        """Read a group's report, and tell `texts` where the finished numerators are. Return their numbers."""
        numerators = now.of_group(group)
        start, _ = self.journal.place(now.text_record(group))
        report_bytes = WORD * len(numerators) * (LACKING + len(self.box.fresh_point))
        report = np.frombuffer(self.journal.read(start, report_bytes), np.int64).reshape(len(numerators), -1)
        top_starts = np.append(0, report[:-1, BOTTOM_END])
        places = np.column_stack([top_starts, report[:, [TOP_END, BOTTOM_END]]])
        is_done = report[:, STATE] == DONE
        outputs = self.layout.output[numerators[is_done]]
        self.texts.places[outputs] = start + report_bytes + places[is_done]
        self.texts.lacking[outputs] = report[is_done, LACKING:]
        return numerators[is_done]
