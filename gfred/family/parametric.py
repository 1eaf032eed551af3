"""The Lee-Pomeransky polynomial U + F of a sector, and the zero sectors that it shows."""

from __future__ import annotations

import functools
import itertools

from gfred import limits
from gfred.algebra.modular import integer_rank
from gfred.algebra.polynomials import Poly, common_factor, common_multiple, renamed, ring, terms
from gfred.algebra.ratio import Ratio, cleared
from gfred.family.model import Family, Sector, sector_rank
from gfred.family.momenta import product_key

Monomials = dict[tuple[int, ...], int]  # exponents of the Feynman parameters -> a label for the coefficient


def normalisation(family: Family, j: int) -> Ratio:
    """The constant factor of D_j, which no rerouting of the loop momenta changes.

    A propagator with a square gives up its sign too. A linear one does not: its sign is that of its i0.
    """
    factor = family.factors[j]
    quadratic = {key: c for key, c in factor.items() if key and key[1] < family.loops}
    squares = [c for key, c in sorted(quadratic.items()) if key[0] == key[1]]
    part = quadratic or {key: c for key, c in factor.items() if key}
    polys, first = cleared(part), next(iter(part))
    content = Ratio(common_factor(polys.values())) * part[first] / Ratio(polys[first])
    if not squares:
        return Ratio(content.num.context().constant(content.num.content()), content.den**0 * content.den.content())
    return content if squares[0].num.leading_coefficient() > 0 else -content


@functools.lru_cache(maxsize=8)
def _polynomial(family: Family, size: int) -> Monomials:
    """U + F of the first `size` factors, each without its normalisation. Equal coefficients get equal labels."""
    both = ring((*(f"x{j}'" for j in range(size)), *family.symbols))
    forms = [{key: c / normalisation(family, j) for key, c in family.factors[j].items()} for j in range(size)]
    entries = [c for form in (*forms, family.products) for c in form.values()]
    scale = common_multiple((c.den for c in entries), family.symbol_ring.constant(1))

    def scaled(c: Ratio) -> Poly:
        return renamed(c.num * (scale / c.den), both)

    def combined(key: tuple[int, ...]) -> Poly:
        return sum((x * scaled(form[key]) for x, form in zip(both.gens(), forms) if key in form), both.constant(0))

    # With the sum of x_j D_j = l.A.l / 2 + l.B + C, F is B.adj(A).B / 2 - C det(A). Scaling U, or F, changes no test.
    loops, legs = range(family.loops), range(family.loops, len(family.momenta))
    matrix = [[combined(product_key(i, j)) * (2 if i == j else 1) for j in loops] for i in loops]
    u = _determinant(matrix, both.constant(1))
    f = -2 * u * combined(()) * renamed(scale, both)
    for i, j in itertools.product(loops, repeat=2):
        minor = [row[:j] + row[j + 1 :] for row in matrix[:i] + matrix[i + 1 :]]
        pairs = itertools.product(legs, repeat=2)
        b = sum(combined((i, p)) * combined((j, q)) * scaled(family.products[product_key(p, q)]) for p, q in pairs)
        f += (-1) ** (i + j) * _determinant(minor, both.constant(1)) * b
    coefficients: dict[tuple[int, ...], list[tuple[tuple[int, ...], int]]] = {}
    for exponents, c in terms(u + f):
        coefficients.setdefault(exponents[:size], []).append((exponents[size:], c))
    labels = {c: label for label, c in enumerate(sorted({tuple(c) for c in coefficients.values()}))}
    return {exponents: labels[tuple(c)] for exponents, c in coefficients.items()}


def _determinant(matrix: list[list[Poly]], one: Poly) -> Poly:
    minors: dict[tuple[int, ...], Poly] = {(): one}
    for size, row in enumerate(matrix, 1):
        minors = {
            columns: sum(
                (-1) ** (size - 1 + n) * row[j] * minors[columns[:n] + columns[n + 1 :]] for n, j in enumerate(columns)
            )
            for columns in itertools.combinations(range(len(matrix)), size)
        }
    return minors[tuple(range(len(matrix)))]


def lee_pomeransky(family: Family, sector: Sector) -> Monomials:
    """U + F in the parameters of the sector's lines, in their order. With all ones, that of the whole family."""
    size = family.size if any(sector[family.lines :]) else family.lines
    absent = [j for j in range(size) if not sector[j]]
    present = [j for j in range(size) if sector[j]]
    return {
        tuple([exponents[j] for j in present]): label
        for exponents, label in _polynomial(family, size).items()
        if not any(exponents[j] for j in absent)
    }


def is_scaleless(family: Family, sector: Sector) -> bool:
    """Lee's criterion: U is zero, or some rescaling of the parameters rescales U + F."""
    monomials = list(lee_pomeransky(family, sector))
    if not any(sum(exponents) == family.loops for exponents in monomials):
        return True
    return integer_rank(monomials) == integer_rank([(*exponents, 1) for exponents in monomials])


def is_unregulated(family: Family, sector: Sector) -> bool:
    """Whether a rescaling of the parameters leaves U + F as it is. The integral along it diverges for every d.

    This is a rapidity divergence, as of 1/((l^2 - m^2) l.n) with n^2 = 0. IBP identities there are false, and would
    make the subsectors zero.
    """
    return integer_rank(list(lee_pomeransky(family, sector))) < sum(sector)


@functools.lru_cache(maxsize=8)
def nonzero_sectors(family: Family) -> tuple[Sector, ...]:
    """The sectors under the top sectors that have every cut line and a scale, highest first."""
    found: list[Sector] = []
    waiting = {top for top in family.top_sectors if all(top[j] for j in family.cuts)}
    seen = set(waiting)
    while waiting:
        sector = waiting.pop()
        if not is_scaleless(family, sector):
            found.append(sector)
            limits.SECTORS.check(len(found))
            lines = [j for j, on in enumerate(sector) if on and j not in family.cuts]
            below = {(*sector[:j], 0, *sector[j + 1 :]) for j in lines} - seen
            waiting |= below
            seen |= below
    return tuple(sorted(found, key=sector_rank, reverse=True))
