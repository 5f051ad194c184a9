"""Named arrays as the bytes of an npz file, which never holds a pickle."""

import io
from collections.abc import Mapping
from typing import Any

import numpy as np


def pack_arrays(arrays: Mapping[str, Any]) -> bytes:
    """The bytes to store."""
    if pickled := [name for name, array in arrays.items() if np.asarray(array).dtype.hasobject]:
        raise TypeError(f"{pickled} are not plain arrays")
    stream = io.BytesIO()
    np.savez(stream, **arrays)
    return stream.getvalue()


def unpack_arrays(content: bytes) -> dict[str, Any]:
    """The arrays that were stored."""
    with np.load(io.BytesIO(content), allow_pickle=False) as stored:
        # Folders that were written with numpy 2.0 or 2.1 hold this keyword of savez as an array.
        return {name: array for name, array in stored.items() if name != "allow_pickle"}
