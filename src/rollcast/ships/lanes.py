"""Tuple arithmetic for the integrator.

A state held in a tuple lives in registers, which lets the compiler run neighbouring trajectories
(lanes) in one vector instruction. numba has no elementwise operations on tuples; these are they.
"""

from typing import Any

from numba import types
from numba.extending import intrinsic

LANES = 64


def _rows(context: Any, builder: Any, array_type: Any, array: Any, offset: Any, count: int) -> list[Any]:
    data = context.make_array(array_type)(context, builder, array).data
    indices = [builder.add(offset, offset.type(row * LANES)) for row in range(count)]
    return [builder.gep(data, [index], inbounds=True) for index in indices]


@intrinsic
def load(typing_context: Any, array: Any, offset: Any, like: Any) -> Any:
    """array[offset], array[offset + LANES], ...: a tuple as long as `like`."""
    loaded = types.UniTuple(array.dtype, len(like))

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pointers = _rows(context, builder, array, arguments[0], arguments[1], len(like))
        return context.make_tuple(builder, loaded, [builder.load(pointer) for pointer in pointers])

    return loaded(array, types.intp, like), generate


@intrinsic
def store(typing_context: Any, array: Any, offset: Any, values: Any, keep: Any) -> Any:
    """The reverse of `load`. It stores zeros unless `keep`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        for row, pointer in enumerate(
            _rows(context, builder, array, arguments[0], arguments[1], len(values))
        ):
            value = builder.extract_value(arguments[2], row)
            builder.store(builder.select(arguments[3], value, value.type(0.0)), pointer)
        return context.get_dummy_value()

    return types.none(array, types.intp, values, types.boolean), generate


@intrinsic
def add_scaled(typing_context: Any, base: Any, factor: Any, slope: Any) -> Any:
    """base + factor·slope, in the precision of `base`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        rates = [
            context.cast(builder, builder.extract_value(arguments[2], row), kind, base.dtype)
            for row, kind in enumerate(slope)
        ]
        sums = [
            builder.fadd(
                builder.extract_value(arguments[0], row),
                builder.fmul(arguments[1], rates[row], flags=["contract"]),
                flags=["contract"],
            )
            for row in range(len(base))
        ]
        return context.make_tuple(builder, base, sums)

    return base(base, base.dtype, slope), generate
