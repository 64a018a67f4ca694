"""Calls from Numba's generated code into the compiled core."""

from typing import Any

import llvmlite.binding
import numba
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.errors import TypingError
from numba.extending import get_cython_function_address, intrinsic, overload

from vervaat import _core, special

REALS = (types.Float, types.Integer, types.Boolean)

# By name and not by address, so that callers can use cache=True. Their caches keep these
# names, so they never change.
for _name in ("fill", "_fill_strided", "_evaluate", "_semismooth"):
    llvmlite.binding.add_symbol(
        f"vervaat_{_name.lstrip('_')}", get_cython_function_address("vervaat._core", _name)
    )
_evaluate = types.ExternalFunction(
    "vervaat_evaluate", types.float64(types.intc, types.float64, types.float64)
)
_semismooth = types.ExternalFunction(
    "vervaat_semismooth", types.float64(*[types.float64] * 3)
)
_DOUBLE = cgutils.intp_t(8)
_GENERATOR = types.NumPyRandomGeneratorType("NumPyRandomGeneratorType")


def _call(context: Any, builder: Any, name: str, rng: Any, *args: Any) -> Any:
    """Call a function that takes a bitgen_t first, and returns a status."""
    generator = cgutils.create_struct_proxy(_GENERATOR)(context, builder, rng)
    fields = cgutils.create_struct_proxy(types.NumPyRandomBitGeneratorType("bit_generator"))
    bits = fields(context, builder, generator.bit_generator)
    # Numba keeps the members of bitgen_t and not its address, so assemble one.
    members = [bits.state, bits.fnptr_next_uint64, bits.fnptr_next_uint32]
    members += [bits.fnptr_next_double, cgutils.intp_t(0)]
    args = (cgutils.alloca_once_value(builder, cgutils.pack_array(builder, members)), *args)
    kind = ir.FunctionType(cgutils.int32_t, [arg.type for arg in args])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), args)


def _check(rng: Any, buffer: Any = types.float64[::1]) -> None:
    if not isinstance(rng, types.NumPyRandomGeneratorType):
        raise TypingError("rng must be a numpy.random.Generator")
    suitable = isinstance(buffer, types.Array) and buffer.mutable and buffer.aligned
    if not (suitable and buffer.dtype == types.float64 and buffer.layout == "C"):
        raise TypingError("buffer must be a writable C-contiguous array of float64")


@intrinsic
def draw(_: Any, rng: Any, beta: Any, method: Any) -> Any:
    """A draw, and the status."""
    _check(rng)

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        out = cgutils.alloca_once(builder, ir.DoubleType())
        status = _call(context, builder, "vervaat_fill", *args, cgutils.intp_t(1), out)
        return context.make_tuple(
            builder, signature.return_type, [builder.load(out), status]
        )

    return types.Tuple([types.float64, types.intc])(
        rng, types.float64, types.intc
    ), generate


@intrinsic
def fill(_: Any, rng: Any, beta: Any, method: Any, buffer: Any) -> Any:
    _check(rng, buffer)

    def generate(context: Any, builder: Any, _: Any, args: Any) -> Any:
        out = context.make_array(buffer)(context, builder, args[3])
        return _call(context, builder, "vervaat_fill", *args[:3], out.nitems, out.data)

    return types.intc(rng, types.float64, types.intc, buffer), generate


@intrinsic
def fill_each(_: Any, rng: Any, betas: Any, method: Any, buffer: Any) -> Any:
    """`betas` is contiguous, and has one element or as many as `buffer`."""
    _check(rng, buffer)

    def generate(context: Any, builder: Any, _: Any, args: Any) -> Any:
        each = context.make_array(betas)(context, builder, args[1])
        out = context.make_array(buffer)(context, builder, args[3])
        rest = each.data, each.nitems, _DOUBLE, args[2], out.nitems, out.data, _DOUBLE
        return _call(context, builder, "vervaat_fill_strided", args[0], *rest)

    return types.intc(rng, betas, types.intc, buffer), generate


def _teach(ufunc: Any, number: int) -> None:
    """Let compiled code call a ufunc of `special`, on numbers or arrays."""

    def of_one(u: Any) -> Any:
        return _evaluate(number, u, 1.0)

    def of_two(x: Any, beta: Any) -> Any:
        return _evaluate(number, x, beta)

    def of_three(u: Any, v: Any, k: Any) -> Any:
        return _semismooth(u, v, k)

    vectorized = numba.vectorize([of_one, of_two, of_three][ufunc.nin - 1])

    @overload(ufunc)
    def _(*args: Any) -> Any:
        def call(*args: Any) -> Any:
            return vectorized(*args)

        return call


if not numba.config.DISABLE_JIT:
    for _number, _name in enumerate(_core._FUNCTIONS):
        _teach(getattr(special, _name), _number)
