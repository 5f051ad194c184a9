"""Numbers that loggers write in place of a missing value."""

import numpy as np

from rollcast.arrays import Flags, Floats

_NINES = (99, 99.9, 99.99, 99.999, 999, 999.9, 999.99, 999.999, 9999, 9999.9, 9999.99, 99999, 999999)
_CODES = np.array([*_NINES, *(-code for code in _NINES), -32768, -32767, 32767, 65535])
_FILL_VALUE = 1e19  # NetCDF's and the like lie above


def find_missing_codes(values: Floats) -> Flags:
    """Mark infinities and codes. 999 can be a real height in mm, so a code must stand out from the rest."""
    missing = np.abs(values) > _FILL_VALUE
    large = np.flatnonzero((np.abs(values) >= min(_NINES)) & ~missing)
    # Single precision, as that is what many loggers store.
    coded = large[np.isin(values[large].astype(np.float32), _CODES.astype(np.float32))]
    rest = np.delete(values, coded)
    rest = rest[np.abs(rest) <= _FILL_VALUE]
    for code in np.unique(values[coded]):
        matches = values == code
        if len(rest) == 0 or _stands_out(code, int(matches.sum()), rest):
            missing |= matches
    return missing


def _stands_out(code: float, count: int, rest: Floats) -> bool:
    level = np.median(rest)
    far_outside = abs(code - level) > 1.5 * np.abs(rest - level).max()
    count_of_a_neighbour = np.count_nonzero(np.abs(rest - code) <= 5) / 10
    return bool(far_outside or count > 3 + 4 * count_of_a_neighbour)
