"""exp and log as straight-line arithmetic, which the compiler can run on eight rows at once.

The C library's versions take one number per call, and would be most of a logistic or Cox fit.
These are accurate to a few units in the last place.
"""

import math
from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic
from numpy import ndarray

from pseudofsr.kernels.jit import exact_loop

# ln 2 in two parts. The first ends in zero bits, so its whole multiples are exact.
_LN2_HIGH = 6.93147180369123816490e-01
_LN2_LOW = 1.90821492927058770002e-10
_EXP_SERIES = tuple(1 / math.factorial(k) for k in range(13, -1, -1))
_ATANH_SERIES = tuple(2 / k for k in range(21, 0, -2))
_SQRT_HALF_BITS = int(np.float64(math.sqrt(0.5)).view(np.int64))


@intrinsic
def _reinterpret(_: Any, value: Any) -> Any:
    """The same 64 bits: a float's as an integer, or an integer's as a float."""
    result = types.int64 if value == types.float64 else types.float64

    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        return builder.bitcast(arguments[0], context.get_value_type(result))

    return result(value), generate


@exact_loop
def exponentiate(values: ndarray) -> None:
    """Replace each value, which must be at most 700, by its exponential (at least 1e-304)."""
    c = _EXP_SERIES
    for i in range(values.size):
        x = max(values[i], -700.0)
        twos = np.floor(x * (1 / _LN2_HIGH) + 0.5)
        r = x - twos * _LN2_HIGH - twos * _LN2_LOW
        series = ((((c[0] * r + c[1]) * r + c[2]) * r + c[3]) * r + c[4]) * r + c[5]
        series = ((((series * r + c[6]) * r + c[7]) * r + c[8]) * r + c[9]) * r + c[10]
        series = ((series * r + c[11]) * r + c[12]) * r + c[13]
        values[i] = series * _reinterpret((np.int64(np.int32(twos)) + 1023) << 52)


@exact_loop
def log_of_positives(values: ndarray) -> None:
    """Replace each value, which must be positive and finite, by its logarithm."""
    c = _ATANH_SERIES
    for i in range(values.size):
        bits = _reinterpret(values[i])
        twos = (bits - _SQRT_HALF_BITS) >> 52
        mantissa = _reinterpret(bits - (twos << 52))  # from sqrt(1/2) to sqrt(2)
        s = (mantissa - 1.0) / (mantissa + 1.0)
        r = s * s
        series = ((((c[0] * r + c[1]) * r + c[2]) * r + c[3]) * r + c[4]) * r + c[5]
        series = ((((series * r + c[6]) * r + c[7]) * r + c[8]) * r + c[9]) * r + c[10]
        values[i] = np.int32(twos) * _LN2_HIGH + (np.int32(twos) * _LN2_LOW + s * series)
