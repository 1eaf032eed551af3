"""The stated limits on input. docs/limits.md lists them for users."""

from __future__ import annotations

import contextlib
import functools
from dataclasses import dataclass
from pathlib import Path

from gfred.errors import InputError, Place


@dataclass(frozen=True)
class Limit:
    """The most that gfred accepts of something, with the words for its refusal."""

    what: str
    most: int
    remedy: str

    def check(self, value: float, place: Place | None = None) -> None:
        """Refuse a value that is past the limit."""
        if value > self.most:
            raise self.error(place)

    def error(self, place: Place | None = None) -> InputError:
        """Return the refusal of a value that is past the limit."""
        return InputError(f"{self.what} is past the limit of {self.most:,}", self.remedy, place)


_SURELY_THERE = 2**28  # bytes that any machine has, so that a small job need not load psutil to ask
_RIGHT_FILE = "Check that this is the right file."
_SIMPLER = "Give a long combination of invariants a symbol of its own."

FAMILY_BYTES = Limit("the size in bytes of a family file", 2**20, _RIGHT_FILE)
LIST_BYTES = Limit("the size in bytes of a list of integrals", 2**28, "Split the list.")
AMPLITUDE_BYTES = Limit("the size in bytes of a file of amplitudes", 2**30, "Split it, and add the results.")
RULES_BYTES = Limit("the size in bytes of a rules file", 2**30, "Derive smaller rules, with --set or top_sectors.")
RESULT_BYTES = Limit("the size in bytes of a table or of equations to load", 2**30, "Write it for fewer targets.")
RESULT_TERMS = Limit("the number of terms in an expanded coefficient of a loaded result", 5_000_000, _RIGHT_FILE)
RESULT_NAMES = Limit("the number of families, symbols or rows of a matrix in a loaded result", 5000, _RIGHT_FILE)
RESULT_ROOTS = Limit("the number of square roots in loaded equations", 1000, _RIGHT_FILE)
NESTING = Limit("the depth of nested brackets or lists", 100, "Write it with fewer levels.")
YAML_NODES = Limit("the number of YAML values (with aliases expanded)", 20_000, "Write the values out plainly.")
SCRIPT_STEPS = Limit(
    "the number of steps that work out a family's Mathematica file", 1_000_000, "Write its lists out plainly."
)
EXPONENT = Limit("the degree of a power or a product", 1000, "Check the exponents.")
DIGITS = Limit("the number of digits in a number", 4000, "Use a shorter number, or a symbol.")
FAMILY_TERMS = Limit("the number of terms in an expanded expression of a family", 5000, _SIMPLER)
FAMILY_DEGREE = Limit("the degree of an expression in a family", 64, _SIMPLER)
RULE_TERMS = Limit("the number of terms in an expanded coefficient of a rule", 5_000_000, _RIGHT_FILE)
AMPLITUDE_TERMS = Limit(
    "the number of terms in an expanded product of an amplitude", 5_000_000, "Write it as a sum of smaller ones."
)
SPECTATORS = Limit("the number of spectators", 1000, "Give some of them values with --at.")
FUNCTION_LENGTH = Limit(
    "the length of a function that is a spectator", 100_000, "If it is num, den or rat, say so with --alias."
)
ALIASES = Limit("the number of aliases", 1000, "Rename the others in the file.")
SELECTION = Limit("the number of integrals in a range of a Kira job", 10_000_000, "Lower r, s or d, or give a list.")
SYMBOLS = Limit("the number of symbols", 64, "Fix some of them at numbers.")
INDICES = Limit("the number of indices", 32, "Use fewer loops or legs.")
SECTORS = Limit("the number of non-zero sectors", 100_000, "Restrict the family with top_sectors or cuts.")
RANK = Limit("the rank of an integral (its dots plus its numerator powers)", 10_000, "Check the indices.")
BOXES = Limit("the number of boxes that the domains of one sector cut its lattice into", 20_000, _RIGHT_FILE)
SEEDS = Limit("the number of seeds in a sector", 20_000_000, "Use a lower rank, or --engine rules.")
SAMPLES = Limit(
    "the number of points that an analytic table needs for each prime",
    10_000_000,
    "Fix some symbols with --at, use --series or --masters compact, or try --engine rules.",
)
POINTS_BYTES = Limit("the size in bytes of a file of points", 2**28, "Split the file.")
POINT_DIGITS = Limit(
    "the number of digits in a coefficient at one of many points", 1_000_000, "Use shorter values, or --prime."
)
RECORDING_BYTES = Limit("the size in bytes of a recording", 2**31, "Record fewer targets.")
ORDER = Limit("the order of a series", 100, "Leave --series out, and expand the result.")
PATH_TERMS = Limit("the number of terms on the path of a reduction", 200_000_000, "Use fewer targets or a lower rank.")


def check_path(terms: int, bytes_per_term: int) -> None:
    """Refuse the path of a reduction if it has too many terms, or would not fit into memory."""
    PATH_TERMS.check(terms)
    check_memory("the path of this reduction", terms * bytes_per_term)


def check_memory(what: str, size: int) -> None:
    """Refuse something of more bytes than the machine has. The system would end the run without a word."""
    if size <= _SURELY_THERE:
        return
    total = _machine_bytes()
    if size > total:
        raise InputError(f"{what} is past the limit of this machine's memory, {total / 1e9:.1f} GB", PATH_TERMS.remedy)


@functools.cache
def _machine_bytes() -> int:
    """Return the memory that this process can have at most."""
    import psutil

    sizes = [psutil.virtual_memory().total]
    for name in "memory.max", "memory/memory.limit_in_bytes":  # of a container or a batch job
        with contextlib.suppress(OSError, ValueError):
            sizes.append(int(Path("/sys/fs/cgroup", name).read_text()))
    return min(sizes)
