"""The sectors of many integrals at once. A sector's *mask* is the number whose bit j is set if line j is present."""

from __future__ import annotations

import itertools

import numpy as np

from gfred.kernels.compiling.compiled import Array


def masks_of(integrals: Array) -> Array:
    """Return the mask of the integral in each row."""
    return (integrals > 0) @ (1 << np.arange(integrals.shape[1]))


def positions_by_mask(integrals: Array) -> dict[int, Array]:
    """Return the positions of the integrals that lie in each sector, under the sector's mask."""
    masks = masks_of(integrals)
    order = masks.argsort(kind="stable")
    masks = masks[order]
    (changes,) = (masks[1:] != masks[:-1]).nonzero()
    bounds = [0, *(changes + 1).tolist(), len(masks)] if len(masks) else []
    return {int(masks[first]): order[first:last] for first, last in itertools.pairwise(bounds)}
