"""Numbers that loggers write in place of a missing value."""

import numpy as np

from rollcast.arrays import Flags, Floats

_NINES = (99, 99.9, 99.99, 99.999, 999, 999.9, 999.99, 999.999, 9999, 9999.9, 9999.99, 99999, 999999)
_CODES = np.array([*_NINES, *(-code for code in _NINES), -32768, -32767, 32767, 65535])
_FILL_VALUE = 1e19  # NetCDF's and the like lie above


def find_missing_codes(values: Floats, *, any_scale: bool = False) -> Flags:
    """Mark infinities and codes. 999 can be a real height in mm, so a code must stand out from the rest.

    With `any_scale`, nothing is assumed of the steps in which the values were recorded.
    """
    missing = (values > _FILL_VALUE) | (values < -_FILL_VALUE)
    coded = _equal_to_a_code(values)
    if not coded.any():
        return missing
    rest = values[~(coded | missing | np.isnan(values))]
    level = np.median(rest, overwrite_input=True) if len(rest) else 0.0
    reach = max(rest.max() - level, level - rest.min()) if len(rest) else -1.0
    is_frequent = _outnumbers_nearest if any_scale else _outnumbers_close
    for code, count in zip(*np.unique(values[coded], return_counts=True), strict=True):
        if abs(code - level) > 1.5 * reach or is_frequent(code, count, rest):
            missing |= values == code
    return missing


def _equal_to_a_code(values: Floats) -> Flags:
    coded = ((values >= min(_NINES)) & (values < 1e6)) | ((values <= -min(_NINES)) & (values > -1e6))
    # Single precision, as that is what many loggers store.
    coded[coded] = np.isin(values[coded].astype(np.float32), _CODES.astype(np.float32))
    return coded


def _outnumbers_close(code: float, count: int, rest: Floats) -> bool:
    count_of_a_neighbour = np.count_nonzero((rest >= code - 5) & (rest <= code + 5)) / 10
    return bool(count > 3 + 4 * count_of_a_neighbour)


def _outnumbers_nearest(code: float, count: int, rest: Floats) -> bool:
    if count <= 10:
        return False
    below, above = rest.max(where=rest < code, initial=-np.inf), rest.min(where=rest > code, initial=np.inf)
    return bool(count > 10 + 5 * np.count_nonzero((rest == below) | (rest == above)))
