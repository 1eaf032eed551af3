"""What a reconstruction will take, from its outline. The times are those of one core of a recent machine."""

from __future__ import annotations

import itertools
import math
from typing import NamedTuple

import numpy as np

from gfred.blackbox.reconstruction.box import BlackBox
from gfred.blackbox.reconstruction.shapes import Supports
from gfred.kernels.compiling.compiled import Array

_SECONDS_PER_PRODUCT = 3e-10
_SECONDS_PER_TERM = 4e-7  # for each prime: to keep, interpolate, lift and write it
_STEPS = 6  # in which the program is taken to shrink, as later points serve fewer numerators
# The longest integer of a numerator has about so many bits for each degree. These fit the tables of the benchmark.
_BITS_PER_DEGREE_IN_D, _BITS_PER_OTHER_DEGREE, _LEAST_BITS = 3.3, 0.6, 4
_BITS_PER_PRIME = 50
# A term's text has a share of the longest integer, a power of each symbol, and a sign. Some monomials do not occur.
_BYTES_PER_BIT, _BYTES_PER_SYMBOL, _BYTES_PER_SIGN, _SHARE_OF_MONOMIALS = 0.2, 5.0, 3, 0.75


class Estimate(NamedTuple):
    """The size of a reconstruction."""

    points: int  # for each prime
    primes: int
    products: float  # to sample the source, for all primes
    terms: float  # to interpolate, for all primes
    text_bytes: float

    @property
    def terms_as_products(self) -> float:
        """The products that take as long as the work on the terms."""
        return self.terms * _SECONDS_PER_TERM / _SECONDS_PER_PRODUCT

    def seconds(self, workers: int = 1) -> float:
        return (self.products + self.terms_as_products) * _SECONDS_PER_PRODUCT / workers


def estimate(box: BlackBox, supports: Supports, degrees: Array) -> Estimate:
    """Estimate a reconstruction, given the total degree of each numerator."""
    sizes = supports.sizes[supports.shape]
    in_d = _degrees_in_d(box, supports, degrees)
    bits = _LEAST_BITS + _BITS_PER_DEGREE_IN_D * in_d + _BITS_PER_OTHER_DEGREE * (degrees - in_d)
    primes = np.ceil(bits / _BITS_PER_PRIME)

    # The points from one bound to the next serve the numerators that are larger than the middle of the two.
    bounds = sizes.max() * (np.arange(_STEPS + 1) / _STEPS) ** 2
    products = 0.0
    for low, high in itertools.pairwise(bounds):
        (served,) = (sizes > (low + high) / 2).nonzero()
        products += (high - low) * box.functions.program(served).work * primes[served].max()

    symbols = len(box.homogeneity.sampled) + len(box.homogeneity.rescalings)
    widths = _BYTES_PER_BIT * bits + _BYTES_PER_SYMBOL * symbols + _BYTES_PER_SIGN
    text_bytes = _SHARE_OF_MONOMIALS * (sizes * widths)[box.output].sum()
    return Estimate(int(sizes.max()), math.ceil(primes.max()), products, float(sizes @ primes), float(text_bytes))


def _degrees_in_d(box: BlackBox, supports: Supports, degrees: Array) -> Array:
    """Return each numerator's degree in the first symbol."""
    if 0 not in box.homogeneity.sampled:
        return np.zeros_like(degrees)
    subsets, bounds = supports.shapes
    is_d_alone = (subsets[0] == 1) & (subsets.sum(axis=0) == 1)
    return bounds[supports.shape, is_d_alone.argmax()]
