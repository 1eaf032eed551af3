"""A recorded reduction, which its user evaluates at points of their own."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gfred.algebra.modular import check_prime
from gfred.blackbox.circuit import Circuit
from gfred.blackbox.points.steps import Steps, steps_of
from gfred.blackbox.vanishing import Vanishing
from gfred.engines.protocol import Recorded
from gfred.engines.replay import Replay
from gfred.errors import InputError
from gfred.integrals.sums import IntegralOrSum
from gfred.kernels.compiling.compiled import Array
from gfred.results.subject import Subject
from gfred.results.summaries import counted, summary
from gfred.results.table import Key, key_of
from gfred.run.sampling import Sampler
from gfred.transforms.spectators import names_of_parts


class Coefficients(NamedTuple):
    """The steps that give all coefficients which are not zero."""

    steps: Steps
    # For each output, the position of its target and that of its master. They are sorted by these two.
    target: Array
    master: Array


class RecordedBasis(NamedTuple):
    """The masters of a recording."""

    masters: tuple[IntegralOrSum, ...]
    added: int = 0  # how many of them, at the end, complete the user's basis
    may_have_spare_masters: bool = False


class Recording:
    """The steps of a reduction, to be replayed at many points."""

    def __init__(self, subject: Subject, basis: RecordedBasis, content: Replay | Coefficients, jobs: int = 1) -> None:
        """The `content` is an engine's own program, or the plain form of a file. Each is made from the other."""
        self.subject = subject
        self.basis = basis
        self._content = content
        self._jobs = jobs

        families = subject.families
        names = list(subject.amplitudes.parts) if subject.amplitudes else []
        self.symbols = families.symbols
        self.targets = (*(key_of(families, a) for a in subject.requested), *names)
        self.masters = tuple(key_of(families, a) for a in basis.masters)
        self.may_have_spare_masters = basis.may_have_spare_masters  # as in a Table
        # Without spectators, an amplitude is its one part, or is zero and has none.
        self._names: dict[IntegralOrSum, str] = {names_of_parts(name, 1)[0]: name for name in names}

    def __repr__(self) -> str:
        sizes = counted(len(self.targets), "target"), counted(len(self.masters), "master")
        return summary("Recording", self.subject.families, *sizes, f"symbols {', '.join(self.symbols)}")

    @functools.cached_property
    def coefficients(self) -> Coefficients:
        """The plain form, which a file keeps."""
        if isinstance(self._content, Coefficients):
            return self._content
        replay = self._content
        steps, kept = steps_of(replay.program, self.subject.families.symbol_ring)
        return Coefficients(steps, replay.target[kept], replay.master[kept])

    @functools.cached_property
    def replay(self) -> Replay:
        """The program that `evaluate` runs."""
        return self._content if isinstance(self._content, Replay) else Replay(self.recorded(), Sampler(self._jobs))

    def recorded(self) -> Recorded:
        """Return the plain form as an engine would: a circuit with one edge from a target to each of its masters."""
        families, targets, masters = self.subject.families, self.subject.targets, self.basis.masters
        steps, target, master = self.coefficients
        flat = steps.flat(families.symbol_ring)
        program = flat.program(flat.outputs)
        circuit = Circuit(len(self.symbols))
        circuit.stages = list(program.stages)
        circuit.registers = program.registers
        nodes = circuit.add_nodes(len(targets))
        leaves = circuit.add_nodes(len(masters))
        circuit.leaves = dict(zip(masters, leaves.tolist()))
        circuit.add_edges(nodes[target], leaves[master], program.outputs)
        return Recorded(families, circuit, targets, nodes, masters)

    @functools.cached_property
    def pairs(self) -> Sequence[tuple[Key, Key]]:
        """The target and the master of each coefficient that `evaluate_pairs` gives. All others are zero."""
        self._refuse_spectators()
        families = self.subject.families
        targets = [self._names.get(a) or key_of(families, a) for a in self.replay.targets]
        places = zip(self.replay.target.tolist(), self.replay.master.tolist())
        return [(targets[a], self.masters[b]) for a, b in places]

    def _refuse_spectators(self) -> None:
        if self.subject.amplitudes and self.subject.amplitudes.spectators:
            listed = ", ".join(self.subject.families.wording.texts_of(self.subject.amplitudes.spectators))
            cause = f"an array of residues has no place for the spectators {listed}"
            raise InputError(cause, "Give the recording to gfred.reduce_at_points or gfred.reduce_integrals.")

    def evaluate(self, points: ArrayLike, prime: int) -> NDArray[np.uint64]:
        """Return the coefficients modulo an odd prime, as an array [point, target, master].

        A point has one integer for each symbol.
        """
        values = self.evaluate_pairs(points, prime)
        requested = [*self.subject.requested, *self._names]
        place = {a: n for n, a in enumerate(dict.fromkeys(requested))}
        of_output = np.array([place[a] for a in self.replay.targets], np.int64)[self.replay.target]
        table = np.zeros((len(values), len(place), len(self.masters)), np.uint64)
        table[:, of_output, self.replay.master] = values
        has_repeats = len(requested) > len(place)
        return table[:, [place[a] for a in requested]] if has_repeats else table

    def evaluate_pairs(self, points: ArrayLike, prime: int) -> NDArray[np.uint64]:
        """Return the coefficients as an array [point, pair], which for a long list of targets is far smaller."""
        self._refuse_spectators()
        check_prime(prime, None)
        if prime == 2:
            raise InputError("a recording needs an odd prime", "Choose a large one.")
        try:
            return self.replay.values(self._residues(points, prime), prime)
        except Vanishing as failure:
            cause = f"at one of the points, {failure.step or 'the reduction'} divides by zero modulo {prime}"
            raise InputError(cause, "Use random points and a large prime.") from None

    def _residues(self, points: ArrayLike, prime: int) -> NDArray[np.uint64]:
        given = np.array(points, dtype=object)  # of Python's integers, which may be longer than a word
        is_matrix = given.ndim == 2 and given.shape[1] == len(self.symbols)
        if not is_matrix or not all(hasattr(x, "__index__") for x in given.flat):
            remedy = f"Give one row of integers for each point, in the order {', '.join(self.symbols)}."
            raise InputError("the points are not a matrix of integers with a column for each symbol", remedy)
        return np.array([int(x) % prime for x in given.flat], np.uint64).reshape(given.shape)
