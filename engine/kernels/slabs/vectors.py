"""A number for each layer of a slab, held in one vector register.

numba vectorises only across a loop, and a beam's eight layers are no loop worth the name. So this type lets a formula
be written once for all of them: the arithmetic operators work on it, and a plain number stands for eight equal ones.
A vector of twice the size holds two channels, for each of which one of the usual size stands.
"""

import operator
from collections.abc import Callable
from functools import partial
from typing import Any, cast

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import intrinsic, lower_builtin, models, register_model

from ..compile import formula
from .records import SLAB

Layers = Any  # in an annotation: such a vector

_FLOAT, _INT, _LONG = ir.FloatType(), ir.IntType(32), ir.IntType(64)
_FLOATS, _INTS = ir.VectorType(_FLOAT, SLAB), ir.VectorType(_INT, SLAB)
_FLAGS = ["contract", "nsz"]


class _Vector(types.Type):  # type: ignore[misc]
    def __init__(self, size: int) -> None:
        self.size, self.floats = size, ir.VectorType(_FLOAT, size)
        super().__init__(f"LayerVector{size}")


_VECTOR, _TWO_CHANNELS = _Vector(SLAB), _Vector(2 * SLAB)


@register_model(_Vector)
class _VectorModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, kind.floats)


def _shuffled(builder: Any, value: Any, order: list[int], second: Any = None) -> Any:
    """The elements in this order. Indices from SLAB on are of a second vector, or give 0."""
    return builder.shuffle_vector(value, second or _FLOATS(None), ir.VectorType(_INT, len(order))(order))


def _vectors(context: Any, builder: Any, signature: Any, values: Any) -> list[Any]:
    """The arguments, each repeated to the size of the result."""
    wanted = signature.return_type

    def repeated(value: Any, kind: Any) -> Any:
        if kind == _VECTOR:
            return _shuffled(builder, value, [*range(SLAB)] * (wanted.size // SLAB))
        first = builder.insert_element(_FLOATS(None), context.cast(builder, value, kind, types.float32), _INT(0))
        return _shuffled(builder, first, [0] * wanted.size)

    return [one if kind == wanted else repeated(one, kind) for one, kind in zip(values, signature.args, strict=True)]


def _define_operator(functions: tuple[Any, Any], instruction: str) -> None:
    def typed(_: Any, arguments: Any, keywords: Any) -> Any:
        return next((kind(*arguments) for kind in (_TWO_CHANNELS, _VECTOR) if kind in arguments), None)

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return getattr(builder, instruction)(*_vectors(context, builder, signature, values), flags=_FLAGS)

    for function in functions:
        infer_global(function)(type("VectorOperator", (AbstractTemplate,), {"key": function, "generic": typed}))
        for kinds in ((_Vector, _Vector), (_Vector, types.Number), (types.Number, _Vector)):
            lower_builtin(function, *kinds)(generate)


_define_operator((operator.add, operator.iadd), "fadd")
_define_operator((operator.sub, operator.isub), "fsub")
_define_operator((operator.mul, operator.imul), "fmul")
_define_operator((operator.truediv, operator.itruediv), "fdiv")


def _elementwise(build: Callable[..., Any], *kinds: Any) -> Any:
    """An intrinsic's signature and code, where `build` makes a vector from a builder and vectors."""
    return _VECTOR(*kinds), lambda context, builder, *call: build(builder, *_vectors(context, builder, *call))


def _address(context: Any, builder: Any, kind: Any, array: Any, start: Any, count: int) -> Any:
    target = context.make_array(kind)(context, builder, array)
    if context.enable_boundscheck:
        for offset in (0, count - 1):
            cgutils.do_boundscheck(context, builder, builder.add(start, start.type(offset)), target.nitems)
    return builder.gep(target.data, [start])


def _typed(function: Callable[..., Any]) -> Callable[..., Any]:
    return cast(Callable[..., Any], intrinsic(function))


def _load(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    address = _address(context, builder, signature.args[0], values[0], values[1], signature.return_type.size)
    return builder.load(builder.bitcast(address, signature.return_type.floats.as_pointer()), align=4)


@_typed
def load(_: Any, array: Any, start: Any) -> Any:
    """array[start : start + SLAB], of the flattened single-precision array."""
    return _VECTOR(array, types.int64), _load


@_typed
def load_like(_: Any, array: Any, start: Any, other: Any) -> Any:
    """The same, with as many channels as another vector."""
    return other(array, types.int64, other), _load


@_typed
def size_of(_: Any, value: Any) -> Any:
    """SLAB for each channel, as a constant."""
    return types.int64(value), lambda *_: _LONG(value.size)


@_typed
def two_channels(_: Any, first: Any, second: Any) -> Any:
    """Two vectors side by side."""
    return _TWO_CHANNELS(first, second), lambda _, builder, __, both: _shuffled(
        builder, both[0], [*range(2 * SLAB)], both[1]
    )


@_typed
def transposed(_: Any, rows: Any) -> Any:
    """Of a tuple of SLAB vectors: a tuple of one for each of their layers."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vectors, half = cgutils.unpack_tuple(builder, values[0]), SLAB // 2
        orders = [[start + k // 2 + k % 2 * SLAB for k in range(SLAB)] for start in (0, half)]
        for _ in range(SLAB.bit_length() - 1):
            vectors = [
                _shuffled(builder, vectors[k], order, vectors[k + half]) for k in range(half) for order in orders
            ]
        return context.make_tuple(builder, rows, vectors)

    return rows(rows), generate


@_typed
def store(_: Any, array: Any, start: Any, value: Any) -> Any:
    """Write a vector from `start` on, into the flattened single-precision array."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        address = _address(context, builder, array, values[0], values[1], value.size)
        builder.store(values[2], builder.bitcast(address, value.floats.as_pointer()), align=4)

    return types.void(array, types.int64, value), generate


@_typed
def look_up_pairs(_: Any, table: Any, place: Any) -> Any:
    """The two numbers of the `paired` table's entry at the whole part of each place, and the places' fractions."""
    triple = types.UniTuple(_VECTOR, 3)

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        entries, words = builder.fptosi(values[1], _INTS), ir.VectorType(_LONG, SLAB)(None)
        for k in range(SLAB):
            entry = builder.zext(builder.extract_element(entries, _INT(k)), _LONG)
            word = builder.load(_address(context, builder, table, values[0], entry, 1))
            words = builder.insert_element(words, word, _INT(k))
        both = builder.bitcast(words, ir.VectorType(_FLOAT, 2 * SLAB))
        halves = [builder.shuffle_vector(both, both, _INTS(list(range(half, 2 * SLAB, 2)))) for half in (0, 1)]
        return context.make_tuple(builder, triple, [*halves, builder.fsub(values[1], builder.sitofp(entries, _FLOATS))])

    return triple(table, _VECTOR), generate


@_typed
def gather(_: Any, array: Any, starts: Any, rows: Any, stride: Any, columns: Any) -> Any:
    """array[start + row * stride + column] for each layer, of the flattened array. Rows and columns are whole."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        strides = builder.insert_element(_INTS(None), values[3], _INT(0))
        strides = builder.shuffle_vector(strides, strides, _INTS(None))
        places = builder.add(builder.mul(builder.fptosi(values[2], _INTS), strides), builder.fptosi(values[4], _INTS))
        found = _FLOATS(None)
        for k in range(SLAB):
            start = builder.load(_address(context, builder, starts, values[1], _LONG(k), 1))
            index = builder.add(start, builder.zext(builder.extract_element(places, _INT(k)), _LONG))
            number = builder.load(_address(context, builder, array, values[0], index, 1))
            found = builder.insert_element(found, number, _INT(k))
        return found

    return _VECTOR(array, starts, _VECTOR, types.int32, _VECTOR), generate


@_typed
def vector(_: Any, numbers: Any) -> Any:
    """A tuple of up to SLAB numbers as a vector. The rest of it is 0."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        built = _FLOATS(None)
        for k, kind in enumerate(numbers):
            number = context.cast(builder, builder.extract_value(values[0], k), kind, types.float32)
            built = builder.insert_element(built, number, _INT(k))
        return built

    return _VECTOR(numbers), generate


@_typed
def element(_: Any, value: Any, index: Any) -> Any:
    """value[index]."""
    return types.float32(_VECTOR, types.int32), lambda context, builder, _, values: builder.extract_element(*values)


@_typed
def filled(_: Any, number: Any) -> Any:
    """The number in every layer."""
    return _elementwise(lambda _, repeated: repeated, number)


@_typed
def where_above(_: Any, value: Any, level: Any, above: Any, otherwise: Any) -> Any:
    """`above` in the layers in which value > level, and `otherwise` in the others and for NaN."""

    def build(builder: Any, value: Any, level: Any, above: Any, otherwise: Any) -> Any:
        return builder.select(builder.fcmp_ordered(">", value, level), above, otherwise)

    return _elementwise(build, value, level, above, otherwise)


def _call(name: str, builder: Any, value: Any) -> Any:
    kind = ir.FunctionType(_FLOATS, [_FLOATS])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{SLAB}f32"), [value])


@_typed
def root(_: Any, value: Any) -> Any:
    """The square root."""
    return _elementwise(partial(_call, "sqrt"), value)


@_typed
def floor(_: Any, value: Any) -> Any:
    """The next whole number downwards."""
    return _elementwise(partial(_call, "floor"), value)


@_typed
def magnitude(_: Any, value: Any) -> Any:
    """The absolute value."""
    return _elementwise(partial(_call, "fabs"), value)


@_typed
def previous(_: Any, value: Any) -> Any:
    """For each layer the number of the one before it, and 0 for the first."""
    return _elementwise(lambda builder, value: _shuffled(builder, value, [SLAB, *range(SLAB - 1)]), value)


@_typed
def running_sum(_: Any, value: Any) -> Any:
    """The sum over each layer and those before it."""

    def build(builder: Any, value: Any) -> Any:
        for shift in (1, 2, 4):
            value = builder.fadd(value, _shuffled(builder, value, [SLAB] * shift + list(range(SLAB - shift))))
        return value

    return _elementwise(build, value)


@formula
def last(value: Layers) -> Any:
    """The last layer's number."""
    return element(value, SLAB - 1)


@formula
def total(value: Layers) -> Any:
    """The sum over the layers."""
    return last(running_sum(value))


@formula
def at_least(value: Layers, low: Layers) -> Layers:
    """The larger of the two in each layer. NaN gives `low`."""
    return where_above(value, low, value, low)


@formula
def at_most(value: Layers, high: Layers) -> Layers:
    """The smaller of the two in each layer."""
    return where_above(high, value, value, high)


@formula
def between(value: Layers, low: Layers, high: Layers) -> Layers:
    """The value, kept between `low` and `high`. NaN gives `low`."""
    return at_most(at_least(value, low), high)


@formula
def normal(u: Layers) -> tuple[Layers, Layers]:
    """The standard normal distribution function and density, to 1e-6 (Abramowitz and Stegun, 26.2.17)."""
    size = at_most(magnitude(u), 6)
    q = size * size * (-1 / 32)
    root_16 = 1 + q * (1 + q * (1 / 2 + q * (1 / 6 + q * (1 / 24 + q * (1 / 120 + q * (1 / 720))))))
    root_4 = (root_16 * root_16) * (root_16 * root_16)
    density = where_above(6, size, (root_4 * root_4) * (root_4 * root_4) * 0.39894228, 0)
    t = 1 / (1 + size * 0.2316419)
    beyond = density * t * (0.31938153 + t * (-0.356563782 + t * (1.781477937 + t * (-1.821255978 + t * 1.330274429))))
    return where_above(u, 0, 1 - beyond, beyond), density
