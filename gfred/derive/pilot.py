"""The pilot: elimination modulo a prime, at generic kinematics and free indices, without subsector terms.

It finds which descendants combine into a rule for a box, so that exact arithmetic is spent on those alone. Rows are
advanced cheapest first, as in a shortest-path search, so the first rules to appear have the fewest ingredients.
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from gfred.algebra.modular import generic
from gfred.algebra.polynomials import Poly
from gfred.derive.effort import Effort
from gfred.derive.generate import Equation, descendant_points
from gfred.derive.order import Ranking
from gfred.family.identities import CONSTANT, Identity, Shift, recurrence
from gfred.family.model import Family, Sector
from gfred.rules.lattice import Box, Point, flipped, integral_at, lattice_point, minus, whole_sector

PRIME = 2**30 - 35  # one digit of a Python integer
_ENTRY_COST = 8  # of one entry of a row here, in FLINT's products of monomials
_DRIFT = 3  # how far beyond the descendants a known rule may be applied

Row = dict[int, int]


@dataclass(frozen=True)
class Recipe:
    """Descendants with one combination that lacks the `cancelled` points, and so leads with `lead`."""

    lead: Point
    descendants: list[tuple[Equation, Point]]
    cancelled: list[Point]
    cost: int

    def step(self, point: Point, sector: Sector) -> Shift:
        """From the integral that is reduced to the one at a point."""
        return flipped(minus(point, self.lead), sector)


@dataclass(frozen=True)
class Reducer:
    """A known rule, for descendant simplification. Using it costs as much as this many seeds."""

    equation: Equation
    cost: int


class Pilot:
    """The seed equations of a sector, and the known rules, modulo the prime."""

    def __init__(self, family: Family, sector: Sector, ranking: Ranking, seeds: Sequence[Identity]) -> None:
        self.sector, self.ranking = sector, ranking
        self.seeds = [
            Equation(recurrence(identity, family), whole_sector(sector), (0,) * family.size) for identity in seeds
        ]
        self.values = [generic(("pilot", i), PRIME) for i in range(len(family.symbols))]
        self.indices = [generic(("index", i), PRIME) for i in range(family.size)]
        self.keys: list[int] = []
        self.bounds = [0]
        steps, table = [], []
        for identity in seeds:
            rows: dict[Point, list[int]] = {}
            for (shift, j), c in identity.items():
                rows.setdefault(flipped(shift, sector), [0] * (family.size + 1))[j] = int(c(*self.values) % PRIME)
            for step in sorted(rows, key=ranking.step, reverse=True):
                steps.append(step)
                table.append(rows[step])
                self.keys.append(ranking.step(step))
            self.bounds.append(len(steps))
        self.steps, self.table = np.array(steps), np.array(table)
        self.signs = np.array([1 if on else -1 for on in sector])
        self.reducer_terms: dict[Equation, list[tuple[int, list[tuple[int, int]], Poly]]] = {}

    def seed_values(self, points: np.ndarray, free: frozenset[int]) -> np.ndarray:
        """For each point, the coefficients of all the seeds' terms on the cut."""
        size = len(self.sector)
        corner = np.array([self.indices[i] if i in free else self.sector[i] for i in range(size)])
        slopes = self.table[:, :size]
        values = (points * self.signs) @ slopes.T + (slopes * corner % PRIME).sum(axis=1) + self.table[:, CONSTANT]
        values %= PRIME
        for i in range(size):
            if self.sector[i] and i not in free:
                values *= points[:, i, None] >= -self.steps[:, i]
        return values

    def rule_row(self, equation: Equation, point: Point, free: frozenset[int]) -> Row:
        """A known rule at a point, on the cut; empty if it needs identities from outside the family there."""
        if any(point[j] < step and not self.sector[j] and j not in free for j, step in enumerate(equation.reach)):
            return {}
        if equation not in self.reducer_terms:
            steps = [(flipped(shift, self.sector), c) for shift, c in equation.terms.items()]
            self.reducer_terms[equation] = [
                (self.ranking.step(step), [(i, -n) for i, n in enumerate(step) if n < 0 and self.sector[i]], c)
                for step, c in steps
            ]
        at = list(integral_at(point, self.sector))
        for i in free:
            at[i] += self.indices[i] - self.sector[i]
        at += self.values
        key, row = self.ranking.key(point), {}
        for step, needs, c in self.reducer_terms[equation]:
            if all(point[i] >= n or i in free for i, n in needs) and (value := int(c(*at) % PRIME)):
                row[key + step] = value
        return row


class Elimination:
    """One run of the pilot, on the descendants up to some order near a box."""

    def __init__(self, pilot: Pilot, box: Box, order: int, reducers: Sequence[Reducer], effort: Effort) -> None:
        self.pilot, self.box, self.reach, self.effort = pilot, box, order + _DRIFT, effort
        self.dearest = math.inf  # the caller lowers this once it has a rule to beat
        ranking = pilot.ranking
        self.base = tuple([0 if i in box.free else n for i, n in enumerate(lattice_point(box.corner))])
        self.mask = ranking.mask(set(range(len(self.base))) - box.free)
        self.on_box = ranking.key(self.base) & self.mask
        self.floor = ranking.key(self.base) - max((ranking.units[i] for i in box.free), default=0)
        self.reducers = []
        for reducer in reducers:
            scope = reducer.equation.scope
            if scope.free >= box.free:
                mask = ranking.mask(set(range(len(self.base))) - scope.free)
                self.reducers.append((mask, ranking.key(lattice_point(scope.corner)) & mask, reducer))
        points = descendant_points(self.base, order)
        effort.spend(len(points) * len(pilot.keys))
        self.points = points.tolist()
        self.values = pilot.seed_values(points, box.free)
        count = len(pilot.keys)
        firsts = np.minimum.reduceat(np.where(self.values != 0, np.arange(count), count), pilot.bounds[:-1], axis=1)
        lengths = np.add.reduceat(self.values != 0, pilot.bounds[:-1], axis=1, dtype=np.int64).tolist()
        self.point_keys = [ranking.key(point) for point in self.points]
        # A row's number is its bit in the sets of ingredients.
        self.sources: list[tuple[int, int]] = []  # point and seed
        self.simplifiers: dict[int, tuple[Equation, Point]] = {}  # numbered after those
        self.queue: list[tuple[int, int, int, int]] = []
        for p, row in enumerate(firsts.tolist()):
            for seed, first in enumerate(row):
                if first < count and (lead := self.point_keys[p] + pilot.keys[first]) >= self.floor:
                    self.queue.append((1, lengths[p][seed], lead, len(self.sources)))
                    self.sources.append((p, seed))
        heapq.heapify(self.queue)
        self.rows: dict[int, Row] = {}
        self.uses: dict[int, int] = {}
        self.leads: dict[int, int] = {}
        self.surcharges: dict[int, int] = {}  # cost beyond 1 -> the rows that have it

    def row(self, number: int) -> Row:
        if number not in self.rows:
            p, seed = self.sources[number]
            start, stop = self.pilot.bounds[seed : seed + 2]
            key, floor = self.point_keys[p], self.floor - self.point_keys[p]
            pairs = zip(self.pilot.keys[start:stop], self.values[p, start:stop].tolist())
            self.rows[number] = {key + step: value for step, value in pairs if value and step >= floor}
            self.uses[number] = 1 << number
        return self.rows[number]

    def recipes(self) -> Iterator[Recipe]:
        pivots: dict[int, int] = {}
        inverses: dict[int, int] = {}
        queue, uses, rows = self.queue, self.uses, self.rows
        while queue:
            cost, _, lead, number = heapq.heappop(queue)
            if cost > self.dearest:
                return
            if lead & self.mask == self.on_box:
                yield self.recipe(number, lead, cost)
            other = pivots.get(lead)
            if other is None:
                pivots[lead], self.leads[number] = number, lead
                if self.reducers:
                    self.simplify(lead)
                continue
            row, pivot = self.row(number), self.row(other)
            if lead not in inverses:
                inverses[lead] = PRIME - pow(pivot[lead], -1, PRIME)
            scale = row[lead] * inverses[lead] % PRIME
            self.effort.spend(len(pivot) * _ENTRY_COST)
            get = row.get
            for key, value in pivot.items():
                if total := (get(key, 0) + scale * value) % PRIME:
                    row[key] = total
                else:
                    del row[key]
            if row:
                used = uses[number] = uses[number] | uses[other]
                cost = used.bit_count()
                for extra, members in self.surcharges.items():
                    cost += extra * (used & members).bit_count()
                heapq.heappush(queue, (cost, len(row), max(row), number))
            else:
                del rows[number], uses[number]

    def simplify(self, lead: int) -> None:
        """Descendant simplification: offer the descendant of a known rule that cancels this leading term."""
        for mask, value, reducer in self.reducers:
            if lead & mask == value:
                point = self.pilot.ranking.point(lead)
                if sum(abs(a - b) for a, b in zip(point, self.base)) > self.reach:
                    return
                row = self.pilot.rule_row(reducer.equation, point, self.box.free)
                if lead in row:
                    number = len(self.sources) + len(self.simplifiers)
                    self.simplifiers[number] = reducer.equation, point
                    self.rows[number] = {key: value for key, value in row.items() if key >= self.floor}
                    self.uses[number] = 1 << number
                    extra = reducer.cost - 1
                    self.surcharges[extra] = self.surcharges.get(extra, 0) | 1 << number
                    heapq.heappush(self.queue, (reducer.cost, len(row), lead, number))
                    return

    def recipe(self, number: int, lead: int, cost: int) -> Recipe:
        used = self.uses.get(number, 1 << number)
        descendants, cancelled = [], []
        while used:
            member = used.bit_length() - 1
            used ^= 1 << member
            if member in self.simplifiers:
                descendants.append(self.simplifiers[member])
            else:
                p, seed = self.sources[member]
                descendants.append((self.pilot.seeds[seed], tuple(self.points[p])))
            if member != number:
                cancelled.append(self.pilot.ranking.point(self.leads[member]))
        return Recipe(self.pilot.ranking.point(lead), descendants, cancelled, cost)
