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
    """NaN gives `low`, so that a clamped index is always valid."""
    value = value if value > low else low
    return value if value < high else high


@formula
def binary_exponent(value: float) -> Any:
    """floor(log2(value))."""
    return Int(Int(np.uint32(F(value).view(np.uint32) >> np.uint32(23))) - 127)


@formula
def power_of_two(exponent: int) -> Any:
    return Int((exponent + 127) << 23).view(np.float32)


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
def normal_below(x: float) -> Any:
    """The standard normal distribution function, to 1e-6 (Abramowitz and Stegun, 7.1.28)."""
    t = min(abs(x) * F(0.70710678), F(6))
    p = F(0.0001520143) + t * (F(0.0002765672) + t * F(0.0000430638))
    p = F(1) + t * (F(0.0705230784) + t * (F(0.0422820123) + t * (F(0.0092705272) + t * p)))
    p *= p
    p *= p
    p *= p
    tail = F(0.5) / (p * p)
    return tail if x < F(0) else F(1) - tail


@intrinsic  # type: ignore[untyped-decorator]
def add_scaled(typing_context: Any, array: Any, start: Any, scale: Any, values: Any) -> Any:
    """array[start : start + 8] += scale * values, padded with zeros, as one vector instruction; numba would loop."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        target = context.make_array(array)(context, builder, arguments[0])
        if context.enable_boundscheck:
            for offset in (0, 7):
                index = builder.add(arguments[1], arguments[1].type(offset))
                cgutils.do_boundscheck(context, builder, index, target.nitems)
        eight, lane = ir.VectorType(ir.FloatType(), 8), ir.IntType(32)
        scales = addends = eight(None)
        for k in range(8):
            scales = builder.insert_element(scales, arguments[2], lane(k))
        for k in range(values.count):
            addends = builder.insert_element(addends, builder.extract_value(arguments[3], k), lane(k))
        pointer = builder.bitcast(builder.gep(target.data, [arguments[1]]), eight.as_pointer())
        product = builder.fmul(scales, addends, flags=["contract"])
        builder.store(builder.fadd(builder.load(pointer, align=4), product, flags=["contract"]), pointer, align=4)

    return types.void(array, types.int64, types.float32, types.UniTuple(types.float32, values.count)), generate
