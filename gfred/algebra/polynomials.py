"""Polynomials with integer coefficients, sparse vectors of them, and their texts.

A Poly is FLINT's own object, with no wrapper, because it is in every inner loop. It belongs to one Ring, which fixes
its variables and their order; `in_ring` takes it to another. `len` counts its terms, and `/` is exact division.

    d, s = ring(("d", "s")).gens()
    flat_text(2 * s * (d - 4))         is  "2*d*s-8*s"
    factored_text(2 * s * (d - 4))     is  "2*s*(d - 4)"
"""

from __future__ import annotations

import copyreg
import functools
import itertools
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, Any, TypeAlias, TypeVar

import flint
from flint.utils.flint_exceptions import DomainError

if TYPE_CHECKING:  # python-flint's stubs refuse the mixed arithmetic that its classes allow
    Poly: TypeAlias = Any
    Ring: TypeAlias = Any
else:
    Poly, Ring = flint.fmpz_mpoly, flint.fmpz_mpoly_ctx

EntryKey = TypeVar("EntryKey")
LONGEST_FACTORED = 200  # monomials. A longer polynomial is shown expanded, since nobody reads its factors.
_SHORT_DIVISOR = 8  # terms. Below this a gcd is taken at once, since a trial division would save little.


@functools.cache
def ring(names: tuple[str, ...]) -> Ring:
    """Return the ring of polynomials in these variables. Terms are in lexicographic order."""
    return flint.fmpz_mpoly_ctx.get(names, ordering="lex")


def _unpickled(names: tuple[str, ...], monomials: list[tuple[tuple[int, ...], int]]) -> Poly:
    return ring(names).from_dict(dict(monomials))


# Polynomials travel to worker processes, as plain Python values.
copyreg.pickle(Poly, lambda poly: (_unpickled, (poly.context().names(), terms(poly))))
copyreg.pickle(Ring, lambda context: (ring, (context.names(),)))


def terms(poly: Poly) -> list[tuple[tuple[int, ...], int]]:
    """Return the exponents and the coefficient of each term, as Python integers."""
    return [(tuple(map(int, monomial)), int(c)) for monomial, c in poly.terms()]


def variables(poly: Poly, among: int | None = None) -> list[int]:
    """Return the positions of the variables that occur: of all, or of the first `among`."""
    if poly.is_constant():
        return []
    return list(itertools.compress(itertools.count(), poly.degrees()[:among]))


def is_mixed(poly: Poly) -> bool:
    """Return whether the polynomial has both the first variable, which is d, and another."""
    used = variables(poly)
    return len(used) > 1 and used[0] == 0


def common_factor(polys: Iterable[Poly]) -> Poly:
    """Return the greatest common divisor of at least one polynomial, with a positive leading coefficient."""
    common, *others = sorted(polys, key=len)
    for poly in others:
        if common.is_one():
            break
        # A division that succeeds is much cheaper than a gcd, and most do succeed.
        if len(common) < _SHORT_DIVISOR or quotient(poly, common) is None:
            common = common.gcd(poly)
    return common if int(common.leading_coefficient()) > 0 else -common


def common_multiple(polys: Iterable[Poly], one: Poly) -> Poly:
    """Return the least common multiple of some polynomials, or the ring's `one` if there are none."""
    multiple = one
    for poly in polys:
        if not poly.is_one():
            multiple = multiple * (poly / multiple.gcd(poly))
    return multiple


def quotient(dividend: Poly, divisor: Poly) -> Poly | None:
    """Return the exact quotient, or None if there is a remainder."""
    try:
        return dividend / divisor
    except DomainError:
        return None


def factors(poly: Poly) -> tuple[int, list[tuple[Poly, int]]]:
    """Return the signed integer content, and the irreducible factors with their powers.

    The factors are sorted by length and then by text, so that their order does not depend on FLINT.
    """
    try:
        content, found = poly.factor()
    except OverflowError:
        # python-flint 0.9 sorts the factors with 32-bit integers; over the rationals it does not.
        names = poly.context().names()
        over_q: Any = flint.fmpq_mpoly_ctx.get(names, ordering="lex").from_dict(poly.to_dict())
        content, monic = over_q.factor()
        found = [(ring(names).from_dict({m: int(c) for m, c in f.terms()}), power) for f, power in monic]
    powers = [(f, int(power)) for f, power in found]
    powers.sort(key=lambda pair: (len(pair[0]), str(pair[0])))
    return int(content), powers


def primitive(vector: dict[EntryKey, Poly]) -> dict[EntryKey, Poly]:
    """Return the vector without the factor that its entries share."""
    if not vector:
        return vector
    common = common_factor(vector.values())
    return vector if common.is_one() else {key: c / common for key, c in vector.items()}


def cancel(vector: dict[EntryKey, Poly], pivot: dict[EntryKey, Poly], key: EntryKey) -> dict[EntryKey, Poly]:
    """Return the primitive combination of two vectors that lacks the entry `key`."""
    common = vector[key].gcd(pivot[key])
    # The combination is a * vector - b * pivot.
    a = pivot[key] / common
    b = vector[key] / common
    result = dict(vector) if a.is_one() else {k: a * c for k, c in vector.items() if k != key}
    result.pop(key, None)
    for k, c in pivot.items():
        if k != key:
            accumulate(result, k, -(b * c))
    return primitive(result)


def accumulate(vector: dict[EntryKey, Any], key: EntryKey, value: Any) -> None:
    """Add to an entry of a sparse vector, which holds no zeros."""
    total = vector[key] + value if key in vector else value
    if total:
        vector[key] = total
    else:
        vector.pop(key, None)


def in_ring(poly: Poly, target: Ring) -> Poly:
    """Return the polynomial in another ring, which must have the variables that it uses."""
    if poly.is_constant():  # most are, and this is ten times quicker
        return target.constant(poly.leading_coefficient() if poly else 0)
    # FLINT would set any other variable to zero, without a word.
    absent = _absent_variables(poly.context(), target)
    degrees = poly.degrees() if absent else ()
    for position in absent:
        if degrees[position] > 0:
            raise ValueError(f"the ring of {target.names()} lacks {poly.context().names()[position]}")
    return poly.project_to_context(target)


@functools.lru_cache(maxsize=1024)
def _absent_variables(source: Ring, target: Ring) -> tuple[int, ...]:
    """Return the positions of the variables of one ring that another lacks."""
    return tuple(position for position, name in enumerate(source.names()) if name not in target.names())


def residue_ring(names: tuple[str, ...], prime: int) -> Ring:
    """Return the ring of polynomials in these variables modulo a prime."""
    return flint.nmod_mpoly_ctx.get(names, modulus=prime, ordering="lex")


def specialised(poly: Poly, values: Mapping[str, int], target: Ring) -> Poly:
    """Put in numbers for the last variables. `target` is a ring of the others, over the integers or modulo a prime."""
    count = target.nvars()
    left = terms(poly.subs(dict(values)))
    if isinstance(target, flint.nmod_mpoly_ctx):
        prime = target.modulus()
        return target.from_dict({powers[:count]: c % prime for powers, c in left})
    return target.from_dict({powers[:count]: c for powers, c in left})


def flat_text(poly: Poly) -> str:
    """Return the expanded form as text, without spaces."""
    return str(poly).replace(" ", "")


def factored_text(poly: Poly) -> str:
    """Return the factored form as text."""
    return product_text(*factors(poly)) if poly else "0"


def product_text(content: int, powers: Sequence[tuple[Poly, int]]) -> str:
    """Return the text of an integer times powers of polynomials."""
    return joined_text(str(flint.fmpz(content)), [power_text(f, power) for f, power in powers])


def power_text(factor: Poly, power: int) -> str:
    """Return the text of one factor of a product, such as `s` or `(d - 4)^2`."""
    base = f"({factor})" if len(factor) > 1 else str(factor)
    return f"{base}^{power}" if power > 1 else base


def joined_text(content: str, powers: Sequence[str]) -> str:
    """Join the texts of an integer and of some powers into a product, with no needless 1 or brackets."""
    if content not in ("1", "-1") or not powers:
        return "*".join([content, *powers])
    if content == "1" and len(powers) == 1 and powers[0].endswith(")"):
        return powers[0][1:-1]
    sign = "-" if content == "-1" else ""
    return sign + "*".join(powers)


def from_flat_text(text: str, target: Ring) -> Poly:
    """Return the polynomial that FLINT's own parser reads from a text.

    That parser has no limits, so it gets only an expanded polynomial, or text that gfred has written.
    """
    return flint.fmpz_mpoly(text, target)


def from_any_text(text: str, target: Ring) -> Poly:
    """Do the same in a ring whose variables need not be names, as the placeholders of functions are not."""
    names = target.names()
    if all(name.isidentifier() for name in names):
        return from_flat_text(text, target)
    plain = {name: f"x{n}" for n, name in enumerate(names)}
    renamed = re.sub(r"[^-+*^() ]+", lambda match: plain.get(match[0], match[0]), text)
    return target.from_dict(from_flat_text(renamed, ring(tuple(plain.values()))).to_dict())


def factor_texts(product: str) -> list[str]:
    """Return the factors in a text from `product_text`, each with its power: `2`, `s^3` and `(d - 4)^2`."""
    if " " in re.sub(r"\([^()]*\)", "", product):  # a single sum has no brackets
        return [f"({product})"]
    return [text for text in re.findall(r"\([^()]*\)[^*]*|[^*]+", product) if text != "1"]


def base_and_exponent(power: str) -> tuple[str, int]:
    """Split one of the `factor_texts`."""
    if power.endswith(")") or "^" not in power:
        return power, 1
    base, _, exponent = power.rpartition("^")
    return base, int(exponent)


def with_rationals(polys: Sequence[Poly], values: Mapping[str, Fraction]) -> list[Poly]:
    """Return the polynomials with some variables fixed, all times one integer that keeps their coefficients whole."""
    result = list(polys)
    for name, value in values.items():
        if value.denominator == 1:
            result = [poly.subs({name: value.numerator}) for poly in result]
            continue
        i = polys[0].context().variable_to_index(name)
        degree = max(int(poly.degrees()[i]) for poly in result)
        for n, poly in enumerate(result):
            # At x = p/q this is q^degree times the Taylor series about 0, whose coefficients FLINT finds by itself.
            total = poly - poly
            for k in range(degree + 1):
                total += poly.subs({i: 0}) * (value.numerator**k * value.denominator ** (degree - k))
                poly = poly.derivative(i) / (k + 1)
            result[n] = total
    return result


class Polynomials(Sequence[Poly]):
    """Several polynomials of one ring. A reader's subclass makes each only when it is first needed."""

    def __init__(self, polys: Iterable[Poly]) -> None:
        self._polys = list(polys)

    def __len__(self) -> int:
        return len(self._polys)

    def __getitem__(self, position: Any) -> Poly:
        return self._polys[position]

    def __iter__(self) -> Iterator[Poly]:
        return iter(self._polys)

    @functools.cached_property
    def texts(self) -> Sequence[str]:
        """The expanded texts: for files, and for the kernels, which scan text far faster than Python lists terms."""
        return [flat_text(poly) for poly in self]


class PolynomialTexts(Polynomials):
    """Polynomials as expanded text. Each is parsed on first use, since most jobs need few, or only the texts."""

    def __init__(self, texts: Sequence[str], parse: Callable[[str], Poly]) -> None:
        super().__init__([None] * len(texts))
        self.texts = texts
        self.parse = parse
        self.is_parsed = False  # all of them

    def __getitem__(self, position: Any) -> Poly:
        if self._polys[position] is None:
            self._polys[position] = self.parse(self.texts[position])
        return self._polys[position]

    def __iter__(self) -> Iterator[Poly]:
        if not self.is_parsed:
            self._polys = [self[n] for n in range(len(self))]
            self.is_parsed = True
        return iter(self._polys)
