"""Checks of a caller's arguments. Each error names the argument and its value."""

import math
import os
import re
import reprlib
import warnings
from collections.abc import Collection, Iterable, Mapping
from numbers import Integral, Real
from typing import Any

import numpy as np

from rollcast.cautions import Caution
from rollcast.config.config import Config
from rollcast.config.errors import nearest
from rollcast.config.loading import load_config
from rollcast.errors import InputError

# A config needs all three sections, although a spectrum or a ship is only one of them.
_OTHER_SECTIONS = {
    "sea": {"spectrum": "jonswap", "hs": 1.0, "tp": 10.0},
    "solver": {"kind": "polynomial"},
    "target": {"threshold": 1e-6},
}
_CONFIG_WORDS = re.compile(r"^the config: (\[\w+\]: )?|\b(sea|solver|target)\.(?=\w+ (=|is ))| under \[\w+\]")


def bad_argument(name: str, value: object, mend: str) -> InputError:
    shape = getattr(value, "shape", ())
    shown = f"<{type(value).__name__} of shape {shape}>" if shape else reprlib.repr(value)
    return InputError(f"{name} = {shown}: {mend}.")


def positive(name: str, value: Any, meaning: str) -> float:
    if isinstance(value, bool) or not (isinstance(value, Real) and 0 < float(value) < math.inf):
        raise bad_argument(name, value, f"give {meaning}, as a number above 0")
    return float(value)


def checked_seed(seed: Any) -> int:
    if not isinstance(seed, Integral) or seed < 0:
        raise bad_argument("seed", seed, "give a whole number, 0 or above")
    return int(seed)


def check_kind(kind: Any, kinds: Collection[str]) -> str:
    """The kind, in small letters."""
    if not isinstance(kind, str) or kind.lower() not in kinds:
        raise bad_argument("kind", kind, f"there is no such kind. {nearest(kind, kinds).removesuffix('.')}")
    return kind.lower()


def check_keys(keys: Mapping[str, Any], known: Collection[str], owner: str) -> None:
    for key in (key for key in keys if key not in known):
        raise bad_argument(key, keys[key], f"{owner} has no such argument. It has {', '.join(known)}")


def config_with(**sections: Mapping[str, Any]) -> Config:
    """A config with these sections, so that their keys have the checks and the defaults of a config."""
    plain = {name: {key: _plain(value) for key, value in keys.items()} for name, keys in sections.items()}
    try:
        return load_config(_OTHER_SECTIONS | plain)
    except InputError as error:
        raise InputError(_CONFIG_WORDS.sub("", str(error))) from None


def _plain(value: Any) -> Any:
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    return value.tolist() if isinstance(value, np.generic | np.ndarray) else value


def warn_of(cautions: Iterable[Caution]) -> None:
    """A notebook has no report, so the warnings are shown where the user made the call."""
    for caution in cautions:
        warnings.warn(f"{caution.code}: {caution}", stacklevel=3)
