"""A few machine operations that Numba has no spelling for. Only kernels can call them."""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

BLOCK = 8  # neighbours are compared this many at a time

_operation: Callable[[Any], Any] = intrinsic
_WORD = ir.IntType(64)


@_operation
def count_bits(typing: Any, mask: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.ctpop(arguments[0])

    return types.int64(types.int64), generate


@_operation
def lowest_bit(typing: Any, mask: Any) -> Any:
    """The position of the lowest set bit of a mask that is not zero."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], ir.IntType(1)(1))

    return types.int64(types.int64), generate


@_operation
def highest_bit(typing: Any, mask: Any) -> Any:
    """The position of the highest set bit of a mask that is not zero."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.sub(_WORD(63), builder.ctlz(arguments[0], ir.IntType(1)(1)))

    return types.int64(types.int64), generate


@_operation
def shifted(typing: Any, pointer: Any, offset: Any) -> Any:
    """What `pointer[offset:]` would be for an array."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.gep(arguments[0], [arguments[1]])

    return pointer(pointer, types.int64), generate


@_operation
def matches(typing: Any, labels: Any, indices: Any, start: Any, wanted: Any) -> Any:
    """A mask whose bit t, for t below BLOCK, says `labels[indices[start + t]] == wanted`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        label_array, index_array, first, label = arguments
        found = repeated = ir.VectorType(label.type, BLOCK)(None)
        for lane in range(BLOCK):
            index = builder.load(builder.gep(index_array, [builder.add(first, _WORD(lane))]))
            value = builder.load(builder.gep(label_array, [index]))
            found = builder.insert_element(found, value, ir.IntType(32)(lane))
            repeated = builder.insert_element(repeated, label, ir.IntType(32)(lane))
        equal = builder.icmp_signed("==", found, repeated)
        return builder.zext(builder.bitcast(equal, ir.IntType(BLOCK)), _WORD)

    return types.int64(labels, indices, types.int64, labels.dtype), generate


@_operation
def call_at(typing: Any, address: Any, values: Any, count: Any) -> Any:
    """Call the C function `double f(double *values, int64 count)` at an address."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        function = ir.FunctionType(ir.DoubleType(), [arguments[1].type, _WORD])
        return builder.call(builder.inttoptr(arguments[0], function.as_pointer()), arguments[1:])

    return types.float64(types.int64, values, types.int64), generate
