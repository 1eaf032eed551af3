"""The text of a coefficient to its value. Every coefficient of a loaded result passes through `Coefficients.rational`.

gfred writes a numerator expanded, over a denominator factored. Text of that form cannot grow as it is parsed, and takes
a fast path. Its denominator is multiplied out only if it is used: to save a table in another format does not need that.
Nor does a sum of partial fractions need to be added up.
Any other arithmetic goes to the general parser, which has limits.
"""

from __future__ import annotations

import functools
import re
from collections.abc import Collection, Sequence
from typing import Any, cast

from gfred import limits
from gfred.algebra.apart.sums import FractionText, Group, PartialFractions
from gfred.algebra.arithmetic import RatioArithmetic
from gfred.algebra.dimension import Series
from gfred.algebra.polynomials import Poly, Ring, factor_texts, from_flat_text, ring
from gfred.algebra.ratio import Ratio
from gfred.algebra.syntax import NAME, evaluate_text
from gfred.errors import InputError, Place, quoted
from gfred.integrals.wording import PLACEHOLDER
from gfred.saved.contents import AGAIN, Where
from gfred.saved.cursor import Cursor

# The quantifiers are possessive, so a match takes linear time.
_EXPONENT = r"(?:\^[0-9]{1,3}+)?+"
_POWER = rf"(?>{NAME.pattern}){_EXPONENT}"
_MONOMIAL = rf"(?:[0-9]++|{_POWER})(?:\*{_POWER}){{0,99}}+"
_EXPANDED = rf"-?{_MONOMIAL}(?: [-+] {_MONOMIAL})*+"
_FACTOR = rf"(?:{_POWER}|\({_EXPANDED}\){_EXPONENT})"
_PRODUCT = rf"(?:[0-9]++|{_FACTOR})(?:\*{_FACTOR}){{0,999}}+"

_POLYNOMIAL = re.compile(_EXPANDED)
_NUMERATOR = re.compile(rf"\(({_EXPANDED})\)|(-?{_MONOMIAL})")
_DENOMINATOR = re.compile(rf"\(({_PRODUCT}|{_EXPANDED})\)|([0-9]++|{_FACTOR})")
_BASE_AND_EXPONENT = re.compile(r"(?:\(([^()]++)\)|(\w++))(?:\^([0-9]++))?")
_ORDER = re.compile(rf"([*/])({NAME.pattern})(?:\^([0-9]{{1,9}}+))?")  # in a series, after a coefficient
_MARK = re.compile(r"[()/]| [-+] ")
_NOWHERE = Place("")  # a refusal is given the place of its coefficient afterwards


def symbols_in(text: str) -> set[str]:
    """Return the symbols in the text of a coefficient."""
    return set(NAME.findall(text))


class Coefficients:
    """A reader of the coefficients in one ring."""

    def __init__(
        self, symbols: Sequence[str], spectators: Sequence[str], free: Collection[str], is_apart: bool = False
    ) -> None:
        """The `symbols` start with that of the dimension. Only those that are `free`, and the spectators, may occur."""
        self.ring = ring((*symbols, *spectators))
        self._is_apart = is_apart
        self._allowed = {*free, *spectators}
        self._arithmetic = _arithmetic(self.ring)  # one for the whole file, so that it limits the work in all
        self._denominators: dict[str, _Denominator] = {}

    def read(self, text: str, where: Where, prime: int | None = None, series: int | None = None) -> Any:
        """Return a Ratio, a residue, or a Series of either through the order `series`. It may be zero."""
        try:
            return self._number_or_ratio(text, prime) if series is None else self._series(text, prime, series)
        except InputError as error:
            raise InputError(error.cause, error.remedy, where()) from None

    def rational(self, text: str) -> Ratio:
        """Return the rational function of a text."""
        for name in sorted(symbols_in(text) - self._allowed):
            cause = f"{quoted(name)} is not a free symbol of this result"
            raise InputError(cause, "Give the family that the file was written for, and the file as gfred wrote it.")
        if "@" in text:
            return self._with_functions(text)
        if _POLYNOMIAL.fullmatch(text):
            return Ratio(self._polynomial(text))
        above, _, below = text.partition("/")
        top = _NUMERATOR.fullmatch(above)
        bottom = _DENOMINATOR.fullmatch(below)
        if not top or not bottom:
            if self._is_apart and (groups := self._groups(text)):
                return PartialFractions(groups.copy, self.ring)
            return evaluate_text(text, self._arithmetic, _NOWHERE)
        numerator = self._polynomial(top[1] or top[2])
        denominator = self._denominator(bottom[1] or bottom[2])
        return _FactoredRatio(numerator, denominator) if numerator else Ratio(numerator)

    def _groups(self, text: str) -> list[Group] | None:
        """Return the partial fractions in a text, or None if it is not such a sum as gfred writes."""
        groups = []
        for head, bottom in _quotients_in(text):
            is_group = head.startswith("(") and head.endswith(")") and "/" in head
            parts = _quotients_in(head[1:-1]) if is_group else [(head, [])]
            tops = [_bare_numerator(top) for top, _ in parts]
            below = [self._divisors(divisors) for divisors in (bottom, *(divisors for _, divisors in parts))]
            if None in tops or None in below:
                return None
            outer, *inner = cast(list[list[str]], below)
            groups.append(Group(list(map(FractionText, cast(list[str], tops), inner)), outer))
        return groups

    def _divisors(self, texts: Sequence[str]) -> list[str] | None:
        """Return the factors in some texts that each follow a `/`, or None if they are no products. Refuse a zero."""
        found = []
        for text in texts:
            match = _DENOMINATOR.fullmatch(text)
            if not match:
                return None
            found += factor_texts(self._denominator(match[1] or match[2]).text)
        return found

    def _with_functions(self, text: str) -> Ratio:
        """Return the value of a text with placeholders. The parsers know only names, so it is read in a twin ring."""
        names, twin = self._twin
        if not names.keys() >= set(PLACEHOLDER.findall(text)) or "@" in PLACEHOLDER.sub("", text):
            raise InputError("a function has no place in this coefficient", AGAIN)
        value = twin.rational(PLACEHOLDER.sub(lambda match: names[match[0]], text))
        if isinstance(value, PartialFractions):
            old_names = {new: old for old, new in names.items()}
            return PartialFractions(_renamed(value.groups(), old_names).copy, self.ring)
        return Ratio.coprime(self.ring.from_dict(value.num.to_dict()), self.ring.from_dict(value.den.to_dict()))

    @functools.cached_property
    def _twin(self) -> tuple[dict[str, str], Coefficients]:
        """A new name for each placeholder, and the reader of the ring that has those in their places."""
        variables = self.ring.names()
        start = "f" * max(map(len, variables))  # so each new name is longer than any other
        names = {x: f"{start}{x.strip('@')}_" for x in variables if PLACEHOLDER.fullmatch(x)}
        renamed = [names.get(x, x) for x in variables]
        return names, Coefficients(renamed, (), renamed, self._is_apart)

    def _polynomial(self, expanded: str) -> Poly:
        poly = from_flat_text(expanded, self.ring)
        limits.EXPONENT.check(poly.total_degree())
        return poly

    def _denominator(self, text: str) -> _Denominator:
        """Return the denominator of a text that is expanded, or is a product of powers. Many coefficients share one."""
        if text not in self._denominators:
            if _POLYNOMIAL.fullmatch(text):
                powers = [(self._polynomial(text), 1)]
            else:
                found = _BASE_AND_EXPONENT.findall(text)
                powers = [(self._polynomial(inner or bare), int(exponent or 1)) for inner, bare, exponent in found]
            if not all(base for base, _ in powers):
                raise InputError(f"the denominator {quoted(text)} is zero", AGAIN)
            limits.EXPONENT.check(sum(base.total_degree() * exponent for base, exponent in powers))
            self._denominators[text] = _Denominator(text, powers)
        return self._denominators[text]

    def _number_or_ratio(self, text: str, prime: int | None) -> Ratio | int:
        """Return a rational function. Modulo a prime, one that holds no spectator is a residue."""
        value = self.rational(text)
        number = None if prime is None else value.constant()
        if prime is None or number is None:
            return value
        if number.denominator != 1 or not 0 <= number < prime:
            raise InputError(f"{quoted(text)} is no residue modulo {prime}", AGAIN)
        return int(number)

    def _series(self, text: str, prime: int | None, last_order: int) -> Series:
        """Return the series of a text such as `(2*s)/eps^2 + (1/s) + (3)*eps`."""
        symbol = self.ring.names()[0]
        if text == "0":
            return Series(symbol, {})
        cursor = Cursor(text, _NOWHERE)
        by_order: dict[int, Any] = {}
        while True:
            coefficient = self._number_or_ratio(cursor.bracketed("("), prime)
            power = cursor.match(_ORDER)
            order = int(power[3] or 1) * (1 if power[1] == "*" else -1) if power else 0
            limits.EXPONENT.check(abs(order))
            if (power and power[2] != symbol) or order in by_order or order > last_order:
                raise InputError(f"{quoted(text)} is no series in {symbol} through the order {last_order}", AGAIN)
            by_order[order] = coefficient
            if cursor.is_at_end():
                return Series(symbol, {order: by_order[order] for order in sorted(by_order) if by_order[order]})
            cursor.expect("+")


def _quotients_in(text: str) -> list[tuple[str, list[str]]]:
    """Split a sum at its signs and slashes outside brackets. Return each numerator, with its sign, and its divisors."""
    summands: list[list[str]] = [[]]
    depth = start = 0
    for mark in _MARK.finditer(text):
        if mark[0] in "()":
            depth += 1 if mark[0] == "(" else -1
        elif not depth:
            summands[-1].append(text[start : mark.start()])
            start = mark.end()
            if mark[0] != "/":
                summands.append([])
                start -= len("- ") if mark[0] == " - " else 0
    summands[-1].append(text[start:])
    return [(f"-{head[2:]}" if head.startswith("- ") else head, divisors) for head, *divisors in summands]


def _renamed(groups: Sequence[Group], names: dict[str, str]) -> list[Group]:
    def new(text: str) -> str:
        return NAME.sub(lambda match: names.get(match[0], match[0]), text)

    return [
        Group([FractionText(new(top), list(map(new, below))) for top, below in fractions], list(map(new, bottom)))
        for fractions, bottom in groups
    ]


def _bare_numerator(text: str) -> str | None:
    """Return a numerator without its brackets, or None if it is not expanded."""
    match = _NUMERATOR.fullmatch(text)
    return (match[1] or match[2]) if match else None


def _arithmetic(symbols: Ring) -> RatioArithmetic:
    return RatioArithmetic(symbols, limits.RESULT_TERMS, limits.EXPONENT)


class _Denominator:
    """A denominator as its text and its factors."""

    def __init__(self, text: str, powers: list[tuple[Poly, int]]) -> None:
        self.text = text
        self.powers = powers

    @functools.cached_property
    def expanded(self) -> Poly:
        """The product of the factors, unless that is past a limit."""
        symbols = self.powers[0][0].context()
        arithmetic = _arithmetic(symbols)
        product = Ratio.of(1, symbols)
        # A plain number cannot grow, and at a rational point it may have more digits than the arithmetic takes.
        number = symbols.constant(1)
        for base, exponent in self.powers:
            if exponent == 1 and (base.is_constant() or len(self.powers) == 1):
                number *= base
            else:
                product = arithmetic.multiply(product, arithmetic.power(Ratio(base), exponent))
        return product.num * number


class _FactoredRatio(Ratio):
    """A non-zero Ratio whose denominator is kept as it was written, until `num` or `den` is asked for."""

    __slots__ = ("bottom", "top")

    def __init__(self, top: Poly, bottom: _Denominator) -> None:
        self.top = top
        self.bottom = bottom

    def __bool__(self) -> bool:
        return True

    def texts(self) -> tuple[str, str]:
        """Return the texts of the numerator and of the denominator."""
        return str(self.top), self.bottom.text

    def __getattr__(self, name: str) -> Poly:
        """Bring it to lowest terms, which a file need not have. Python calls this only for an empty slot."""
        if name not in Ratio.__slots__:
            raise AttributeError(name)
        Ratio.__init__(self, self.top, self.bottom.expanded)
        return getattr(self, name)

    def __reduce__(self) -> tuple[Any, ...]:
        return _FactoredRatio, (self.top, self.bottom)
