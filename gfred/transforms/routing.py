"""Changes of the momenta that take the lines of a sector to those of an equal one, and so carry its numerators too.

Equal U + F says which line becomes which, but not what becomes of a numerator. That needs the momenta. Take p^2 = s and

    A:  A1 = l^2 - m^2,  A2 = (l + p)^2          B:  B1 = l^2,  B2 = (l + p)^2 - m^2.

A1 must become B2, so l goes to l + p or to -l - p. With the second, A2 becomes B1. Every factor of A is then a sum of
those of B, and so is every integral.

The search has three choices to make:

1. where the external momenta go (isometries.py);
2. which of the equal orderings of the target's lines to take;
3. a sign for each of as many lines as there are loops, which then fix the loop momenta.

Each candidate is tested on all lines modulo a prime. Only the one that passes is worked out exactly.
"""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

from gfred.algebra.linear import Echelon, substitute
from gfred.algebra.modular import GENERIC_PRIME, Residue
from gfred.algebra.polynomials import Ring, accumulate
from gfred.algebra.ratio import Ratio
from gfred.family.lines import squared_momentum
from gfred.family.model import Family
from gfred.family.momenta import Form, FormKey, product_key
from gfred.family.parametric import named_residue, normalisation
from gfred.family.symmetries.canonical import Lines
from gfred.transforms.isometries import Isometry, isometries
from gfred.transforms.products import factor_forms

_MOST_ORDERINGS = 24  # that are tried. More cost time where there is no change of momenta, and fewer can miss one.
_Momentum = dict[int, Any]  # a sum of a family's momenta, with residues or Ratios as coefficients
_Match = tuple[int, int, int]  # (j, k, sign): the momentum of the source's line j is that of the target's k, times sign


@dataclass(frozen=True, eq=False)
class Rerouting:
    """What a change of the momenta makes of the factors of one family, the source, in another."""

    target: Family
    forms: list[Form]  # each factor of the source, by the keys (j,) of the target's and ()
    lines: dict[int, tuple[int, Ratio]]  # for each line of the sector: the target's that it becomes, and a factor


class _Values(NamedTuple):
    """A family's numbers in one field: as residues for the search, or exactly."""

    family: Family
    factors: list[dict[FormKey, Any]]  # the propagators, without their normalisations
    products: dict[FormKey, Any]
    squares: dict[int, _Momentum]  # the momentum of each line that is one square


def rerouting(
    source: Family, lines: Lines, target: Family, orderings: Sequence[Lines], symbols: Ring
) -> Rerouting | None:
    """Return a change of momenta that takes some lines to one of the `orderings` of the target's lines.

    All must have the same canonical form. The result is None if no such change is found, although the integrals
    without numerators are equal.
    """
    ours, theirs = _residues(source), _residues(target)
    one = Residue(1, GENERIC_PRIME)
    spanning = _spanning_lines(ours, lines)
    if len(spanning) != source.loops:
        return None
    # The momenta of the spanning lines match by construction, so the other lines reject a candidate sooner.
    test_order = sorted(lines, key=spanning.__contains__)
    for legs, ordering in itertools.product(_allowed_isometries(source, target), orderings[:_MOST_ORDERINGS]):
        partner = dict(zip(lines, ordering))
        if not all(partner[j] in theirs.squares for j in spanning):
            continue
        for signs in itertools.product((1, -1), repeat=len(spanning)):
            matches = [(j, partner[j], sign) for j, sign in zip(spanning, signs)]
            momenta = _momenta(ours, theirs, matches, legs, one)
            keeps_lines = all(
                _image(ours.factors[j], momenta, theirs.products) == theirs.factors[partner[j]] for j in test_order
            )
            if keeps_lines and _keeps_cuts(source, target, partner, momenta):
                return _exactly(source, target, partner, matches, legs, symbols)
    return None


def _spanning_lines(values: _Values, lines: Lines) -> list[int]:
    """Return the first of some lines that are squares of independent loop momenta."""
    span: Echelon[int] = Echelon(lambda i: i)
    spanning = []
    for j in lines:
        if j in values.squares:
            loop_part = {i: c for i, c in values.squares[j].items() if i < values.family.loops}
            if span.add(loop_part) is not None:
                spanning.append(j)
    return spanning


def _allowed_isometries(source: Family, target: Family) -> list[Isometry]:
    """Return the maps of the legs to try. With cuts that is the identity alone, since another could reverse time."""
    found = isometries(source, target)
    if not source.cuts:
        return found
    names = source.momenta[source.loops :]
    identity = [{p: 1} for p in range(len(names))]
    return [identity] if names == target.momenta[target.loops :] and identity in found else []


def _momenta(ours: _Values, theirs: _Values, matches: Sequence[_Match], legs: Isometry, one: Any) -> list[_Momentum]:
    """Return the image of each of the source's momenta. Those of the loops are solved for from the matches."""
    loops = ours.family.loops
    external = {loops + p: {loops + q: one * c for q, c in image.items()} for p, image in enumerate(legs)}
    system: Echelon[int] = Echelon(lambda key: -key)  # the key -1 - i is the source's loop i
    for j, k, sign in matches:
        row = substitute(((p if p >= loops else -1 - p, c) for p, c in ours.squares[j].items()), external)
        for p, c in theirs.squares[k].items():
            accumulate(row, p, c * -sign)
        system.add(row)
    return [*(system.rows[-1 - i] for i in range(loops)), *external.values()]


def _image(form: dict[FormKey, Any], momenta: list[_Momentum], products: dict[FormKey, Any]) -> Form:
    """Return a form with each momentum replaced by its image. `products` are those of the target's legs."""
    image = {key: c for key, c in form.items() if not key}
    for key in filter(None, form):
        for (p, x), (q, y) in itertools.product(momenta[key[0]].items(), momenta[key[1]].items()):
            pair = product_key(p, q)
            c = form[key] * x * y
            if pair in products:
                accumulate(image, (), c * products[pair])
            else:
                accumulate(image, pair, c)
    return image


def _keeps_cuts(source: Family, target: Family, partner: dict[int, int], momenta: list[_Momentum]) -> bool:
    """Return whether each cut momentum keeps its direction. Where none is written, that cannot be told."""
    for j in source.cuts:
        if not squared_momentum(source, j):
            continue
        if j not in source.cut_momenta or partner[j] not in target.cut_momenta:
            return False
        ours = {p: named_residue(c) for (p,), c in source.cut_momenta[j].items()}
        theirs = {p: named_residue(c) for (p,), c in target.cut_momenta[partner[j]].items()}
        if substitute(ours.items(), dict(enumerate(momenta))) != theirs:
            return False
    return True


def _exactly(
    source: Family, target: Family, partner: dict[int, int], matches: list[_Match], legs: Isometry, symbols: Ring
) -> Rerouting:
    """Work out, with exact coefficients, the change of momenta that the search has found."""
    ours, theirs = _exact(source, symbols), _exact(target, symbols)
    momenta = _momenta(ours, theirs, matches, legs, Ratio.of(1, symbols))
    forms = []
    for factor in source.factors:
        image = _image({key: c.into(symbols) for key, c in factor.items()}, momenta, theirs.products)
        forms.append(substitute(image.items(), factor_forms(target, symbols)))
    lines = {}
    for j, k in partner.items():
        lines[j] = k, normalisation(source, j).into(symbols) / normalisation(target, k).into(symbols)
    return Rerouting(target, forms, lines)


@functools.lru_cache(maxsize=1024)
def _residues(family: Family) -> _Values:
    return _values(family, named_residue)


@functools.lru_cache(maxsize=1024)
def _exact(family: Family, symbols: Ring) -> _Values:
    return _values(family, lambda c: c.into(symbols))


def _values(family: Family, number: Callable[[Ratio], Any]) -> _Values:
    """Return a family's numbers in the field that `number` takes each to."""
    factors = []
    squares = {}
    for j, factor in enumerate(family.factors[: family.lines]):
        constant = normalisation(family, j)
        factors.append({key: number(c / constant) for key, c in factor.items()})
        if q := squared_momentum(family, j):
            # q has the factor 1 on its first loop momentum. Scale it so that the normalised line is its square.
            first = min(q)
            if root := _rational_root((factor[first, first] / constant).constant()):
                squares[j] = {p: number(c * Ratio.of(root, family.symbol_ring)) for p, c in q.items()}
    return _Values(family, factors, {key: number(c) for key, c in family.products.items()}, squares)


def _rational_root(square: Fraction | None) -> Fraction | None:
    """Return the positive square root of a number, if it has a rational one."""
    if not square:
        return None
    root = Fraction(math.isqrt(abs(square.numerator)), math.isqrt(square.denominator))
    return root if root**2 == square else None
