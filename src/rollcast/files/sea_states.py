"""Sea states as a scatter diagram lists them: what its two layouts have in common."""

import re
import unicodedata
from dataclasses import dataclass, replace

import numpy as np

from rollcast.arrays import Floats
from rollcast.errors import InputError
from rollcast.files.preamble import unit_in_preamble
from rollcast.files.table import Table
from rollcast.files.units import LENGTH, normal_spelling

_HEIGHT = re.compile(r"(?<![a-z])(?:h_?(?:s|m_?[0o]|sig|1/3)?|swh|vhm0)(?![a-z\d])|height")
_TOTAL = re.compile(r"(?:(?:row|column|grand) )?(?:sum(?:s|me)?|totals?|all|σ|∑)(?![a-z]).*")


@dataclass(frozen=True)
class SeaStates:
    """Values in SI, with the weights as written. The two headings are the text that names those columns."""

    hs: Floats
    period: Floats
    weight: Floats
    period_heading: str
    weight_heading: str
    source: str
    warnings: tuple[str, ...]
    speed: Floats | None = None
    wind: Floats | None = None


def find_height(text: str) -> int | None:
    """Return where a text first names the wave height."""
    match = _HEIGHT.search(unicodedata.normalize("NFKC", text).lower())
    return match.start() if match else None


def height_unit(table: Table, written: str) -> str:
    unit = normal_spelling(written) or unit_in_preamble(table, "hs", LENGTH, 'Write it like "Hs [m]"') or "m"
    if unit not in LENGTH:
        raise InputError(f'{table.path}: "{written}" is not a unit of wave height. Write it like "Hs [m]".')
    return unit


def is_total(label: str) -> bool:
    return _TOTAL.fullmatch(label.lower()) is not None


def are_sums(totals: Floats, sums: Floats) -> bool:
    """Whether stated totals agree with the sums, given that every cell may be rounded."""
    return bool(np.abs(totals - sums).sum() <= 0.02 * sums.sum())


def read_weights(table: Table, column: int) -> Floats:
    """Return a column of counts, probabilities or per cents, NaN where a cell is blank or a dash."""
    cells = [cell.removesuffix("%").strip() for cell in table.cells(column)]
    columns = (*table.columns[:column], cells, *table.columns[column + 1 :])
    weights = replace(table, columns=columns).numbers(column)
    table.refuse((weights < 0) | (weights > 1e19), column, "a weight cannot be negative or infinite. Mend it")
    return weights
