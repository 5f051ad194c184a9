"""Short vectors in the processor's registers, for compiled functions.

numba vectorises only long loops. These let one trajectory take eight of a hull's slabs in one instruction.
Their length must be a power of two.
They have +, − and ×, with each other or with a number, and an element can be read by its index.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, overload, register_model

_INDEX = ir.IntType(32)
_INLINED: dict[str, Any] = {"jit_options": {"forceinline": True}, "strict": False}


class Vector(types.Type):
    def __init__(self, dtype: Any, count: int):
        self.dtype, self.count = dtype, count
        super().__init__(f"Vector({dtype}, {count})")


@register_model(Vector)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Vector):
        super().__init__(
            manager, kind, ir.VectorType(manager.lookup(kind.dtype).get_value_type(), kind.count)
        )


def _shuffle(builder: Any, first: Any, second: Any, places: list[int]) -> Any:
    return builder.shuffle_vector(first, second, ir.Constant(ir.VectorType(_INDEX, len(places)), places))


def _as_vector(context: Any, builder: Any, value: Any, kind: Any, wanted: Vector) -> Any:
    if isinstance(kind, Vector):
        return value
    one = ir.Constant(ir.VectorType(context.get_value_type(wanted.dtype), 1), ir.Undefined)
    one = builder.insert_element(one, context.cast(builder, value, kind, wanted.dtype), _INDEX(0))
    return _shuffle(builder, one, one, [0] * wanted.count)


def _pointer(context: Any, builder: Any, kind: Any, array: Any, offset: Any, count: int) -> Any:
    item = builder.gep(context.make_array(kind)(context, builder, array).data, [offset])
    return builder.bitcast(item, ir.VectorType(context.get_value_type(kind.dtype), count).as_pointer())


@intrinsic(prefer_literal=True)
def read(typing_context: Any, array: Any, offset: Any, count: Any) -> Any:
    """So many numbers of a contiguous array, from this place in its memory on."""
    if not isinstance(count, types.IntegerLiteral):
        return None

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(
            _pointer(context, builder, array, arguments[0], arguments[1], count.literal_value), align=4
        )

    return Vector(array.dtype, count.literal_value)(array, types.intp, count), generate


@intrinsic
def write(typing_context: Any, array: Any, offset: Any, vector: Any) -> Any:
    """The reverse of `read`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(
            arguments[2], _pointer(context, builder, array, arguments[0], arguments[1], vector.count), align=4
        )
        return context.get_dummy_value()

    return types.none(array, types.intp, vector), generate


@intrinsic
def fours_at(typing_context: Any, array: Any, offset: Any, places: Any) -> Any:
    """Four vectors: of the numbers at `offset` + each of eight whole `places`, and of the three that follow."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        whole, parts = builder.fptosi(arguments[2], ir.VectorType(_INDEX, places.count)), []
        for i in range(places.count):
            place = builder.add(
                arguments[1], builder.zext(builder.extract_element(whole, _INDEX(i)), arguments[1].type)
            )
            parts.append(builder.load(_pointer(context, builder, array, arguments[0], place, 4), align=4))
        # A transposition in the pattern for which processors have instructions.
        a, b, c, d = (_shuffle(builder, parts[i], parts[i + 4], list(range(8))) for i in range(4))
        low, high = [0, 8, 1, 9, 4, 12, 5, 13], [2, 10, 3, 11, 6, 14, 7, 15]
        pairs = [(_shuffle(builder, a, b, own), _shuffle(builder, c, d, own)) for own in (low, high)]
        halves = [0, 1, 8, 9, 4, 5, 12, 13], [2, 3, 10, 11, 6, 7, 14, 15]
        columns = [_shuffle(builder, *pair, own) for pair in pairs for own in halves]
        return context.make_tuple(builder, signature.return_type, columns)

    return types.UniTuple(places, 4)(array, types.intp, places), generate


@intrinsic
def whole_part(typing_context: Any, vector: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.sitofp(
            builder.fptosi(arguments[0], ir.VectorType(_INDEX, vector.count)), arguments[0].type
        )

    return vector(vector), generate


@intrinsic
def total(typing_context: Any, vector: Any) -> Any:
    """The sum of its numbers, in a fixed order."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        own, count = arguments[0], vector.count
        while count > 1:
            count //= 2
            own = builder.fadd(*(_shuffle(builder, own, own, list(range(i, i + count))) for i in (0, count)))
        return builder.extract_element(own, _INDEX(0))

    return vector.dtype(vector), generate


@intrinsic
def _element(typing_context: Any, vector: Any, index: Any) -> Any:
    return vector.dtype(
        vector, types.intp
    ), lambda context, builder, signature, arguments: builder.extract_element(*arguments)


@overload(operator.getitem, **_INLINED)
def _getitem(vector: Any, index: Any) -> Any:
    return (lambda vector, index: _element(vector, index)) if isinstance(vector, Vector) else None


def _elementwise(instruction: Callable[[Any, Any, Any], Any], *operators: Any) -> Any:
    @intrinsic
    def function(typing_context: Any, a: Any, b: Any) -> Any:
        result = a if isinstance(a, Vector) else b

        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            pairs = zip(arguments, signature.args, strict=True)
            return instruction(builder, *(_as_vector(context, builder, *pair, result) for pair in pairs))

        return result(a, b), generate

    def typed(a: Any, b: Any) -> Any:
        return (lambda a, b: function(a, b)) if isinstance(a, Vector) or isinstance(b, Vector) else None

    for each in operators:
        overload(each, **_INLINED)(typed)
    return function


_elementwise(lambda builder, a, b: builder.fadd(a, b, flags=["contract"]), operator.add, operator.iadd)
_elementwise(lambda builder, a, b: builder.fsub(a, b, flags=["contract"]), operator.sub)
_elementwise(lambda builder, a, b: builder.fmul(a, b, flags=["contract"]), operator.mul)
# Where the first is NaN, these give the second.
at_most = _elementwise(lambda builder, a, b: builder.select(builder.fcmp_ordered("<", a, b), a, b))
at_least = _elementwise(lambda builder, a, b: builder.select(builder.fcmp_ordered(">", a, b), a, b))
