"""The path of a reduction, found in a compiled kernel and kept as flat arrays. `walk` is its plain twin.

This module writes the rules out as arrays, and gives the kernel room. `gfred.kernels.paths.graph` has an example.
"""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gfred import limits
from gfred.algebra.modular import GENERIC_PRIME, generic_point
from gfred.engines.masks import masks_of
from gfred.engines.rules import walk
from gfred.errors import BrokenRules
from gfred.integrals.indices import Indices, Sector, mask_of, no_shift, shifted
from gfred.kernels.arithmetic.coefficients import Coefficients, flattened, group_values
from gfred.kernels.arithmetic.hashing import Numbering, salt
from gfred.kernels.arithmetic.montgomery import modulus
from gfred.kernels.arithmetic.scanner import run_starts
from gfred.kernels.compiling.compiled import Array
from gfred.kernels.paths.graph import (
    AT_FAULT,
    DONE,
    LARGEST_INDEX,
    NO_RULE,
    NODES,
    PAUSED,
    STATE_LENGTH,
    TERMS,
    ZERO_DENOMINATOR,
    Domains,
    Graph,
    expand,
)
from gfred.progress import SILENT, Progress
from gfred.rules.model import REMOVALS, Rule, RuleSet, SectorRules

_BYTES_PER_TERM = 60  # at the peak, with the replay
# Room for a double box at rank 10. Beyond that the arrays double.
_FIRST_NODES = 2**14
_FIRST_TERMS = 2**18


@dataclass(frozen=True)
class Path:
    """The graph from some targets to the masters, with the rules that it refers to."""

    rules: list[Rule]  # the graph names a rule by its position here
    coefficients: Coefficients  # the polynomials of those rules
    shifts: Array  # for each polynomial
    graph: Graph
    masters: tuple[Indices, ...]  # the first nodes
    targets: Array  # the node of each, or -1 for a zero integral


class FlatRules(NamedTuple):
    """The rules of some sectors and of all below them, as the kernel takes them."""

    rules: list[Rule]
    domains: Domains
    coefficients: Coefficients


def flat_rules(rules: RuleSet, top_masks: Sequence[int]) -> FlatRules:
    """Write out the rules that a path from some sectors can need. The sectors are given by their masks."""
    needed = _needed_rules(rules, top_masks)
    used = [rule for own in needed.values() for rule in own]
    coefficients = flattened([rule.polynomials for rule in used], rules.ring, rules.family.size)
    return FlatRules(used, _domains(rules, needed), coefficients)


def find_path(
    rules: RuleSet,
    targets: Array,
    progress: Progress = SILENT,
    prime: int = GENERIC_PRIME,
    flat: FlatRules | None = None,
) -> Path:
    """Return the path from the integral in each row of `targets` to the masters.

    Terms that vanish modulo the prime at a generic point are left out. A caller that seeks many paths can write the
    rules out once, and pass them as `flat`.
    """
    size = rules.family.size
    masks = masks_of(targets)
    used, domains, coefficients = flat or flat_rules(rules, np.unique(masks).tolist())

    # The kernel tells masters and would-be masters by their low node numbers.
    would_be_masters = [a for part in rules.sectors.values() for a in sorted(part.removed)]
    lowest = np.array([*rules.masters, *would_be_masters], np.int16).reshape(-1, size)
    is_nonzero = np.isin(masks, domains.sector_masks)
    starts = np.concatenate([lowest, targets[is_nonzero].astype(np.int16)])
    graph, nodes = _spanned(rules, starts, domains, coefficients, progress, prime)
    target_nodes = np.full(len(targets), -1, np.int64)
    target_nodes[is_nonzero] = nodes[len(lowest) :]
    return Path(used, coefficients, domains.shifts, graph, rules.masters, target_nodes)


def _spanned(
    rules: RuleSet, starts: Array, domains: Domains, c: Coefficients, progress: Progress, prime: int
) -> tuple[Graph, Array]:
    """Return the graph that the rules span from some integrals, and the node of each of those."""
    size = rules.family.size
    room = domains.widest  # the nodes and the terms that one more step can add
    m = modulus(prime)
    groups = group_values(c, generic_point(len(rules.family.symbols)), m)
    numbering = Numbering(size, 2 * len(starts) + 2 * room + _FIRST_NODES)
    nodes = numbering.numbers(starts)
    graph = Graph.empty(size, len(numbering.known), room + _FIRST_TERMS)
    state = np.zeros(STATE_LENGTH, np.int64)
    state[NODES] = numbering.count
    scratch = np.empty(size, np.int16), np.empty(len(c.factor_start), np.uint64)
    advance = progress.task("recording the path", None)

    # The kernel pauses whenever an array is full. It enters new integrals in the numbering's own arrays.
    while state[DONE] < state[NODES]:
        if state[NODES] + room > len(graph.rule):
            numbering.count = int(state[NODES])
            numbering.make_room(room)
            graph = graph.resized(len(numbering.known), len(graph.child))
        if state[TERMS] + room > len(graph.child):
            graph = graph.resized(len(graph.rule), 2 * len(graph.child))
        graph = graph._replace(integral=numbering.known)
        done_before = int(state[DONE])
        outcome = expand(graph, numbering.slots, state, domains, c, groups, scratch, m)
        limits.check_path(int(state[TERMS]), _BYTES_PER_TERM)
        if outcome != PAUSED:
            raise _fault(rules, outcome, graph, domains, state)
        advance(int(state[DONE]) - done_before)
    return graph._replace(integral=numbering.known).resized(int(state[NODES]), int(state[TERMS])), nodes


def _fault(rules: RuleSet, outcome: int, graph: Graph, domains: Domains, state: Array) -> BrokenRules:
    """Return the error for a fault at which the kernel has stopped. It is the one that a Walker raises."""
    a = Indices(tuple(graph.integral[state[DONE]].tolist()))
    if outcome == NO_RULE:
        return walk.no_rule_error(rules, a)
    if outcome == ZERO_DENOMINATOR:
        return walk.zero_denominator_error(a)
    return walk.not_lower_error(a, shifted(a, domains.shifts[state[AT_FAULT]].tolist()))


def _needed_rules(rules: RuleSet, top_masks: Sequence[int]) -> dict[Sector, list[Rule]]:
    """Return the rules that a path from some sectors can need, for each non-zero sector in the order of the masks.

    Those are all rules of the sectors under the given ones, and the rules that remove would-be masters anywhere.
    """
    needed: dict[Sector, list[Rule]] = {}
    for sector in sorted(rules.nonzero, key=mask_of):
        mask = mask_of(sector)
        is_under = any(mask & top == mask for top in top_masks)
        own = rules.sectors[sector].rules if sector in rules.sectors else ()
        needed[sector] = [rule for rule in own if is_under or rule.type in REMOVALS]
    return needed


def _shifts(rules: Sequence[Rule], size: int) -> Array:
    """Return the shift of each polynomial of some rules, one in each row. A denominator's is zero."""
    rows = (shift for rule in rules for shift in (no_shift(size), *rule.shifts))
    return np.fromiter(itertools.chain.from_iterable(rows), np.int64).reshape(-1, size)


def _descending(part: SectorRules, shifts: Array) -> Array:
    """Tell for each shift whether it goes down in a sector: whether the first of the order's weights to change does."""
    signs = 2 * np.array(part.sector) - 1  # a lattice point rises with a line's index, and falls with a numerator's
    changes = (shifts * signs) @ np.array(part.order).T
    first_change = (changes != 0).argmax(axis=1)
    return changes[np.arange(len(changes)), first_change] < 0


def _domains(rules: RuleSet, needed: dict[Sector, list[Rule]]) -> Domains:
    """Return the boxes and the shifts of the needed rules, as the kernel takes them."""
    size = rules.family.size
    used = [rule for own in needed.values() for rule in own]
    boxes = [box for rule in used for box in rule.domain]
    corners = np.array([box.corner for box in boxes], np.int16).reshape(-1, size)
    free_masks = np.array([sum(1 << i for i in box.free) for box in boxes], np.int64)
    is_free = ((free_masks[:, None] >> np.arange(size)) & 1) > 0
    shifts = {sector: _shifts(own, size) for sector, own in needed.items() if own}
    descends = [_descending(rules.sectors[sector], shifts[sector]) for sector in shifts]
    return Domains(
        sector_masks=np.array(list(map(mask_of, needed)), np.int64),
        box_start=run_starts([sum(len(rule.domain) for rule in own) for own in needed.values()]),
        box_low=np.where(is_free & (corners <= 0), -LARGEST_INDEX, corners),
        box_high=np.where(is_free & (corners > 0), LARGEST_INDEX, corners),
        box_rule=np.repeat(np.arange(len(used)), [len(rule.domain) for rule in used]),
        shifts=np.concatenate([np.zeros((0, size), np.int64), *shifts.values()]).astype(np.int16),
        descends=np.concatenate([np.zeros(0, np.bool_), *descends]),
        is_removal=np.array([rule.type in REMOVALS for rule in used], np.bool_),
        masters=len(rules.masters),
        lowest=len(rules.masters) + sum(len(part.removed) for part in rules.sectors.values()),
        widest=max((len(rule.polynomials) for rule in used), default=1),
        salt=salt(size),
    )
