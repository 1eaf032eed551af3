"""Powers of linear forms under an integral, written out one form at a time.

A form is a sum of a family's factors and a constant. With the form D2 - s, its square under I(1,1) becomes

    (D2 - s)^2 I(1,1) --1--> (D2 - s) I(1,0) --1--> I(1,-1)
                                             --(-s)--> I(1,0)
                      --(-s)--> (D2 - s) I(1,1) --1--> I(1,0)
                                                --(-s)--> I(1,1)

So integrals share what is left to do, and nothing is multiplied out. A *state* is a row with the indices and then the
powers that are left. Its *level* is the sum of those powers.
"""

from __future__ import annotations

import functools
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from gfred.algebra.ratio import Ratio
from gfred.engines.masks import masks_of
from gfred.family.model import Family
from gfred.family.momenta import Form
from gfred.family.parametric import nonzero_sectors
from gfred.family.symmetries.equalities import normalising_factor
from gfred.integrals.indices import mask_of
from gfred.kernels.arithmetic.hashing import distinct_rows
from gfred.kernels.compiling.compiled import Array
from gfred.limits import check_path

if TYPE_CHECKING:
    from gfred.transforms.routing import Rerouting

BYTES_PER_EDGE = 80  # at the peak, while the edges are sorted into a circuit


class Edges(NamedTuple):
    """Each parent equals the sum of its children, times their weights."""

    parent: Array
    child: Array
    weight: Array  # a position in the list of the graph's weights


class Expansion(NamedTuple):
    """A graph from some integrals with forms down to plain ones. Its first nodes are inner, and the rest are those."""

    starts: Array  # the node of each integral that was given
    levels: list[Edges]  # from the top down
    inner_count: int
    integrals: Array  # the plain ones
    weights: list[Ratio]

    @property
    def node_count(self) -> int:
        return self.inner_count + len(self.integrals)


def expanded(family: Family, indices: Array, powers: Array, forms: Sequence[Form]) -> Expansion:
    """Write out integrals that have these powers of some forms under them. Those of zero sectors are left out."""
    weights: list[Ratio] = []
    terms_of_form = {}
    for k in np.flatnonzero(powers.any(axis=0)).tolist():
        terms_of_form[k] = [(factors, len(weights) + n) for n, factors in enumerate(forms[k])]
        weights += forms[k].values()
    given = np.column_stack([indices, powers]).astype(np.int16)
    level_of = powers.sum(axis=1)
    starts = np.empty(len(indices), np.int64)
    levels: list[Edges] = []
    node_count = 0
    # The edges that come down from the level above.
    parents = positions = np.zeros(0, np.int64)
    children = given[:0]
    for level in range(int(level_of.max(initial=0)), -1, -1):
        states, which = distinct_rows(np.concatenate([children, given[level_of == level]]))
        starts[level_of == level] = node_count + which[len(children) :]
        if len(children):
            levels.append(Edges(parents, node_count + which[: len(children)], positions))
            check_path(sum(len(edges.parent) for edges in levels), BYTES_PER_EDGE)
        if level:
            nodes = node_count + np.arange(len(states))
            parents, children, positions = _one_form_taken_off(family, states, nodes, terms_of_form)
            node_count += len(states)
    return Expansion(starts, levels, node_count, np.ascontiguousarray(states[:, : family.size]), weights)


def rerouted(rerouting: Rerouting, indices: Array) -> Expansion:
    """Write out what a change of momenta makes of some integrals. These are the first nodes, in their order.

    It takes a line to a constant times a line, and a numerator to a form.
    """
    lines = list(rerouting.lines)
    new_lines, constants = zip(*rerouting.lines.values())
    images = np.zeros((len(indices), rerouting.target.size), np.int16)
    images[:, new_lines] = indices[:, lines]
    powers = -indices
    powers[:, lines] = 0
    below = expanded(rerouting.target, images, powers, rerouting.forms)

    # The first weight is a product of powers of the constants. Most are 1, so few such products are distinct.
    # A last column of zeros keeps the array from being empty.
    scaled = [n for n, c in enumerate(constants) if c.constant() != 1]
    exponents, which = distinct_rows(np.column_stack([indices[:, lines][:, scaled], np.zeros(len(indices))]))
    bases = [*(constants[n] for n in scaled), constants[0]]
    products = [normalising_factor(bases, [-n for n in row]) for row in exponents.tolist()]

    count = len(indices)
    levels = [Edges(np.arange(count), count + below.starts, len(below.weights) + which)]
    levels += [Edges(count + parent, count + child, weight) for parent, child, weight in below.levels]
    return Expansion(np.arange(count), levels, count + below.inner_count, below.integrals, [*below.weights, *products])


def _one_form_taken_off(
    family: Family, states: Array, nodes: Array, terms_of_form: dict[int, list[tuple[tuple[int, ...], int]]]
) -> tuple[Array, Array, Array]:
    """Multiply out the first form that each state has left. Return the parent, state and weight of each edge."""
    size = family.size
    first_form = (states[:, size:] > 0).argmax(axis=1)
    parents, children, weights = [nodes[:0]], [states[:0]], [nodes[:0]]
    for k in np.flatnonzero(np.bincount(first_form)).tolist():
        some = np.flatnonzero(first_form == k)
        without_form = states.take(some, axis=0)
        without_form[:, size + k] -= 1
        for factors, weight in terms_of_form[k]:
            lowered = without_form.copy()
            for j in factors:
                lowered[:, j] -= 1
            parents.append(nodes[some])
            children.append(lowered)
            weights.append(np.full(len(some), weight))

    child = np.concatenate(children)
    is_live = np.isin(masks_of(child[:, :size]), _nonzero_masks(family))
    return np.concatenate(parents)[is_live], child[is_live], np.concatenate(weights)[is_live]


@functools.lru_cache(maxsize=256)
def _nonzero_masks(family: Family) -> Array:
    """Return the mask of each sector that is not zero."""
    return np.array([mask_of(sector) for sector in nonzero_sectors(family)], np.int64)
