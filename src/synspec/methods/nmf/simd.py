"""Short vectors for kernels, as LLVM's portable vector types.

LLVM maps them onto the processor's registers (SSE, AVX, AVX-512 or NEON). The widths are fixed, so
sums are taken in the same order everywhere. Nothing here checks bounds.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, register_model

WIDE = 64  # several registers' worth, which hides the latency of a chain of multiply-adds
NARROW = 16
BATCH = 4  # the narrow vectors that `totals` adds up at once

_Typed = tuple[Any, Callable[..., Any]]
_INDEX = ir.IntType(32)


class _Vector(types.Type):  # type: ignore[misc]
    def __init__(self, element: Any, width: int) -> None:
        self.element, self.width = element, width
        super().__init__(f"synspec_{element}x{width}")

    @property
    def llvm(self) -> Any:
        element = ir.FloatType() if self.element == types.float32 else ir.DoubleType()
        return ir.VectorType(element, self.width)


class _VectorModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, vector: _Vector) -> None:
        super().__init__(manager, vector, vector.llvm)


register_model(_Vector)(_VectorModel)


def _address(context: Any, builder: Any, array_type: Any, args: Any, width: int) -> Any:
    data = context.make_array(array_type)(context, builder, args[0]).data
    vector = _Vector(array_type.dtype, width).llvm
    return builder.bitcast(builder.gep(data, [args[1]]), vector.as_pointer())


def _constant(lanes: list[int]) -> Any:
    return ir.Constant(ir.VectorType(_INDEX, len(lanes)), lanes)


def _spread(builder: Any, value: Any, width: int) -> Any:
    empty = ir.Constant(ir.VectorType(value.type, width), ir.Undefined)
    one = builder.insert_element(empty, value, _INDEX(0))
    return builder.shuffle_vector(one, one, _constant([0] * width))


def _call(builder: Any, name: str, *args: Any) -> Any:
    vector = args[0].type
    signature = ir.FunctionType(vector, [vector] * len(args))
    name = f"llvm.{name}.v{vector.count}{vector.element.intrinsic_name}"
    function = builder.module.globals.get(name) or ir.Function(builder.module, signature, name)
    return builder.call(function, args)


def _loader(width: int) -> Any:
    def load(_: Any, array: Any, offset: Any) -> _Typed:
        def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            return builder.load(_address(context, builder, array, args, width), align=4)

        return _Vector(array.dtype, width)(array, types.intp), emit

    return intrinsic(load)


def _filler(element: Any, width: int) -> Any:
    def fill(_: Any, value: Any) -> _Typed:
        def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            return _spread(builder, args[0], width)

        return _Vector(element, width)(element), emit

    return intrinsic(fill)


def _store(_: Any, array: Any, offset: Any, vector: Any) -> _Typed:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        value = args[2]
        if vector.element != array.dtype:
            convert = builder.fptrunc if array.dtype == types.float32 else builder.fpext
            value = convert(value, _Vector(array.dtype, vector.width).llvm)
        builder.store(value, _address(context, builder, array, args, vector.width), align=4)

    return types.none(array, types.intp, vector), emit


def _binary(operation: Callable[[Any, Any, Any], Any]) -> Any:
    def typed(_: Any, a: Any, b: Any) -> _Typed:
        return a(a, a), lambda context, builder, signature, args: operation(builder, *args)

    return intrinsic(typed)


def _larger(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", a, b), a, b)


def _multiply_add(_: Any, a: Any, b: Any, c: Any) -> _Typed:
    return a(a, a, a), lambda context, builder, signature, args: _call(builder, "fmuladd", *args)


def _first(_: Any, vector: Any, count: Any) -> _Typed:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        limit = _spread(builder, args[1], vector.width)
        kept = builder.icmp_signed("<", _constant(list(range(vector.width))), limit)
        return builder.select(kept, args[0], ir.Constant(vector.llvm, None))

    return vector(vector, types.int32), emit


def _fold(builder: Any, operation: Callable[[Any, Any, Any], Any], vectors: list[Any]) -> Any:
    """Combine each vector's halves until it has one lane. Those lanes come back as one vector."""
    width = vectors[0].type.count
    while (half := width // 2) > 0:
        # Two vectors are halved into one, which keeps the registers full.
        pairs = [(vectors[0], vectors[0])] if len(vectors) == 1 else _in_pairs(vectors)
        count = vectors[0].type.count * min(len(vectors), 2)
        low = [lane for lane in range(count) if lane % width < half]
        masks = _constant(low), _constant([lane + half for lane in low])
        vectors = [
            operation(builder, *(builder.shuffle_vector(a, b, mask) for mask in masks))
            for a, b in pairs
        ]
        width = half
    return vectors[0]


def _in_pairs(vectors: list[Any]) -> list[tuple[Any, Any]]:
    return list(zip(vectors[::2], vectors[1::2], strict=True))


def _reducer(operation: Callable[[Any, Any, Any], Any]) -> Any:
    def reduce(_: Any, vector: Any) -> _Typed:
        def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            return builder.extract_element(_fold(builder, operation, [args[0]]), _INDEX(0))

        return vector.element(vector), emit

    return intrinsic(reduce)


def _totals(_: Any, a: Any, b: Any, c: Any, d: Any) -> _Typed:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _fold(builder, ir.IRBuilder.fadd, list(args))

    return _Vector(a.element, BATCH)(a, a, a, a), emit


# load(array, offset) and store(array, offset, vector) count the offset in elements of a
# contiguous array, whatever its shape. A load has the array's precision, and a store takes it.
load_wide, load_narrow = _loader(WIDE), _loader(NARROW)
store = intrinsic(_store)
fill_wide, fill_narrow = _filler(types.float32, WIDE), _filler(types.float32, NARROW)
fill_double = _filler(types.float64, NARROW)
add = _binary(ir.IRBuilder.fadd)
subtract = _binary(ir.IRBuilder.fsub)
multiply = _binary(ir.IRBuilder.fmul)
divide = _binary(ir.IRBuilder.fdiv)
larger = _binary(_larger)  # gives its second argument where either is NaN
distance = _binary(lambda builder, a, b: _call(builder, "fabs", builder.fsub(a, b)))
multiply_add = intrinsic(_multiply_add)
first = intrinsic(_first)  # first(vector, n) is zero from lane n on
total = _reducer(ir.IRBuilder.fadd)
totals = intrinsic(_totals)
largest = _reducer(_larger)
