"""Kira's `numerical_points`: a job's selected integrals at the points of a file, each modulo a prime.

The file has a block for each prime. For the first block below, the results go to `FILE_101_0.m`:

    prime 101            {101,
    d m2                 {{7, 51},
    7 1/2                {T[2] ->
                          + T[1]*5
                         }}}

Each point is there with its residues, and then with a rule for each target that is no master.
"""

from __future__ import annotations

import itertools
from collections.abc import Collection, Iterable, Iterator
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

from gfred.algebra.modular import check_prime, residue
from gfred.algebra.substitutions import numbers_among
from gfred.errors import InputError, Place, quoted, suggestion
from gfred.evaluation.conditions import Conditions
from gfred.files import make_folder, plain, write_blocks
from gfred.integrals.sums import IntegralOrSum
from gfred.kira.folder import Folder
from gfred.kira.jobs import NumericalPoints
from gfred.kira.preferred import kira_name
from gfred.pipeline.points import tables_at
from gfred.pipeline.replaying import Request
from gfred.readers.points import exact_value
from gfred.results.recording import Recording
from gfred.results.singular import SingularPoint
from gfred.results.table import Table
from gfred.run.resources import Resources
from gfred.writers.compression import in_blocks

_LAYOUT = "Write a line `prime P`, then one with the names of the symbols, and then one for each point."


class _Block(NamedTuple):
    """The points for one prime."""

    prime: int
    names: list[str]
    lines: list[tuple[Place, str]]  # parsed as they are needed, which spares memory

    def points(self) -> Iterator[dict[str, Fraction]]:
        for place, line in self.lines:
            cells = line.split()
            if len(cells) != len(self.names):
                raise InputError(f"this point has {len(cells)} values, for {len(self.names)} symbols", _LAYOUT, place)
            point = {name: exact_value(cell, place) for name, cell in zip(self.names, cells)}
            if any(x.denominator % self.prime == 0 for x in point.values()):
                raise InputError(f"the prime {self.prime} divides a denominator here", "Choose another.", place)
            yield point


class JobPoints:
    """The points of one job."""

    def __init__(self, wish: NumericalPoints, folder: Folder) -> None:
        """Read the file, and refuse what can be refused before the reduction."""
        self.name = wish.file.text.replace("/", "")
        self.per_file = wish.per_file
        text, start = folder.project.text(wish.file)
        self.place = Place(start.source)
        self.blocks = _read_blocks(text, start.source, ["d", *folder.project.declared])
        self.given = numbers_among(folder.values)
        names = self.blocks[0].names
        # A column for `symbol_to_replace_by_one` makes that a symbol again.
        self.restores_mass = any(name in names and name not in folder.values for name in folder.project.replaced_by_one)
        for block in self.blocks:
            for (place, _), point in zip(block.lines, block.points()):
                for name in point.keys() & folder.values.keys():
                    if point[name] != self.given.get(name):
                        raise InputError(f"{name} has another value by --set_value", "Keep one.", place)

    def refuse_free(self, symbols: Iterable[str]) -> None:
        """Refuse the file unless every symbol of the reduction has a value."""
        if free := [name for name in symbols if name not in self.blocks[0].names and name not in self.given]:
            raise InputError(f"the points have no value for {', '.join(free)}", "Add a column for each.", self.place)

    def file_names(self) -> Iterator[str]:
        """Yield the names of the files of results, in the order of the points."""
        for block in self.blocks:
            for number in range(-(-len(block.lines) // self.per_file)):
                yield f"{self.name}_{block.prime}_{number}.m"

    def files_left_over(self, folder: Path) -> Iterator[Path]:
        """Yield the files that an earlier run with more points has written for these primes."""
        for block in self.blocks:
            numbers = itertools.count(-(-len(block.lines) // self.per_file))
            yield from itertools.takewhile(Path.exists, (folder / f"{self.name}_{block.prime}_{n}.m" for n in numbers))

    def write(self, recorded: Recording, zeros: Collection[IntegralOrSum], folder: Path, resources: Resources) -> int:
        """Write the results into a folder, without the masters that are declared zero. Count the singular points."""
        make_folder(folder)
        names = self.file_names()
        singular = []

        def entries(block: _Block) -> Iterator[str | None]:
            values = ({**self.given, **point} for point in block.points())
            conditions = (Conditions({name: x[name] for name in recorded.symbols}, block.prime) for x in values)
            requests = (Request(recorded.subject, one) for one in conditions)
            tables = tables_at(recorded, requests, len(block.lines), resources)
            for table, (place, _), point in zip(tables, block.lines, block.points()):
                if isinstance(table, SingularPoint):
                    resources.progress.warn(f"{place}: {table.cause}")
                    singular.append(place)
                    yield None
                else:
                    residues = ", ".join(str(residue(x, block.prime)) for x in point.values())
                    yield f"{{{{{residues}}},\n{{{_rules(table, recorded.basis.masters, zeros)}}}}}"

        for block in self.blocks:
            texts = entries(block)
            for _ in range(0, len(block.lines), self.per_file):
                some = (f",\n{text}" for text in itertools.islice(texts, self.per_file) if text)
                write_blocks(folder / next(names), in_blocks(itertools.chain([f"{{{block.prime}"], some, ["}\n"])))
        return len(singular)


def _rules(table: Table, masters: Collection[IntegralOrSum], zeros: Collection[IntegralOrSum]) -> str:
    """Return a rule for each target that is no master."""
    rules = []
    for a, row in table.rows.items():
        if a in zeros or a not in masters:
            terms = "".join(f" + {kira_name(b)}*{c}\n" for b, c in table.terms(row) if b not in zeros)
            rules.append(f"{a} ->\n" + (terms or "0\n"))
    return ",\n".join(rules)


def _read_blocks(text: str, source: str, known: list[str]) -> list[_Block]:
    """Return the blocks of a file, whose symbols must be among the known ones."""
    blocks: list[_Block] = []
    for number, written in enumerate(plain(text).split("\n"), 1):
        place = Place(source, number)
        words = written.partition("#")[0].split()
        if not words:
            continue
        if words[0] == "prime":
            if len(words) != 2 or not (words[1].isascii() and words[1].isdigit()) or len(words[1]) > 30:
                raise InputError("this line has no prime", _LAYOUT, place)
            check_prime(int(words[1]), place)
            if any(block.prime == int(words[1]) for block in blocks):
                raise InputError("this prime has a block already, whose results would be lost", "Join the two.", place)
            blocks.append(_Block(int(words[1]), [], []))
        elif not blocks:
            raise InputError("this comes before the first prime", _LAYOUT, place)
        elif blocks[-1].names:
            blocks[-1].lines.append((place, " ".join(words)))
        else:
            for name in words:
                if name not in known:
                    cause = f"{quoted(name)} is not in kinematic_invariants"
                    raise InputError(cause, suggestion(name, known, "symbols"), place)
            if len(set(words)) < len(words) or blocks[0].names not in ([], words):
                raise InputError("each block must have the same symbols, once and in one order", _LAYOUT, place)
            blocks[-1].names.extend(words)
    if not blocks or not all(block.lines for block in blocks):
        raise InputError("there is a prime with no point, or no prime", _LAYOUT, Place(source))
    return blocks
