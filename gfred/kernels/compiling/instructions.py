"""What Numba has no words for, in LLVM's own: wide products, vectors of residues, and the reading of arguments.

Only the compiler's process imports this. A kernel reaches each function here through a `compiled.Instruction`.

Numba calls an `@intrinsic` while it compiles, with the *types* of the arguments. It gets back a signature, and a
function `generate` that writes the code.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, register_model

from gfred.kernels.compiling.checks import check_index
from gfred.kernels.compiling.vectors import WORD, DoubleLanes, WordLanes, wide_sum_with_product

_WORD_BYTES = 8
_CACHE_LINE_BYTES = 64


def unpacker(whole: Any) -> Any:
    """Return an instruction that builds a tuple of the type `whole` from the words that a Kernel has laid out."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        words = (builder.load(builder.gep(arguments[0], [WORD(n)])) for n in itertools.count())
        return _read_argument(context, builder, whole, words)

    return intrinsic(lambda context, words: (whole(words), generate))


def _read_argument(context: Any, builder: Any, kind: Any, words: Iterator[Any]) -> Any:
    """Write code that makes a tuple, a number or an array of the next words."""
    if isinstance(kind, types.BaseTuple):
        return context.make_tuple(builder, kind, [_read_argument(context, builder, item, words) for item in kind])
    if not isinstance(kind, types.Array):
        return builder.bitcast(next(words), context.get_value_type(kind))
    array = context.make_array(kind)(context, builder)
    data = builder.inttoptr(next(words), array.data.type)
    shape = [next(words) for _ in range(kind.ndim)]
    item_size = WORD(context.get_abi_sizeof(data.type.pointee))
    strides = [item_size]
    for length in reversed(shape[1:]):
        strides.insert(0, builder.mul(strides[0], length))
    context.populate_array(array, data=data, shape=shape, strides=strides, itemsize=item_size, meminfo=None)
    return array._getvalue()


@intrinsic
def wide_multiply_add(context: Any, high: Any, low: Any, a: Any, b: Any) -> Any:
    """Return the high and the low word of high 2^64 + low + a b."""

    def generate(target: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return target.make_tuple(builder, signature.return_type, wide_sum_with_product(builder, *arguments))

    return types.UniTuple(types.uint64, 2)(*[types.uint64] * 4), generate


@intrinsic
def highest_bit(context: Any, word: Any) -> Any:
    """Return the position of the highest bit that is set in a word, which must not be zero."""

    def generate(target: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        zero_is_undefined = ir.IntType(1)(1)
        return builder.xor(builder.ctlz(arguments[0], zero_is_undefined), WORD(63))

    return types.uint64(types.uint64), generate


class _VectorType(types.Type):
    """Numba's type for the lanes of a register or of a sum. A kernel can only hand them to instructions."""

    def __init__(self, llvm_type: Any) -> None:
        self.llvm_type = llvm_type
        super().__init__(name=f"vector {llvm_type}")


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: _VectorType) -> None:
        super().__init__(manager, vector, vector.llvm_type)


def _on_lanes(result: str | None, body: Callable[..., Any], *given: Any, is_access: bool = True) -> Any:
    """Return the signature and the generator of an instruction on lanes.

    `given` are the types of its arguments. The last is that of the Field, which chooses the arithmetic. `body` gets
    that arithmetic and the other arguments, and writes the code. `result` is "values", "sums", or None for no result.
    An array as the first argument gets bounds checks, if the instruction `is_access`.
    """
    _, lanes = given[-1]
    arithmetic = DoubleLanes(lanes.count) if lanes.dtype == types.float64 else WordLanes(lanes.count)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        modulus = builder.extract_value(arguments[-1], 0)
        arithmetic.enter(builder, modulus)
        if is_access and context.enable_boundscheck and isinstance(signature.args[0], types.Array):
            vector = getattr(arithmetic, result) if result else arguments[2].type  # what is loaded, or stored
            _check_row(context, builder, signature.args[0], arguments[0], arguments[1], vector)
        operands = [
            context.make_array(kind)(context, builder, value).data if isinstance(kind, types.Array) else value
            for kind, value in zip(signature.args, arguments[:-1])
        ]
        outcome = body(arithmetic, *operands)
        return outcome if result else context.get_dummy_value()

    result_type = _VectorType(getattr(arithmetic, result)) if result else types.none
    argument_types = [types.int64 if isinstance(kind, types.Integer) else kind for kind in given]
    return result_type(*argument_types), generate


def _check_row(context: Any, builder: Any, kind: Any, value: Any, row: Any, vector: Any) -> None:
    """Write a check that an array, taken as rows of one vector each, holds the whole of this row."""
    array = context.make_array(kind)(context, builder, value)
    size = builder.mul(array.nitems, array.itemsize)
    rows = builder.udiv(size, WORD(_WORD_BYTES * vector.count))
    check_index(context, builder, row, rows)


def _address_of_row(builder: Any, vector: Any, data: Any, row: Any) -> Any:
    first_word = builder.gep(data, [builder.mul(row, WORD(vector.count))])
    return builder.bitcast(first_word, vector.as_pointer())


def _load(arithmetic: Any, data: Any, row: Any) -> Any:
    builder = arithmetic.builder
    return builder.load(_address_of_row(builder, arithmetic.values, data, row), align=_WORD_BYTES)


def _load_sum(arithmetic: Any, data: Any, row: Any) -> Any:
    builder = arithmetic.builder
    return builder.load(_address_of_row(builder, arithmetic.sums, data, row), align=_WORD_BYTES)


def _store(arithmetic: Any, data: Any, row: Any, vector: Any) -> None:
    builder = arithmetic.builder
    builder.store(vector, _address_of_row(builder, vector.type, data, row), align=_WORD_BYTES)


def _prefetch(arithmetic: Any, data: Any, row: Any) -> None:
    builder = arithmetic.builder
    flag = ir.IntType(32)
    pointer = ir.IntType(8).as_pointer()
    hint = builder.module.declare_intrinsic(
        "llvm.prefetch", [pointer], ir.FunctionType(ir.VoidType(), [pointer, flag, flag, flag])
    )
    start = builder.bitcast(_address_of_row(builder, arithmetic.values, data, row), pointer)
    for offset in range(0, _WORD_BYTES * arithmetic.width, _CACHE_LINE_BYTES):
        builder.call(hint, [builder.gep(start, [WORD(offset)]), flag(0), flag(3), flag(1)])  # data, to read, and keep


@intrinsic
def prefetch(context: Any, values: Any, row: Any, field: Any) -> Any:
    """Ask the processor to bring one register of an array into its cache. This cannot fail, and changes no value."""
    return _on_lanes(None, _prefetch, values, row, field, is_access=False)


@intrinsic
def load(context: Any, values: Any, row: Any, field: Any) -> Any:
    """Return one register of an array."""
    return _on_lanes("values", _load, values, row, field)


@intrinsic
def load_sum(context: Any, sums: Any, row: Any, field: Any) -> Any:
    """Return one sum of an array."""
    return _on_lanes("sums", _load_sum, sums, row, field)


@intrinsic
def store(context: Any, array: Any, row: Any, vector: Any, field: Any) -> Any:
    """Write a register or a sum into an array."""
    return _on_lanes(None, _store, array, row, vector, field)


@intrinsic
def spread(context: Any, bits: Any, field: Any) -> Any:
    """Return a register with these bits in every lane."""
    return _on_lanes("values", lambda arithmetic, word: arithmetic.spread(word), bits, field)


@intrinsic
def empty_sum(context: Any, field: Any) -> Any:
    """Return a sum that is zero."""
    return _on_lanes("sums", lambda arithmetic: arithmetic.sums(None), field)


@intrinsic
def as_sum(context: Any, vector: Any, field: Any) -> Any:
    """Return a sum that starts from a register."""
    return _on_lanes("sums", lambda arithmetic, value: arithmetic.as_sum(value), vector, field)


@intrinsic
def with_product(context: Any, total: Any, a: Any, b: Any, field: Any) -> Any:
    """Return the sum total + a b."""
    return _on_lanes("sums", lambda arithmetic, *parts: arithmetic.with_product(*parts), total, a, b, field)


@intrinsic
def shrunk(context: Any, total: Any, field: Any) -> Any:
    """Return an equal sum that has room for more products."""
    return _on_lanes("sums", lambda arithmetic, vector: arithmetic.shrunk(vector), total, field)


@intrinsic
def reduced(context: Any, total: Any, field: Any) -> Any:
    """Return a finished sum as a register."""
    return _on_lanes("values", lambda arithmetic, vector: arithmetic.reduced(vector), total, field)


@intrinsic
def product(context: Any, a: Any, b: Any, field: Any) -> Any:
    """Return the product of two registers."""
    return _on_lanes("values", lambda arithmetic, *parts: arithmetic.product(*parts), a, b, field)


@intrinsic
def holds_doubles(context: Any, field: Any) -> Any:
    """Tell whether the lanes are doubles. This is a constant, so the other branch of an `if` costs nothing."""
    _, lanes = field
    return types.boolean(field), lambda *_: ir.IntType(1)(lanes.dtype == types.float64)
