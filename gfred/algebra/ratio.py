"""Rational functions in lowest terms.

Each function has one form, so equal functions have equal numerators, denominators and texts. Gcds are the main cost.
The operations therefore take them of the small operands where they can, and not of the large result.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from gfred.algebra.polynomials import (
    EntryKey,
    Poly,
    Ring,
    base_and_exponent,
    common_multiple,
    factor_texts,
    factored_text,
    factors,
    from_flat_text,
    in_ring,
    is_mixed,
    with_rationals,
)


class FactoredRatio(NamedTuple):
    """A numerator over an integer and over powers of irreducible polynomials."""

    numerator: Poly
    content: int
    powers: Sequence[tuple[Poly, int]]


class Ratio:
    """A quotient of coprime polynomials; the denominator leads with a positive coefficient."""

    __slots__ = ("den", "num")

    def __init__(self, num: Poly, den: Poly | None = None) -> None:
        """Bring num/den to lowest terms. Raises ZeroDivisionError if `den` is zero."""
        if den is None:
            den = num.context().constant(1)
        elif not den.is_one():
            if den.is_zero():
                raise ZeroDivisionError("division by zero")
            common = num.gcd(den) if den.leading_coefficient() > 0 else -num.gcd(den)
            if not common.is_one():
                num, den = num / common, den / common
        self.num, self.den = num, den

    @staticmethod
    def of(value: Fraction | int, ring: Ring) -> Ratio:
        """Return a number as a constant function of the ring's symbols."""
        return Ratio(ring.constant(value.numerator), ring.constant(value.denominator))

    @property
    def ring(self) -> Ring:
        return self.num.context()

    def factored(self) -> FactoredRatio:
        """Return the function with its denominator in factors."""
        return FactoredRatio(self.num, *factors(self.den))

    def __bool__(self) -> bool:
        return not self.num.is_zero()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Ratio) and self.num == other.num and self.den == other.den

    def __neg__(self) -> Ratio:
        return self.coprime(-self.num, self.den)

    def __add__(self, other: Ratio) -> Ratio:
        if self.den == other.den:
            return Ratio(self.num + other.num, self.den)
        common = self.den.gcd(other.den)
        mine = self.den / common
        theirs = other.den / common
        num = self.num * theirs + other.num * mine
        shared = num.gcd(common)  # nothing else can cancel
        return self.coprime(num / shared, mine * (other.den / shared))

    def __sub__(self, other: Ratio) -> Ratio:
        return self + -other

    def __mul__(self, other: Ratio | int) -> Ratio:
        if isinstance(other, int):
            return Ratio(self.num * other, self.den)
        if self.den.is_one() and other.den.is_one():
            return self.coprime(_product(self.num, other.num), self.den)
        # Both are in lowest terms, so factors can cancel only crosswise.
        my_num, their_den = _cancelled(self.num, other.den)
        their_num, my_den = _cancelled(other.num, self.den)
        return self.coprime(_product(my_num, their_num), _product(my_den, their_den))

    def __truediv__(self, other: Ratio) -> Ratio:
        return self * other**-1

    def __pow__(self, power: int) -> Ratio:
        if power >= 0:
            return self.coprime(self.num**power, self.den**power)
        if not self:
            raise ZeroDivisionError("division by zero")
        if self.num.leading_coefficient() > 0:
            inverse = self.coprime(self.den, self.num)
        else:
            inverse = self.coprime(-self.den, -self.num)
        return inverse if power == -1 else inverse**-power

    def __str__(self) -> str:
        """Return the numerator expanded, over the denominator factored."""
        top, bottom = self.texts()
        if bottom == "1":
            return top
        # A numerator can have megabytes, so it is copied only once.
        opening, closing = ("(", ")") if " " in top else ("", "")
        if not _is_one_factor(bottom):
            bottom = f"({bottom})"
        return f"{opening}{top}{closing}/{bottom}"

    __repr__ = __str__

    def texts(self) -> tuple[str, str]:
        """Return the texts of the expanded numerator and of the factored denominator."""
        return str(self.num), factored_text(self.den)

    def is_mixed(self) -> bool:
        """Return whether a factor of the denominator has both the first symbol, which is d, and another."""
        return any(is_mixed(factor) for factor, _ in factors(self.den)[1])

    def constant(self) -> Fraction | None:
        """Return the value as a number, or None if it holds a symbol."""
        if not (self.num.is_constant() and self.den.is_constant()):
            return None
        top = int(self.num.leading_coefficient()) if self else 0
        return Fraction(top, int(self.den.leading_coefficient()))

    def sign(self) -> int:
        """Return 1 or -1 if the function plainly has that sign at all real points where it is not zero, and else 0."""
        if not self:
            return 0
        content, found = factors(self.num * self.den)
        if any(power % 2 for _, power in found):
            return 0
        return 1 if content > 0 else -1

    def at(self, values: Mapping[str, Fraction]) -> Ratio:
        """Return the function with some symbols fixed. Raises ZeroDivisionError at a pole."""
        return Ratio(*with_rationals([self.num, self.den], values))

    def derivative(self, name: str) -> Ratio:
        """Return the derivative by the symbol of this name."""
        return Ratio(self.num.derivative(name) * self.den - self.num * self.den.derivative(name), self.den**2)

    def into(self, ring: Ring) -> Ratio:
        """Return the same function in another ring, which must have the symbols that it uses."""
        return self if ring is self.num.context() else Ratio(in_ring(self.num, ring), in_ring(self.den, ring))

    @staticmethod
    def coprime(num: Poly, den: Poly) -> Ratio:
        """Return num/den without taking a gcd. They must be coprime, and `den` must lead with a positive number."""
        ratio = Ratio.__new__(Ratio)
        ratio.num = num
        ratio.den = den if num else num + 1  # zero is 0/1
        return ratio


class PrintedRatio(Ratio):
    """A non-zero Ratio that is kept as the text that it prints. Its polynomials are made only if they are used."""

    __slots__ = ("number", "source")

    def __init__(self, source: Any, number: int) -> None:
        """The source has a `ring`, and for each number its `texts` and `is_mixed`."""
        self.source = source
        self.number = number

    @property
    def ring(self) -> Ring:
        return self.source.ring

    def factored(self) -> FactoredRatio:
        """Return the function with the factors that its text has. The polynomials are not kept."""
        top, bottom = self.texts()
        content, powers = 1, []
        for text in factor_texts(bottom):
            base, exponent = base_and_exponent(text)
            factor = from_flat_text(base, self.ring)
            if factor.is_constant():
                content = int(factor.leading_coefficient())
            else:
                powers.append((factor, exponent))
        return FactoredRatio(from_flat_text(top, self.ring), content, powers)

    def __bool__(self) -> bool:
        return True

    def texts(self) -> tuple[str, str]:
        """Return the texts of the numerator and of the denominator, as the source has them."""
        return self.source.texts(self.number)

    def is_mixed(self) -> bool:
        """Return whether the source has found a factor of the denominator with both d and another symbol."""
        return bool(self.source.is_mixed[self.number])

    def __getattr__(self, name: str) -> Poly:
        """Parse the texts when `num` or `den` is first asked for. Python calls this only for an empty slot."""
        if name not in Ratio.__slots__:
            raise AttributeError(name)
        self.num, self.den = (from_flat_text(text, self.source.ring) for text in self.texts())
        return getattr(self, name)

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle it as a plain Ratio, without its source."""
        return Ratio.coprime, (self.num, self.den)


def cleared(vector: Mapping[EntryKey, Ratio]) -> dict[EntryKey, Poly]:
    """Return a non-empty vector times the common denominator of its entries."""
    one = next(iter(vector.values())).den ** 0
    multiple = common_multiple((c.den for c in vector.values()), one)
    return {key: c.num if c.den == multiple else c.num * (multiple / c.den) for key, c in vector.items()}


def _product(a: Poly, b: Poly) -> Poly:
    """Return a b. Many factors are 1, and to test for that is ten times quicker than the smallest product."""
    if a.is_one():
        return b
    return a if b.is_one() else a * b


def _cancelled(a: Poly, b: Poly) -> tuple[Poly, Poly]:
    """Return two polynomials without their common factor."""
    common = a.gcd(b)
    return (a, b) if common.is_one() else (a / common, b / common)


def _is_one_factor(text: str) -> bool:
    """Return whether a text has no product or sum outside brackets, so that it can follow `/` as it is."""
    depth = 0
    for character in text:
        if character == "(":
            depth += 1
        elif character == ")":
            depth -= 1
        elif not depth and character in "*+-":
            return False
    return True
