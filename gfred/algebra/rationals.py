"""Long rational numbers from their residues modulo more and more primes.

A fraction n/q needs a modulus of about as many bits as n and q have together. But the coefficients at one point share
most of their denominators, and a finished one gives a *hint* h for the others. If q divides h, then h n/q is whole,
and the modulus need only be as long as that. So the last numbers of a point take little more than half of the primes.

A candidate is accepted if it leaves bits of the modulus unused, and has the right residue modulo a *fresh* prime.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import flint

from gfred.algebra.dimension import Series
from gfred.algebra.modular import rational_from
from gfred.algebra.polynomials import Poly, Ring, factored_text
from gfred.algebra.ratio import Ratio

_SPARE_BITS = 20  # of the modulus. With the 50 of the fresh prime, a false candidate passes once in 2^70.
_SHORT_BITS = 1000  # up to here Euclid's algorithm in Python is faster than a call of FLINT's lattice reduction
_ONE = flint.fmpz(1)


class Moduli:
    """The product of the primes so far, and what it takes to go on from those before the latest ones."""

    def __init__(self) -> None:
        self.product: Any = _ONE

    def extend(self, primes: Sequence[int]) -> None:
        """Add some primes."""
        latest = math.prod(primes)
        self._earlier = self.product
        self._latest = flint.fmpz(latest)
        self._inverse = flint.fmpz(pow(int(self._earlier % latest), -1, latest))
        # For each prime, the number that is 1 modulo it, and 0 modulo the other new ones.
        self._units = flint.fmpz_mat([[latest // p * pow(latest // p, -1, p)] for p in primes])
        self.product = self._earlier * latest

    def combined(self, earlier: Sequence[Any], latest: list[list[int]]) -> list[Any]:
        """Return some numbers modulo all the primes. `latest` has a row for each, with its residues at the new ones."""
        sums = (flint.fmpz_mat(latest) * self._units).entries()
        return [x + self._earlier * ((y - x) * self._inverse % self._latest) for x, y in zip(earlier, sums)]


class Rationals:
    """The numbers of one point, known by their positions. Those that are not found yet are *open*."""

    def __init__(self, fresh: Sequence[int], fresh_prime: int) -> None:
        """`fresh` has each number modulo the fresh prime."""
        self._fresh = fresh
        self._fresh_prime = fresh_prime
        self.open: dict[int, Any] = dict.fromkeys(range(len(fresh)), 0)  # each with its residue so far
        self._found: dict[int, Any] = {}
        self._common: Any = _ONE  # the least common multiple of the denominators so far

    def add(self, moduli: Moduli, latest: list[list[int]]) -> None:
        """Take in the residues of the open numbers, in their order, modulo the latest primes."""
        self.open = dict(zip(self.open, moduli.combined(list(self.open.values()), latest)))

    def lift(self, position: int, modulus: Any) -> bool:
        """Try to find an open number, and tell whether that has succeeded."""
        hints = [self._common]
        if position - 1 in self._found:  # in a series, that is the order before
            hints.append(self._found[position - 1].q)
        for hint in dict.fromkeys([*hints, _ONE]):
            candidate = _fraction(self.open[position], modulus, hint)
            if candidate is not None and not (candidate.p - candidate.q * self._fresh[position]) % self._fresh_prime:
                del self.open[position]
                self._found[position] = candidate
                self._common = self._common.lcm(candidate.q)
                return True
        return False

    def ratios(self, symbols: Ring) -> list[Ratio]:
        """Return all the numbers, as constant functions of some symbols."""
        found = (self._found[position] for position in range(len(self._fresh)))
        return [_SelfPrinting.made(symbols.constant(x.p), symbols.constant(x.q)) for x in found]


class _SelfPrinting(Ratio):
    """A Ratio of few terms that writes its numerator without FLINT's printer.

    python-flint 0.9 never frees the text of a polynomial, so memory would grow by the size of each table at a point.
    """

    __slots__ = ()

    @classmethod
    def made(cls, num: Poly, den: Poly) -> Ratio:
        """Return num/den, which must be in lowest terms."""
        ratio = cls.__new__(cls)
        ratio.num, ratio.den = num, den
        return ratio

    def texts(self) -> tuple[str, str]:
        if self.num.is_constant():
            return str(self.num.leading_coefficient()) if self else "0", factored_text(self.den)
        names = self.num.context().names()
        pieces = []
        for powers, c in self.num.terms():
            factors = [name if power == 1 else f"{name}^{power}" for name, power in zip(names, powers) if power]
            if abs(c) != 1 or not factors:
                factors.insert(0, str(abs(c)))
            pieces += [" - " if c < 0 else " + ", "*".join(factors)]
        pieces[0] = "-" if pieces[0] == " - " else ""
        return "".join(pieces), factored_text(self.den)


def self_printing(c: Any) -> Any:
    """Return a coefficient at one of many points as an equal one, whose text leaves nothing behind in memory."""
    if isinstance(c, Series):
        return Series(c.symbol, {order: self_printing(part) for order, part in c.coefficients.items()})
    return _SelfPrinting.made(c.num, c.den) if isinstance(c, Ratio) else c


def _fraction(residue: Any, modulus: Any, hint: Any) -> Any | None:
    """Return a fraction with this residue that the hint makes short, if there is one."""
    room = modulus.bit_length() - _SPARE_BITS
    if hint.bit_length() > room:
        return None
    scaled = residue * hint % modulus
    if room < _SHORT_BITS:
        short = rational_from(int(scaled), int(modulus))
        return None if short is None else flint.fmpq(short.numerator, short.denominator * hint)
    # The pairs (n, q) with n = scaled q form a lattice. The number itself is taken to be neither huge nor tiny, so n is
    # about hint q, and with this weight on q the true pair is the shortest.
    shift = hint.bit_length() - 1
    reduced = flint.fmpz_mat([[modulus, 0], [scaled, _ONE << shift]]).lll()
    top, bottom = reduced[0, 0], reduced[0, 1] >> shift
    if not bottom or top.bit_length() + bottom.bit_length() > room:
        return None
    return flint.fmpq(top, bottom * hint)
