"""A product of two matrices of known functions, as a quicker way to the values of a black box on its grid.

The product of two exact tables is dear to multiply out, but cheap to evaluate: on a grid, a polynomial costs a few
products for each point, however long it is (`kernels/polynomials/nested.py`). A short program then divides by the
denominators and adds up. The black box itself still gives the denominators, the degrees and the fresh values, so a
fault here cannot pass.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence

import numpy as np

from gfred.algebra.polynomials import (
    Poly,
    PolynomialTexts,
    base_and_exponent,
    factor_texts,
    flat_text,
    from_flat_text,
    variables,
)
from gfred.algebra.ratio import Ratio
from gfred.blackbox.reconstruction.box import BlackBox, Unreconstructed
from gfred.blackbox.reconstruction.functions import Functions
from gfred.kernels.arithmetic.coefficients import entry_residues, flattened
from gfred.kernels.arithmetic.lanes import FIRST_SYMBOL, ONE
from gfred.kernels.arithmetic.montgomery import modulus
from gfred.kernels.arithmetic.scanner import run_starts
from gfred.kernels.circuits.flat import FlatProgram, Products
from gfred.kernels.circuits.tape import Code
from gfred.kernels.compiling.compiled import Array
from gfred.kernels.polynomials.nested import fill_values, levels_of

_MOST_PRIMES = 3  # of one round, as a rule
Pairs = Sequence[tuple[int, int]]  # positions of known functions, whose products are added up


class SumsOfProducts(Functions):
    """The outputs of a black box as sums of products of known functions. Points should come sorted."""

    def __init__(self, box: BlackBox, known: Sequence[Ratio], sums: Sequence[Pairs]) -> None:
        """`sums` has the terms of each output. Raises Unreconstructed if the functions need other variables."""
        own = box.functions
        numerators, factors, self.integer_divisors, denominator_powers = _parts(known, own.strides)
        texts = PolynomialTexts([*numerators, *factors], functools.partial(from_flat_text, target=box.symbols))
        del numerators
        self.polynomials = flattened([texts], box.symbols, 0)
        powers = self.polynomials.symbol_powers
        if (powers % own.strides).any():
            raise Unreconstructed
        exponents = (powers // own.strides)[:, own.sampled].astype(np.int16)  # the other variables are 1
        owner = np.arange(len(texts), dtype=np.int32).repeat(np.diff(self.polynomials.group_start))
        self.levels, self.order = levels_of(owner, exponents[self.polynomials.entry_monomial])
        self.integer_divisors += [1] * len(factors)
        self._by_prime: dict[int, tuple[Array, Array]] = {}
        self.factors = np.arange(len(known), len(texts))

        self.pairs = np.array([pair for terms in sums for pair in terms], np.int64).reshape(-1, 2)
        self.pair_output = np.arange(len(sums)).repeat(list(map(len, sums)))
        flat = _program(FIRST_SYMBOL + len(own.constants), denominator_powers, self.pairs, list(map(len, sums)))
        super().__init__(flat, own.strides, own.sampled, own.constants)

    def inputs(self, points: Array, prime: int, wanted: Array) -> Array:
        """Return the symbols at each point, and then the polynomials that the `wanted` outputs need."""
        coefficients, scales = self._residues(prime)
        needed = np.union1d(self.pairs[np.isin(self.pair_output, wanted)], self.factors)
        values = np.zeros((len(points), len(self.constants) + len(scales)), np.uint64)
        values[:, : len(self.constants)] = super().inputs(points, prime, wanted)
        fill_values(self.levels, (coefficients, scales, needed), points, prime, values)
        return values

    def _residues(self, prime: int) -> tuple[Array, Array]:
        """Return the coefficients and the scales modulo a prime. Those of the last few primes are kept."""
        with self._lock:
            if prime not in self._by_prime:
                if len(self._by_prime) >= _MOST_PRIMES:
                    del self._by_prime[next(iter(self._by_prime))]
                coefficients = entry_residues(self.polynomials, modulus(prime))[self.order]
                self._by_prime[prime] = (
                    coefficients,
                    np.array([pow(c, -1, prime) for c in self.integer_divisors], np.uint64),
                )
            return self._by_prime[prime]


def _parts(known: Sequence[Ratio], strides: Array) -> tuple[list[str], list[str], list[int], Array]:
    """Split each function into numerator / (integer * powers of shared factors).

    Return the numerators' texts, the factors' texts, each function's integer, and the powers [function, factor].
    """
    numerators, integer_divisors, rows = [], [], []
    polynomial = functools.cache(functools.partial(from_flat_text, target=known[0].ring))
    for c in known:
        top, bottom = c.texts()
        numerators.append(top.replace(" ", ""))
        powers = [(polynomial(base), exponent) for base, exponent in map(base_and_exponent, factor_texts(bottom))]
        content = math.prod(int(base.leading_coefficient()) for base, _ in powers if base.is_constant())
        rows.append(_in_variables([pair for pair in powers if not pair[0].is_constant()], strides))
        integer_divisors.append(content * (-1) ** sum(rows[-1].values()))  # an instruction gives minus the inverse
    factors = list(dict.fromkeys(factor for row in rows for factor in row))
    denominator_powers = np.array([[row.get(factor, 0) for factor in factors] for row in rows], np.int64)
    return numerators, factors, integer_divisors, denominator_powers


def _in_variables(powers: Sequence[tuple[Poly, int]], strides: Array) -> dict[str, int]:
    """Return a denominator as powers of polynomials in the variables, which are powers of the symbols.

    So m^4 becomes (m^2)^2, and m1 - m2 is joined with m1 + m2, which has the same power.
    """
    found = {}
    joined: dict[int, Poly] = {}
    for base, exponent in powers:
        if len(base) == 1:
            stride = int(strides[variables(base)[0]])
            if exponent % stride:
                raise Unreconstructed
            found[flat_text(base**stride)] = exponent // stride
        elif (np.array(base.monoms(), np.int64) % strides).any():
            joined[exponent] = joined.get(exponent, 1) * base
        else:
            found[flat_text(base)] = exponent
    return found | {flat_text(base): exponent for exponent, base in joined.items()}


def _program(first_input: int, denominator_powers: Array, pairs: Array, lengths: Sequence[int]) -> FlatProgram:
    """Return the program that reads the numerators and then the factors, and gives the sums of products."""
    count, factors = denominator_powers.shape
    base = first_input + count + factors
    operands = np.column_stack([first_input + count + np.arange(factors), np.full(factors, ONE)]).astype(np.int32)
    inverses = Code(base, np.arange(factors + 1), operands, np.ones(factors, np.bool_))
    products = Products(base + factors)
    functions = products.add(first_input + np.arange(count), products.of_powers(base, denominator_powers))
    sums = Code(0, run_starts(lengths), functions[pairs].astype(np.int32), np.zeros(len(lengths), np.bool_))
    outputs = products.next_register + np.arange(len(lengths))
    return FlatProgram(base, (), inverses.joined(products.code()).joined(sums), outputs)
