"""Exact draws inside ``@numba.njit`` functions, from a NumPy Generator.

They are the draws that `vervaat.sample` and `vervaat.sample_into` would give. Like
Numba's own Generator methods, they do not take the generator's lock.

>>> import numba, numpy as np
>>> from vervaat.numba import sample
>>> @numba.njit
... def larger_of_two(rng):
...     return max(sample(1.0, rng), sample(1.0, rng))
>>> larger_of_two(np.random.default_rng(1)) > 0
True
"""

from typing import Any

import numpy as np

from vervaat._extras import needs_extra

with needs_extra("numba"):
    import llvmlite.binding
    import numba
    from numba import types
    from numba.core import cgutils
    from numba.core.errors import TypingError
    from numba.extending import get_cython_function_address, intrinsic

__all__ = ["sample", "sample_into"]

# By name and not by address, so that callers can use cache=True.
llvmlite.binding.add_symbol(
    "vervaat_fill", get_cython_function_address("vervaat._core", "fill")
)
_fill = types.ExternalFunction(
    "vervaat_fill",
    types.intc(types.uintp, types.float64, types.intc, types.uintp, types.uintp),
)


@intrinsic
def _bitgen_address(_: Any, rng: Any) -> Any:
    if not isinstance(rng, types.NumPyRandomGeneratorType):
        raise TypingError("rng must be a numpy.random.Generator")

    def generate(context: Any, builder: Any, _: Any, args: Any) -> Any:
        generator = cgutils.create_struct_proxy(rng)(context, builder, args[0])
        fields = cgutils.create_struct_proxy(
            types.NumPyRandomBitGeneratorType("bit_generator")
        )
        bits = fields(context, builder, generator.bit_generator)
        # Numba keeps the members of bitgen_t and not its address, so assemble one.
        members = [bits.state, bits.fnptr_next_uint64, bits.fnptr_next_uint32]
        members += [bits.fnptr_next_double, cgutils.intp_t(0)]
        bitgen = cgutils.alloca_once_value(builder, cgutils.pack_array(builder, members))
        return builder.ptrtoint(bitgen, cgutils.intp_t)

    return types.uintp(rng), generate


@intrinsic
def _data_address(_: Any, buffer: Any) -> Any:
    suitable = isinstance(buffer, types.Array) and buffer.mutable and buffer.aligned
    if not (suitable and buffer.dtype == types.float64 and buffer.layout == "C"):
        raise TypingError("buffer must be a writable C-contiguous array of float64")

    def generate(context: Any, builder: Any, _: Any, args: Any) -> Any:
        data = context.make_array(buffer)(context, builder, args[0]).data
        return builder.ptrtoint(data, cgutils.intp_t)

    return types.uintp(buffer), generate


@numba.njit(nogil=True)
def sample_into(
    buffer: Any, beta: float, rng: np.random.Generator, method: str = "auto"
) -> None:
    """Fill a C-contiguous float64 array with draws at one `beta`."""
    # The numbers are those of vervaat_codes.h.
    code = -1
    if method == "auto":
        code = 0
    elif method == "cftp":
        code = 1
    elif method == "rejection":
        code = 2
    status = _fill(_bitgen_address(rng), beta, code, buffer.size, _data_address(buffer))
    if status == -1:
        raise ValueError('beta must be from 0 to 1e15, and below 1 it needs method="cftp"')
    if status == -2:
        raise ValueError('method must be "auto", "cftp" or "rejection"')
    if status == -4:
        raise MemoryError
    if status != 0:
        raise RuntimeError("a self-check failed: this is a bug in vervaat")


@numba.njit(nogil=True)
def sample(beta: float, rng: np.random.Generator, method: str = "auto") -> float:
    """One draw."""
    draw = np.empty(1)
    sample_into(draw, beta, rng, method)
    return draw[0]  # type: ignore[no-any-return]
