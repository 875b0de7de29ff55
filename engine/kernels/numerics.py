"""Single-precision arithmetic without library calls, which would keep a loop from vectorising."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from .compile import formula

# A bare Python literal is a double, and would widen the whole expression around it.
F: Any = np.float32
Int: Any = np.int32
# Keeps a counter that starts at 0 from being compiled once as that constant and again as a number.
Long: Any = np.int64
# An unsigned index spares numba's test for counting from the end.
Index: Any = np.uint64


@formula
def clamp(value: Any, low: Any, high: Any) -> Any:
    """The value, kept between `low` and `high`. NaN gives `low`, so that a clamped index is always valid."""
    value = value if value > low else low
    return value if value < high else high


@formula
def binary_exponent(value: float) -> Any:
    """floor(log2(value)), read from the bits of a single-precision number."""
    return Int(Int(np.uint32(F(value).view(np.uint32) >> np.uint32(23))) - 127)


@formula
def power_of_two(exponent: int) -> Any:
    """2 ** exponent in single precision, written directly as bits."""
    return Int((exponent + 127) << 23).view(np.float32)


@formula
def unpaired(word: Any) -> tuple[Any, Any]:
    """The two single-precision numbers that `paired` put into one 64-bit word."""
    return np.uint32(word).view(np.float32), np.uint32(word >> np.uint64(32)).view(np.float32)


@formula
def log_of_remainder(whole: float, loss: float) -> Any:
    """ln(whole / (whole - loss)), accurate also for the tiny loss of a step in air."""
    rest = whole - loss
    octaves = binary_exponent(F(1.41421356) * whole / rest)
    scaled = rest * power_of_two(octaves)
    u = (loss if octaves == 0 else whole - scaled) / (whole + scaled)
    u2 = u * u
    return F(octaves) * F(0.69314718) + u * (F(2) + u2 * (F(2 / 3) + u2 * (F(2 / 5) + u2 * F(2 / 7))))


@formula
def normal_polynomial(s: Any) -> Any:
    """The minimax polynomial p with which 1/2 + t p(t^2) is the normal distribution function at 4 t, for |t| < 1."""
    high = F(20.1151456) + s * (F(-15.8139104) + s * (F(7.2253397) + s * F(-1.4420131)))
    low = F(1.5952225) + s * (F(-4.2282828) + s * (F(9.8159784) + s * F(-16.7674799)))
    return low + (s * s) * (s * s) * high


@formula
def normal_below(x: float) -> Any:
    """The standard normal distribution function, to 4e-5. It rises to 1 at 4 sigma."""
    t = clamp(F(0.25) * x, F(-1), F(1))
    return F(0.5) + (t * normal_polynomial(t * t) if t * t < F(1) else F(0.5) * t)


@intrinsic  # type: ignore[untyped-decorator]
def add_scaled(typing_context: Any, array: Any, start: Any, scale: Any, values: Any, factors: Any) -> Any:
    """Add scale * value * factor for each pair to the array from `start` on, with a value's factors side by side.

    There are at most eight values. It takes one vector instruction, where numba would loop.
    """
    size, lane = 8 * factors.count, ir.IntType(32)
    floats, places = ir.VectorType(ir.FloatType(), size), ir.VectorType(lane, size)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        def arranged(numbers: list[Any], order: list[int]) -> Any:
            built = floats(None)
            for k, number in enumerate(numbers):
                built = builder.insert_element(built, number, lane(k))
            return builder.shuffle_vector(built, built, places(order))

        target = context.make_array(array)(context, builder, arguments[0])
        if context.enable_boundscheck:
            for offset in (0, size - 1):
                index = builder.add(arguments[1], arguments[1].type(offset))
                cgutils.do_boundscheck(context, builder, index, target.nitems)
        addends = builder.fmul(
            arranged(cgutils.unpack_tuple(builder, arguments[3]), [k // factors.count for k in range(size)]),
            arranged(cgutils.unpack_tuple(builder, arguments[4]), [k % factors.count for k in range(size)]),
        )
        pointer = builder.bitcast(builder.gep(target.data, [arguments[1]]), floats.as_pointer())
        product = builder.fmul(arranged([arguments[2]], [0] * size), addends, flags=["contract"])
        builder.store(builder.fadd(builder.load(pointer, align=4), product, flags=["contract"]), pointer, align=4)

    tuples = (types.UniTuple(types.float32, one.count) for one in (values, factors))
    return types.void(array, types.int64, types.float32, *tuples), generate
