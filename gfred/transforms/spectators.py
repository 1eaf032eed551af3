"""Amplitudes with spectators: symbols that no family has, such as colour factors.

The reader splits an amplitude by its spectators. `CF*A[1,1] + CA*s*A[2,1] + CF*A[1,2]` has the two parts

    CF * (A[1,1] + A[1,2])     and     CA * (s*A[2,1]).

Here the sums in brackets get names and become targets. The factors are put back after the reduction, so spectators cost
no samples.
"""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from gfred.algebra.dimension import Dimension, Series
from gfred.algebra.modular import unlucky
from gfred.algebra.polynomials import Poly, terms
from gfred.algebra.ratio import Ratio
from gfred.errors import InputError, Place
from gfred.integrals.reduction import Reduction, Row
from gfred.integrals.sums import Amplitudes, IntegralOrSum, NamedSum, Term


def names_of_parts(amplitude: str, count: int) -> list[NamedSum]:
    """Return the names under which the parts of an amplitude are targets. No element of a basis can have one."""
    if count == 1:
        return [NamedSum(f"the amplitude {amplitude}")]
    return [NamedSum(f"the amplitude {amplitude}, part {number}") for number in range(1, count + 1)]


class SplitAmplitudes:
    """The parts of some amplitudes as named sums, and the factor of each at a point."""

    def __init__(
        self,
        amplitudes: Amplitudes | None,
        point: Mapping[str, Fraction],
        dimension: Dimension | None,
        prime: int | None,
    ) -> None:
        """The factors are evaluated at once, so that one is refused before the reduction and not after it."""
        self.point, self.dimension, self.prime = point, dimension, prime
        self.sums: dict[NamedSum, list[Term]] = {}
        self.factors: dict[str, dict[NamedSum, Ratio]] = {}  # of each amplitude's parts
        for name, parts in amplitudes.parts.items() if amplitudes else ():
            self.factors[name] = {}
            for own, part in zip(names_of_parts(name, len(parts)), parts):
                self.sums[own] = part.terms
                if part.factor:  # in a recording, the value of a spectator can make it zero
                    self.factors[name][own] = self._evaluated(part.factor, name)

    def _evaluated(self, factor: Ratio, amplitude: str) -> Ratio:
        dimension, prime = self.dimension, self.prime
        if dimension and dimension.order is not None and (factor.num * factor.den).degrees()[0]:
            cause = (
                f"a denominator in {amplitude} holds both the dimension and a spectator, and has no series of this kind"
            )
            raise InputError(cause, "Give the spectator a value with --at.", Place("--series"))
        try:
            factor = factor.at(self.point)
        except ZeroDivisionError:
            cause = f"a coefficient in {amplitude} has a pole at this point"
            raise InputError(cause, "Leave a symbol free.", Place("--at")) from None
        # The residue of the part may be zero too, and the product is then 0/0.
        if prime is not None and not _terms_modulo(factor.den, prime):
            raise unlucky(prime, f"a denominator with spectators in {amplitude}")
        if dimension and "d" not in self.point:
            return Ratio(*dimension.substituted([factor.num, factor.den]))
        return factor

    def assembled(self, reduction: Reduction) -> dict[str, Row]:
        """Return each amplitude in terms of masters, from a reduction that has the rows of all parts."""
        totals = {}
        for name, factors in self.factors.items():
            shares: dict[IntegralOrSum, list[tuple[Ratio, Any]]] = {}  # of each master: factors and coefficients
            for part, factor in factors.items():
                for master, c in reduction[part].items():
                    shares.setdefault(master, []).append((factor, c))
            totals[name] = {master: c for master, pairs in shares.items() if (c := _sum_of_products(pairs, self.prime))}
        return totals


def _sum_of_products(pairs: list[tuple[Ratio, Any]], prime: int | None) -> Any:
    """Add up factors times coefficients. The coefficients are all Ratios, all residues, or all series."""
    first_factor, first = pairs[0]
    if len(pairs) == 1 and first_factor.constant() == 1:
        return first
    if isinstance(first, Series):
        by_order = {}
        for order in sorted({order for _, series in pairs for order in series.coefficients}):
            some = [(factor, series.coefficients[order]) for factor, series in pairs if order in series.coefficients]
            if total := _sum_of_products(some, prime):
                by_order[order] = total
        return Series(first.symbol, by_order)
    with_spectators = first_factor.num.context()
    products = [factor * (c if isinstance(c, int) else c.into(with_spectators)) for factor, c in pairs]
    # Neighbours are added in pairs, so that only the last few sums have large denominators.
    while len(products) > 1:
        unpaired = products[-1:] if len(products) % 2 else []
        products = [a + b for a, b in zip(products[::2], products[1::2])] + unpaired
    return products[0] if prime is None else _modulo(products[0], prime)


def _terms_modulo(poly: Poly, prime: int) -> dict[tuple[int, ...], int]:
    return {powers: x % prime for powers, x in terms(poly) if x % prime}


def _modulo(c: Ratio, prime: int) -> Ratio | int:
    """Take the numbers in a function of the spectators modulo a prime, with 1 leading the denominator."""
    top, bottom = _terms_modulo(c.num, prime), _terms_modulo(c.den, prime)
    if not bottom:
        raise unlucky(prime, "the denominator of a coefficient")
    scale = pow(next(iter(bottom.values())), -1, prime)
    ring = c.num.context()
    scaled = Ratio(
        *(ring.from_dict({powers: x * scale % prime for powers, x in part.items()}) for part in (top, bottom))
    )
    value = scaled.constant()
    return scaled if value is None else int(value)
