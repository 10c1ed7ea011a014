"""A few machine operations that Numba has no spelling for. Only kernels can call them."""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from .numba_internals import WORD

BLOCK = 8  # neighbours are compared this many at a time
RUN = 64  # and consecutive numbers this many

_operation: Callable[[Any], Any] = intrinsic


def _of_a_mask(emit: Callable[[Any, Any], Any]) -> Any:
    def operation(typing: Any, mask: Any) -> Any:
        return types.int64(types.int64), lambda _, builder, __, given: emit(builder, given[0])

    return intrinsic(operation)


_NOT_ZERO = ir.IntType(1)(1)
count_bits = _of_a_mask(lambda builder, mask: builder.ctpop(mask))
#: The positions of the lowest and the highest set bit of a mask that is not zero.
lowest_bit = _of_a_mask(lambda builder, mask: builder.cttz(mask, _NOT_ZERO))
highest_bit = _of_a_mask(lambda builder, mask: builder.sub(WORD(63), builder.ctlz(mask, _NOT_ZERO)))


@_operation
def shifted(typing: Any, pointer: Any, offset: Any) -> Any:
    """What `pointer[offset:]` would be for an array."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.gep(arguments[0], [arguments[1]])

    return pointer(pointer, types.int64), generate


@_operation
def either(typing: Any, condition: Any, then: Any, otherwise: Any) -> Any:
    """`then if condition else otherwise` for integers, with no branch to be guessed wrong."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        chosen = builder.select(*arguments)
        chosen.set_metadata("unpredictable", builder.module.add_metadata([]))
        return chosen

    return types.int64(types.boolean, types.int64, types.int64), generate


@_operation
def seldom(typing: Any) -> Any:
    """Have the calling function compiled small and apart, which saves compiling it many times."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.function.attributes.discard("alwaysinline")  # which it inherits from its caller
        for attribute in ("cold", "noinline", "minsize", "optsize"):
            builder.function.attributes.add(attribute)
        return context.get_dummy_value()

    return types.void(), generate


@_operation
def matches(typing: Any, labels: Any, indices: Any, start: Any, wanted: Any) -> Any:
    """A mask whose bit t, for t below BLOCK, says `labels[indices[start + t]] == wanted`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        label_array, index_array, first, label = arguments
        found = repeated = ir.VectorType(label.type, BLOCK)(None)
        for lane in range(BLOCK):
            index = builder.load(builder.gep(index_array, [builder.add(first, WORD(lane))]))
            value = builder.load(builder.gep(label_array, [index]))
            found = builder.insert_element(found, value, ir.IntType(32)(lane))
            repeated = builder.insert_element(repeated, label, ir.IntType(32)(lane))
        equal = builder.icmp_signed("==", found, repeated)
        return builder.zext(builder.bitcast(equal, ir.IntType(BLOCK)), WORD)

    return types.int64(labels, indices, types.int64, labels.dtype), generate


@_operation
def equal_in_run(typing: Any, values: Any, start: Any, wanted: Any) -> Any:
    """A mask whose bit t, for t below RUN, says `values[start + t] == wanted`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        array, first, value = arguments
        vector, lanes = ir.VectorType(value.type, RUN), ir.VectorType(ir.IntType(32), RUN)
        address = builder.bitcast(builder.gep(array, [first]), vector.as_pointer())
        repeated = builder.insert_element(vector(None), value, ir.IntType(32)(0))
        repeated = builder.shuffle_vector(repeated, vector(None), lanes(None))
        equal = builder.icmp_signed("==", builder.load(address, align=1), repeated)
        return builder.bitcast(equal, WORD)

    return types.int64(values, types.int64, values.dtype), generate


@_operation
def bits_without_each(typing: Any, table: Any, start: Any, mask: Any) -> Any:
    """Bit t, for t below BLOCK, is bit `mask & ~(1 << t)` of the 2**BLOCK from `table[start]`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        array, first, given = arguments
        half = ir.IntType(32)
        vector = ir.VectorType(half, BLOCK)
        address = builder.bitcast(builder.gep(array, [first]), vector.as_pointer())
        words, found = builder.load(address, align=1), vector(None)
        places = builder.insert_element(found, builder.trunc(given, half), half(0))
        places = builder.shuffle_vector(places, places, vector(None))
        places = builder.and_(places, vector([~(1 << lane) for lane in range(BLOCK)]))
        which = builder.lshr(places, vector(5))
        for lane in map(half, range(BLOCK)):
            word = builder.extract_element(words, builder.extract_element(which, lane))
            found = builder.insert_element(found, word, lane)
        found = builder.lshr(found, builder.and_(places, vector(31)))
        bits = builder.trunc(found, ir.VectorType(ir.IntType(1), BLOCK))
        return builder.zext(builder.bitcast(bits, ir.IntType(BLOCK)), WORD)

    return types.int64(table, types.int64, types.int64), generate


def _caller(gives: Any) -> Any:
    def call(typing: Any, address: Any, *given: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            values = [builder.extract_value(arguments[1], at) for at in range(len(given))]
            for at, kind in enumerate(given):
                if isinstance(kind, types.Integer):
                    values[at] = context.cast(builder, values[at], kind, types.int64)
            function = ir.FunctionType(context.get_value_type(gives), [it.type for it in values])
            return builder.call(builder.inttoptr(arguments[0], function.as_pointer()), values)

        return gives(types.int64, types.StarArgTuple.from_types(given)), generate

    return intrinsic(call)


#: `call(address, *arguments)` runs the kernel there. `call_float` is for one that gives a float.
call, call_float = _caller(types.int64), _caller(types.float64)
