"""The one way in which a function becomes machine code."""

import hashlib
import re
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba import njit, types
from numba.core import cgutils
from numba.extending import intrinsic

Function = Callable[..., Any]  # compiled, it takes any precision

# Fused multiply-adds, but none of fastmath's licence to assume that there is no NaN.
FUSED: dict[str, Any] = {"fastmath": {"contract"}, "error_model": "numpy"}
_IMPORT = re.compile(rb"\n(?:import ([\w.]+)|from ([\w.]+) import (\([^)]*|.*))")


def compiled(**options: Any) -> Callable[[Function], Function]:
    """numba's `njit`, without the GIL, and cached beside the source or else in the user's cache folder."""
    shared = {"nogil": True, "no_cfunc_wrapper": True, **options}

    def compile_(function: Function) -> Function:
        # numba notices edits to the function's own file only, but it names its cache files after this.
        function.__qualname__ = f"{function.__name__}_{_digest(function)}"
        try:
            return njit(cache=True, **shared)(function)
        except RuntimeError:  # neither can be written to, as in some containers
            return njit(**shared)(function)

    return compile_


def is_cached(kernel: Any) -> bool:
    """Whether a `compiled` function needs no compiling, or has no cache in which another process could put it."""
    if kernel.signatures or not (folder := kernel.stats.cache_path):
        return True
    return any(Path(folder).glob(f"*.{kernel.py_func.__qualname__}-*.nbi"))


def _digest(function: Function) -> str:
    """Of the values that a function closes over, of its and their modules, and of all that those import."""
    held = [function, *(cell.cell_contents for cell in function.__closure__ or ())]
    waiting, sources = {each.__module__ for each in held if callable(each)}, {}
    while waiting:
        name = waiting.pop()
        sources[name], imported = _read(name)
        waiting |= imported - sources.keys()
    values = [each.__qualname__ if callable(each) else each for each in held]
    facts = values, sorted(sources.items()), numba.__version__, sys.version_info
    return hashlib.sha256(repr(facts).encode()).hexdigest()[:16]


@cache
def _read(module: str) -> tuple[str, set[str]]:
    """A digest of a loaded module's source, and the modules of its own package that it imports at its top."""
    path = Path(getattr(sys.modules.get(module), "__file__", None) or "")
    source, names = path.read_bytes() if path.is_file() else b"", set()
    for whole, parent, members in _IMPORT.findall(b"\n" + source):
        names |= {whole, parent, *(parent + b"." + member for member in re.findall(rb"\w+", members))}
    own = {name for name in map(bytes.decode, names) if name.split(".")[0] == module.split(".")[0]}
    return hashlib.sha256(source).hexdigest(), own & sys.modules.keys()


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
