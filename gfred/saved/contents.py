"""What a file of results holds, in any language, before its coefficients are parsed."""

from __future__ import annotations

import graphlib
import itertools
import re
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, NamedTuple, TypeVar

from gfred.algebra.arithmetic import RatioArithmetic, base_and_power, parse_number
from gfred.algebra.dimension import parse_dimension
from gfred.algebra.modular import check_prime
from gfred.algebra.polynomials import ring
from gfred.algebra.syntax import NAME, evaluate_text, names_in
from gfred.errors import GfredError, InputError, Place, quoted
from gfred.integrals.sums import IntegralOrSum
from gfred.integrals.wording import Wording
from gfred.limits import SYMBOLS
from gfred.readers.amplitudes.functions import COMMANDS
from gfred.readers.amplitudes.statements import LABEL
from gfred.results.table import Table
from gfred.writers.written import APART, SPARE_MASTERS

AGAIN = "Give the file as gfred wrote it."
_KEY = re.compile(rf"{NAME.pattern}(?:\^[1-9][0-9]{{0,3}})?")  # what has a value: a symbol, or a power of one

Where = Callable[[], Place]  # a place is found only for a message, since that counts the lines before it
Item = TypeVar("Item", bound=Hashable)


class Call(NamedTuple):
    """A label with arguments, such as G[77,{2,0}] or amp[1], before it is known to be an integral."""

    head: str
    body: str  # without spaces
    is_round: bool

    def __str__(self) -> str:
        return f"{self.head}({self.body})" if self.is_round else f"{self.head}[{self.body}]"


def is_name_of_sum(text: str) -> bool:
    """Tell whether an amplitude or an element of a basis can have this name, as amp, g[1] and [d1l1] can."""
    match = re.fullmatch(LABEL, text)
    return match is not None and not (match["square"] is not None and COMMANDS.fullmatch(match["head"]))


Label = IntegralOrSum | Call


class Term(NamedTuple):
    """A master with the text of its coefficient. In equations, that is times the roots of `above` over `below`."""

    master: Label
    coefficient: str
    where: Where
    above: tuple[str, ...] = ()
    below: tuple[str, ...] = ()
    divisors: tuple[str, ...] = ()  # FORM writes 1/sqrt(r) as sqrt(r)/r. These are those r, which must equal `below`.


class Row(NamedTuple):
    """A target, an amplitude as a named sum, or the derivative of an element by a `variable`, with its terms."""

    left: Label
    terms: list[Term]
    where: Where
    variable: str = ""


@dataclass
class Contents:
    """The parts of a file. Each language fills in what it states."""

    source: str
    is_equations: bool = False
    rows: list[Row] = field(default_factory=list)
    amplitudes: list[Row] = field(default_factory=list)
    basis: list[Label] = field(default_factory=list)  # of equations
    variables: list[str] = field(default_factory=list)
    may_have_spare_masters: bool = False
    is_apart: bool = False

    # Where the result holds. `state` fills these in.
    fixed: dict[str, Any] = field(default_factory=dict)  # each a number, or the text of an expression
    point: dict[str, Fraction] = field(default_factory=dict)
    prime: int | None = None
    dimension: str | None = None
    series: int | None = None
    shift: int = 0

    # JSON states these. For the other languages, `names.py` finds them.
    family_names: list[str] = field(default_factory=list)
    is_list: bool = False
    spectators: tuple[str, ...] = ()
    is_from_form: bool = False

    # The user's aliases, the functions, and how the file spells its integrals.
    wording: Wording = field(default_factory=lambda: Wording(is_open=True))

    # Only JSON has these.
    completion: list[IntegralOrSum] = field(default_factory=list)
    properties: Properties | None = None

    # Only FORM has these.
    declared_symbols: list[str] = field(default_factory=list)
    declared_functions: list[str] = field(default_factory=list)

    @property
    def dimension_symbol(self) -> str:
        """The symbol in which the coefficients hold the dimension."""
        return names_in(self.dimension or "d")[0]

    @property
    def symbols_with_values(self) -> set[str]:
        """The symbols that the point fixes."""
        return {key for key in self.point if "^" not in key}

    @property
    def removed_symbols(self) -> set[str]:
        """The symbols that the result's families lack, since they are set, or since a power of them has a value."""
        return {base_and_power(key)[0] for key in (*self.fixed, *self.point) if key in self.fixed or "^" in key}

    def change_texts(self, change: Callable[[str], str]) -> None:
        """Apply a function to the text of each coefficient and each root."""
        for row in *self.rows, *self.amplitudes:
            for n, term in enumerate(row.terms):
                try:
                    roots = [tuple(map(change, texts)) for texts in (term.above, term.below, term.divisors)]
                    row.terms[n] = Term(term.master, change(term.coefficient), term.where, *roots)
                except InputError as error:
                    raise error.at(term.where()) from None

    def error(self, cause: str, remedy: str = AGAIN) -> InputError:
        """Return a refusal of the file as a whole."""
        return InputError(cause, remedy, Place(self.source))

    def labels(self) -> Iterator[Label]:
        """Yield every integral and sum in the file, with repeats. The name of an amplitude is neither."""
        yield from self.basis
        yield from (row.left for row in self.rows)
        for row in *self.rows, *self.amplitudes:
            yield from (term.master for term in row.terms)
        yield from self.completion

    def conditions_as_table(self, **others: Any) -> Table:
        """Return a table that holds where this file does, and has these other fields."""
        return Table(
            point=self.point,
            prime=self.prime,
            dimension=self.dimension,
            series=self.series,
            shift=self.shift,
            is_apart=self.is_apart,
            **others,
        )

    def state(self, options: dict[str, Any]) -> None:
        """Check and keep the options that say where the result holds. `set` and `at` map names to texts."""
        place = Place(self.source)
        for option in options.keys() - {"set", "at", "prime", "dimension", "series", "by"}:
            raise self.error(f"it was written with {quoted('--' + option)}, which this gfred does not know")
        for name in *options.get("set", ()), *options.get("at", ()):
            if not _KEY.fullmatch(name):
                raise self.error(f"{quoted(name)} has a value, and is no symbol")
        self.fixed = {name: _number_or_expression(text, place) for name, text in options.get("set", {}).items()}
        self.point = {name: parse_number(text, place) for name, text in options.get("at", {}).items()}
        self.prime = options.get("prime")
        if self.prime is not None:
            check_prime(self.prime, place)
        self.shift = options.get("by") or 0
        if self.shift not in (0, 2, -2):
            raise self.error(f"{self.shift} is no step of the dimension")
        self.series = options.get("series")
        try:
            dimension = parse_dimension(options.get("dimension"), self.series, {"d"})
        except GfredError as error:
            raise self.error(error.cause) from None
        self.dimension = str(dimension) if dimension else None

    def state_comments(self, comments: Iterable[str]) -> None:
        """Keep the options among the comments at the top of a file, such as `--at d=7/3,s=5`, and any mark."""
        options: dict[str, Any] = {}
        for comment in comments:
            if comment.strip().startswith(SPARE_MASTERS):
                self.may_have_spare_masters = True
            if comment.strip().startswith(APART):
                self.is_apart = True
            match = re.fullmatch(r"--([a-z-]++) ++(.++)", comment.strip())
            if not match:
                continue
            option, text = match.groups()
            if option in options:
                raise self.error(f"it states --{option} twice")
            if option in ("set", "at"):
                options[option] = dict(item.partition("=")[::2] for item in text.split(","))
            elif option in ("prime", "series", "by"):
                if not re.fullmatch("-?[0-9]{1,20}", text):
                    raise self.error(f"its --{option} is {quoted(text)}, which is no whole number")
                options[option] = int(text)
            else:
                options[option] = text
        self.state(options)


class Properties(NamedTuple):
    """What JSON says of differential equations, beside their matrices."""

    blocks: tuple[tuple[int, ...], ...]
    alphabet: tuple[str, ...]
    mixed_factors: tuple[str, ...]
    is_eps_form: bool | None
    checks: tuple[str, ...]


def _number_or_expression(text: str, place: Place) -> Fraction | str:
    """Return a value of `--set`. An expression is only checked, since a loaded result does no more than state it."""
    names = tuple(dict.fromkeys(names_in(text)))
    if not names:
        return parse_number(text, place)
    SYMBOLS.check(len(names), place)
    evaluate_text(text, RatioArithmetic(ring(names)), place)
    return " ".join(text.split())


def merged_order(sequences: Iterable[Sequence[Item]]) -> list[Item]:
    """Return the items of some sequences in one order that agrees with each, or else as they first occur."""
    earlier: dict[Item, dict[Item, None]] = {}  # dicts in place of sets, so that the order is the same in each run
    for sequence in sequences:
        distinct = list(dict.fromkeys(sequence))
        for item in distinct:
            earlier.setdefault(item, {})
        for first, second in itertools.pairwise(distinct):
            earlier[second][first] = None
    try:
        return list(graphlib.TopologicalSorter(earlier).static_order())
    except graphlib.CycleError:
        return list(earlier)
