"""Module II: solving equations for their leading operators, exactly."""

from __future__ import annotations

from gfred.algebra.linear import kernel_vector
from gfred.algebra.polynomials import Poly, cancel, common_factor, factors
from gfred.derive.effort import Effort
from gfred.derive.generate import Equation, linear_descendant
from gfred.derive.order import Ranking
from gfred.derive.pilot import Recipe
from gfred.family.identities import CONSTANT, Identity, Shift
from gfred.family.model import Sector
from gfred.rules.lattice import Box, flipped, plus
from gfred.rules.validity import can_vanish


def first_round(identities: list[Identity], sector: Sector, ranking: Ranking) -> list[Identity]:
    """Gauss-Jordan elimination of the seeds with multipliers free of n, and the paper's update.

    The update simplifies the equations of degree two by the descendants of the rules of degree one, and eliminates
    again. The result has the lowest leading operators first.
    """
    heights: dict[tuple[Shift, int], tuple[int, int]] = {}

    def height(column: tuple[Shift, int]) -> tuple[int, int]:
        if column not in heights:
            heights[column] = ranking.step(flipped(column[0], sector)), column[1]
        return heights[column]

    rows, used = identities, set[tuple[Shift, int]]()
    while True:
        done: list[tuple[tuple[Shift, int], Identity]] = []
        while rows := [row for row in rows if row]:
            leads = [max(row, key=height) for row in rows]
            best = max(range(len(rows)), key=lambda i: (height(leads[i]), -len(rows[i])))
            pivot, lead = rows[best], leads[best]
            rows = [cancel(row, pivot, lead) if lead in row else row for row in rows[:best] + rows[best + 1 :]]
            done = [(lead, pivot), *((c, cancel(row, pivot, lead) if lead in row else row) for c, row in done)]
        rows = [row for _, row in done]
        rules = [(lead, row) for lead, row in done if _is_one_dot(lead, row, sector)]
        if {lead for lead, _ in rules} <= used:
            return rows
        used |= {lead for lead, _ in rules}
        for (shift, j), rule in reversed(rules):
            for i in (i for i, on in enumerate(sector) if not on):
                column = ((*shift[:i], -1, *shift[i + 1 :]), j)
                if any(column in row for row in rows):
                    descendant = linear_descendant(rule, i, -1)
                    rows = [cancel(row, descendant, column) if column in row else row for row in rows]


def _is_one_dot(lead: tuple[Shift, int], row: Identity, sector: Sector) -> bool:
    """Whether the row is a rule of type A for d/d(eta_j) on a line."""
    shift, j = lead
    is_dot = j != CONSTANT and sector[j] == 1 and shift[j] == 1 and sum(map(abs, shift)) == 1
    return is_dot and sum(other == shift for other, _ in row) == 1


def multipliers(recipe: Recipe, box: Box, sector: Sector, effort: Effort) -> dict[int, Poly]:
    """The polynomials that combine a recipe's descendants."""
    columns: dict[Shift, dict[int, Poly]] = {recipe.step(p, sector): {} for p in recipe.cancelled}
    for number, (equation, point) in enumerate(recipe.descendants):
        for shift, c in equation.descendant(recipe.step(point, sector), box, columns).items():
            columns[shift][number] = c
    one = next(iter(recipe.descendants[0][0].terms.values())) ** 0
    return kernel_vector([column for column in columns.values() if column], len(recipe.descendants), one, effort.spend)


def combine(recipe: Recipe, weights: dict[int, Poly], box: Box, sector: Sector, effort: Effort) -> Equation:
    """The combination, with its subsector terms, centred on the integral that it reduces."""
    total: dict[Shift, Poly] = {}
    effort.spend(sum(len(weight) * recipe.descendants[number][0].size for number, weight in weights.items()))
    for number, weight in weights.items():
        equation, point = recipe.descendants[number]
        for shift, c in equation.descendant(recipe.step(point, sector), box).items():
            total[shift] = total[shift] + weight * c if shift in total else weight * c
    used = (recipe.descendants[number] for number in weights)
    reach = tuple(map(max, zip(*(plus(recipe.step(point, sector), equation.reach) for equation, point in used))))
    terms = {shift: c for shift, c in total.items() if c}
    return Equation(terms and without_safe_content(terms, len(sector)), box, reach)


def without_safe_content(terms: dict[Shift, Poly], size: int) -> dict[Shift, Poly]:
    """Divide out the common factors that vanish at no indices. At a zero of any other, the quotient may be false."""
    divisor = common_factor(terms.values())
    if can_vanish(divisor, size):
        for factor, power in factors(divisor)[1]:
            if can_vanish(factor, size):
                divisor /= factor**power
    return terms if divisor.is_one() else {shift: c / divisor for shift, c in terms.items()}
