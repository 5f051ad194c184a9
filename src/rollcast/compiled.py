"""The one way in which a function becomes machine code."""

import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Any

from numba import njit, types
from numba.core import cgutils
from numba.extending import intrinsic

Function = Callable[..., Any]  # compiled, it takes any precision

# Fused multiply-adds, but none of fastmath's licence to assume that there is no NaN.
FUSED: dict[str, Any] = {"fastmath": {"contract"}, "error_model": "numpy"}


def compiled(**options: Any) -> Callable[[Function], Function]:
    """numba's `njit`, without the GIL, and cached beside the source or else in the user's cache folder.

    The cache notices edits to the function's own file only, so what it calls should be in that file too.
    """

    shared = {"nogil": True, "no_cfunc_wrapper": True, **options}

    def compile_(function: Function) -> Function:
        try:
            return njit(cache=True, **shared)(function)
        except RuntimeError:  # neither can be written to, as in some containers
            return njit(**shared)(function)

    return compile_


def is_cached(kernel: Any) -> bool:
    """Whether a `compiled` function needs no compiling, or has no cache in which another process could put it."""
    source, folder = Path(inspect.getfile(kernel.py_func)), kernel.stats.cache_path
    if kernel.signatures or not folder:
        return True
    indexes = Path(folder).glob(f"{source.stem}.{kernel.__name__}-*.nbi")
    return any(index.stat().st_mtime >= source.stat().st_mtime for index in indexes)


def inner(**options: Any) -> Callable[[Function], Function]:
    """For a function that only compiled ones call. Without Python's way in, it compiles sooner."""
    return njit(no_cpython_wrapper=True, no_cfunc_wrapper=True, **options)


@intrinsic(prefer_literal=True)
def on_stack(typing_context: Any, size: Any, like: Any) -> Any:
    """An array of zeros of a constant size, with the type of the array `like`.

    The compiler knows that it overlaps no other. So loops vectorise without checks, even if they read a table.
    """
    if not isinstance(size, types.IntegerLiteral):
        return None
    array_type = types.Array(like.dtype, 1, "C")

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        item = context.get_data_type(like.dtype)
        count, width = (
            context.get_constant(types.intp, each)
            for each in (size.literal_value, context.get_abi_sizeof(item))
        )
        data = cgutils.alloca_once(builder, item, size.literal_value)
        data.align = 64
        cgutils.memset(builder, data, builder.mul(count, width), 0)
        array = context.make_array(array_type)(context, builder)
        context.populate_array(array, data=data, shape=[count], strides=[width], itemsize=width, meminfo=None)
        return array._getvalue()

    return array_type(size, like), generate
