"""Arithmetic on several floats at once. Only kernels can use it.

Numba vectorises a sum only if it may reorder it, differently on each processor. These lanes have
one width and one order everywhere, so a seed gives the same plans on any machine.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

LANES = 8
Lanes = Any  # they take +, -, * and /, with each other or with a float

_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_operation: Callable[[Any], Any] = intrinsic


class _LanesType(types.Type):
    pass


_LANES = _LanesType("lanes")


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: _LanesType) -> None:
        super().__init__(manager, lanes, _VECTOR)


def aligned_zeros(count: int) -> np.ndarray:
    """Floats that start on a cache line. Memory is taken only as they are written to."""
    zeros = np.zeros(count + LANES)
    return zeros[-zeros.ctypes.data // zeros.itemsize % LANES :][:count]


def _order(lanes: list[int]) -> Any:
    return ir.VectorType(ir.IntType(32), len(lanes))(lanes)


def _shuffled(builder: Any, vector: Any, lanes: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, _order(lanes))


def _as_lanes(builder: Any, value: Any) -> Any:
    if value.type == _VECTOR:
        return value
    first = builder.insert_element(_VECTOR(None), value, ir.IntType(32)(0))
    return _shuffled(builder, first, [0] * LANES)


def _define(operation: Any, instruction: str) -> None:
    operands = [(_LANES, _LANES), (_LANES, types.float64), (types.float64, _LANES)]

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return getattr(builder, instruction)(*(_as_lanes(builder, it) for it in arguments))

    type_callable(operation)(lambda _: lambda a, b: _LANES if (a, b) in operands else None)
    for pair in operands:
        lower_builtin(operation, *pair)(generate)


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
_define(operator.truediv, "fdiv")


def _address(builder: Any, values: Any, start: Any) -> Any:
    return builder.bitcast(builder.gep(values, [start]), _VECTOR.as_pointer())


@_operation
def load(typing: Any, values: Any, start: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(builder, *arguments), align=8)

    return _LANES(values, types.int64), generate


@_operation
def store(typing: Any, values: Any, start: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], _address(builder, *arguments[:2]), align=8)
        return context.get_dummy_value()

    return types.void(values, types.int64, _LANES), generate


@_operation
def repeated(typing: Any, value: Any) -> Any:
    return _LANES(types.float64), lambda _, builder, __, given: _as_lanes(builder, given[0])


@_operation
def if_less(typing: Any, one: Any, other: Any, then: Any, otherwise: Any) -> Any:
    """`then if one < other else otherwise`, lane by lane. Any of them may be a float."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        left, right, *choices = (_as_lanes(builder, it) for it in arguments)
        return builder.select(builder.fcmp_ordered("<", left, right), *choices)

    given = one, other, then, otherwise
    return _LANES(*(it if it == _LANES else types.float64 for it in given)), generate


@_operation
def added_up(typing: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        (vector,) = arguments
        while half := vector.type.count // 2:
            halves = (_shuffled(builder, vector, [*range(at, at + half)]) for at in (0, half))
            vector = builder.fadd(*halves)
        return builder.extract_element(vector, ir.IntType(32)(0))

    return types.float64(_LANES), generate


@_operation
def running_sum(typing: Any, lanes: Any) -> Any:
    """Each lane plus those before it."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector, reach = arguments[0], 1
        while reach < LANES:  # the lanes that are shifted in come from a vector of zeros
            order = _order([lane - reach if lane >= reach else LANES for lane in range(LANES)])
            vector = builder.fadd(vector, builder.shuffle_vector(vector, _VECTOR(None), order))
            reach *= 2
        return vector

    return _LANES(_LANES), generate


@_operation
def above(typing: Any, lanes: Any, limit: Any) -> Any:
    """A mask of the lanes that are greater than a number."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        found = builder.fcmp_ordered(">", *(_as_lanes(builder, it) for it in arguments))
        return builder.zext(builder.bitcast(found, ir.IntType(LANES)), ir.IntType(64))

    return types.int64(_LANES, types.float64), generate
