"""Short float32 vectors for kernels, as LLVM's portable vector types.

LLVM maps them onto the processor's registers (SSE, AVX, AVX-512 or NEON). The widths are fixed, so
sums are taken in the same order everywhere. Nothing here checks bounds.

Numba's cache does not notice an edit to this file: delete ``__pycache__`` after one.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

WIDE = 64  # several registers' worth, which hides the latency of a chain of multiply-adds
NARROW = 16

_Typed = tuple[Any, Callable[..., Any]]
_INDEX = ir.IntType(32)


class _Vector(types.Type):  # type: ignore[misc]
    def __init__(self, width: int) -> None:
        self.width = width
        super().__init__(f"synspec_float32x{width}")


def _llvm(width: int) -> Any:
    return ir.VectorType(ir.FloatType(), width)


class _VectorModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, vector: _Vector) -> None:
        super().__init__(manager, vector, _llvm(vector.width))


register_model(_Vector)(_VectorModel)


def _address(context: Any, builder: Any, array_type: Any, args: Any, width: int) -> Any:
    data = context.make_array(array_type)(context, builder, args[0]).data
    return builder.bitcast(builder.gep(data, [args[1]]), _llvm(width).as_pointer())


def _shuffle(builder: Any, vector: Any, lanes: list[int]) -> Any:
    mask = ir.Constant(ir.VectorType(_INDEX, len(lanes)), lanes)
    return builder.shuffle_vector(vector, vector, mask)


def _call(builder: Any, name: str, *args: Any) -> Any:
    vector = args[0].type
    signature = ir.FunctionType(vector, [vector] * len(args))
    name = f"llvm.{name}.v{vector.count}f32"
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), args)


def _loader(width: int) -> Any:
    def load(_: Any, array: Any, offset: Any) -> _Typed:
        def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            return builder.load(_address(context, builder, array, args, width), align=4)

        return _Vector(width)(array, types.intp), emit

    return intrinsic(load)


def _filler(width: int) -> Any:
    def fill(_: Any, value: Any) -> _Typed:
        def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            empty = ir.Constant(_llvm(width), ir.Undefined)
            return _shuffle(builder, builder.insert_element(empty, args[0], _INDEX(0)), [0] * width)

        return _Vector(width)(types.float32), emit

    return intrinsic(fill)


def _store(_: Any, array: Any, offset: Any, vector: Any) -> _Typed:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.store(args[2], _address(context, builder, array, args, vector.width), align=4)

    return types.none(array, types.intp, vector), emit


def _binary(operation: Callable[[Any, Any, Any], Any]) -> Any:
    def typed(_: Any, a: Any, b: Any) -> _Typed:
        return a(a, a), lambda context, builder, signature, args: operation(builder, *args)

    return intrinsic(typed)


def _larger(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", a, b), a, b)


def _multiply_add(_: Any, a: Any, b: Any, c: Any) -> _Typed:
    return a(a, a, a), lambda context, builder, signature, args: _call(builder, "fmuladd", *args)


def _reducer(operation: Callable[[Any, Any, Any], Any]) -> Any:
    def reduce(_: Any, vector: Any) -> _Typed:
        def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            value = args[0]
            while (half := value.type.count // 2) > 0:
                low = _shuffle(builder, value, list(range(half)))
                value = operation(
                    builder, low, _shuffle(builder, value, list(range(half, 2 * half)))
                )
            return builder.extract_element(value, _INDEX(0))

        return types.float32(vector), emit

    return intrinsic(reduce)


# load(array, offset) and store(array, offset, vector) count the offset in elements of a
# contiguous array, whatever its shape.
load_wide, load_narrow = _loader(WIDE), _loader(NARROW)
fill_wide, fill_narrow = _filler(WIDE), _filler(NARROW)
store = intrinsic(_store)
add = _binary(ir.IRBuilder.fadd)
multiply = _binary(ir.IRBuilder.fmul)
divide = _binary(ir.IRBuilder.fdiv)
larger = _binary(_larger)
distance = _binary(lambda builder, a, b: _call(builder, "fabs", builder.fsub(a, b)))
multiply_add = intrinsic(_multiply_add)
total = _reducer(ir.IRBuilder.fadd)
largest = _reducer(_larger)
