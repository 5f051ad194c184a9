"""The one way in which a function becomes machine code."""

from collections.abc import Callable
from typing import Any

from numba import njit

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


def inner(**options: Any) -> Callable[[Function], Function]:
    """For a function that only compiled ones call. Without Python's way in, it compiles sooner."""
    return njit(no_cpython_wrapper=True, no_cfunc_wrapper=True, **options)
