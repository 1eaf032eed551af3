"""The steps in a recording's file: polynomials as text, and the code as arrays of little-endian 32-bit integers.

Kernels check no bounds. So all that they rely on is checked here first, with NumPy alone.
"""

from __future__ import annotations

import re
from typing import Any

import numpy as np

from gfred import limits
from gfred.algebra.arithmetic import parse_polynomial
from gfred.algebra.modular import generic_point
from gfred.algebra.polynomials import Poly, Ring, flat_text
from gfred.blackbox.points.steps import FIRST_POLYNOMIAL, Steps, all_registers
from gfred.blackbox.vanishing import Vanishing
from gfred.kernels.arithmetic.lanes import ONE
from gfred.kernels.arithmetic.scanner import run_starts
from gfred.kernels.circuits.tape import Code
from gfred.kernels.compiling.compiled import Array
from gfred.results.recording import Coefficients
from gfred.rules.json_values import JsonValue
from gfred.saved.recordings.envelope import damaged

_WORD = np.dtype("<u4")
_INVERSE = 0  # in place of an instruction's number of products; it has one pair all the same
# A sum of monomials, which cannot grow as it is parsed. The quantifiers are possessive, so a match takes linear time.
_POWER = r"[A-Za-z_]\w*+(?:\^[0-9]{1,4}+)?+"
_MONOMIAL = rf"(?:[0-9]++|{_POWER})(?:\*{_POWER})*+"
_EXPANDED = re.compile(rf"-?{_MONOMIAL}(?:[-+]{_MONOMIAL})*+", re.ASCII)


def steps_keys(coefficients: Coefficients) -> dict[str, Any]:
    """Return the keys of the JSON that belong to the steps."""
    polynomials, code, outputs = coefficients.steps
    counts = {"instructions": len(code.inverts), "pairs": len(code.pairs), "outputs": len(outputs)}
    return {"polynomials": list(polynomials), **counts}


def arrays_of(coefficients: Coefficients) -> list[bytes]:
    """Return the arrays, in the order of the file. Left and right operands compress better apart."""
    (_, code, outputs), target, master = coefficients
    lengths = np.where(code.inverts, _INVERSE, np.diff(code.start))
    arrays = lengths, code.pairs[:, 0], code.pairs[:, 1], outputs, target, master
    return [array.astype(_WORD).tobytes() for array in arrays]


def read_polynomial(value: JsonValue, symbols: Ring) -> Poly:
    """Return the polynomial of an expanded text. It must not be zero."""
    if not _EXPANDED.fullmatch(value.text()):
        raise value.error("must be an expanded polynomial")
    poly = parse_polynomial(value.text(), symbols, value.place())
    if not poly:
        raise value.error("must not be zero")
    return poly


def read_coefficients(root: JsonValue, data: memoryview, symbols: Ring, targets: int, masters: int) -> Coefficients:
    """Return the steps that the JSON and the arrays in `data` give, for so many targets and masters."""
    source = root.source
    counts = [root[key].integer(0, limits.PATH_TERMS.most) for key in ("instructions", "pairs", "outputs")]
    sizes = np.repeat(counts, [1, 2, 3])
    if _WORD.itemsize * int(sizes.sum()) != len(data):
        raise damaged("its arrays have not the lengths that it states", source)
    lengths, left, right, outputs, target, master = np.split(np.frombuffer(data, _WORD), np.cumsum(sizes)[:-1])

    # The kernels scan these texts, so they get them as gfred writes them, whatever the file has.
    polynomials = root["polynomials"].each(lambda value: flat_text(read_polynomial(value, symbols)))
    limits.PATH_TERMS.check(len(polynomials), root["polynomials"].place())
    code = _checked_code(FIRST_POLYNOMIAL + len(polynomials), lengths, left, right, source)
    if (outputs >= code.first + len(lengths)).any():
        raise damaged("an output is no register", source)
    if (target >= targets).any() or (master >= masters).any():
        raise damaged("an output has no target, or no master", source)
    target, master = target.astype(np.int64), master.astype(np.int64)
    if (np.diff(target * masters + master) <= 0).any():
        raise damaged("its outputs are not sorted by target and master, each once", source)

    steps = Steps(polynomials, code, outputs.astype(np.int32))
    _refuse_zeros(steps, symbols, source)
    return Coefficients(steps, target, master)


def _checked_code(first: int, lengths: Array, left: Array, right: Array, source: str) -> Code:
    """Return the code of some arrays, if each instruction reads only registers before its own."""
    inverts = lengths == _INVERSE
    start = run_starts(np.where(inverts, 1, lengths))
    if start[-1] != len(left):
        raise damaged("its instructions have not as many pairs as it states", source)
    if len(lengths):
        highest_operand = np.maximum.reduceat(np.maximum(left, right), start[:-1])
        if (highest_operand >= first + np.arange(len(lengths))).any():
            raise damaged("an instruction reads a register that is not computed yet", source)
    if (right[start[:-1][inverts]] != ONE).any():
        raise damaged("an inverse has a second operand", source)
    pairs = np.empty((len(left), 2), np.int32)
    pairs[:, 0] = left
    pairs[:, 1] = right
    return Code(first, start, pairs, inverts)


def _refuse_zeros(steps: Steps, symbols: Ring, source: str) -> None:
    """Refuse steps in which a register vanishes identically. It has no series, and could not be inverted anywhere."""
    try:
        if all_registers(steps.flat(symbols), [generic_point(symbols.nvars())]).all():
            return
    except Vanishing:
        pass
    raise damaged("one of its steps is zero at every point", source)
