"""Sea states as a scatter diagram lists them: their heights, kinds of period and weights."""

import re
import unicodedata
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from rollcast.arrays import Floats
from rollcast.errors import InputError
from rollcast.files.table.table import InputTable

_HEIGHT = re.compile(r"(?<![a-z])(?:h_?(?:s|m_?[0o]|sig|1/3)?|swh|vhm0)(?![a-z\d])|height")
_TOTAL = re.compile(r"(?:(?:row|column|grand) )?(?:sum(?:s|me)?|totals?|all|σ|∑)(?![a-z]).*")

PeriodKind = Literal["tp", "tz"]

_SYMBOL = r"(?<![a-z])t[_ ]?(?:{})(?![a-z\d])"
_KINDS = {
    "tp": re.compile(_SYMBOL.format("p|peak") + r"|(?:peak|modal)[ _]?(?:wave[ _]|spectral[ _])?period"),
    "tz": re.compile(_SYMBOL.format("z|m?0,?2|2") + r"|zero[-_ ]?(?:up|down)?[-_ ]?cross"),
    "other": re.compile(
        _SYMBOL.format("1|m?0,?1|e|s|m|m?-1,?0|m10|mean|max")
        + r"|(?:mean|energy|average|significant)[ _]?(?:wave[ _])?period"
    ),
}
_ANY_PERIOD = re.compile(r"period|(?<![a-z])t0?(?![a-z\d])")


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


def is_total(label: str) -> bool:
    return _TOTAL.fullmatch(label.lower()) is not None


def are_sums(totals: Floats, sums: Floats) -> bool:
    """Whether stated totals agree with the sums, given that every cell may be rounded."""
    return bool(np.abs(totals - sums).sum() <= 0.02 * sums.sum())


def read_weights(table: InputTable, column: int) -> Floats:
    """Return a column of counts, probabilities or per cents, NaN where a cell is blank or a dash."""
    cells = [cell.removesuffix("%").strip() for cell in table.cells(column)]
    columns = (*table.columns[:column], cells, *table.columns[column + 1 :])
    weights = replace(table, columns=columns).numbers(column)
    table.refuse((weights < 0) | (weights > 1e19), column, "a weight cannot be negative or infinite. Mend it")
    return weights


def _plain(text: str) -> str:
    return unicodedata.normalize("NFKC", text).lower().replace("−", "-")


def kinds_named(text: str) -> dict[str, str]:
    """Return the kinds of period that a text names, each with the words that name it."""
    found = {kind: match[0] for kind, pattern in _KINDS.items() if (match := pattern.search(_plain(text)))}
    if "tz" in found and found.get("other", "").startswith(("mean", "average")):  # "mean period Tz"
        del found["other"]
    return found


def find_period(text: str) -> int | None:
    """Return where a text first names a period of any kind."""
    matches = (pattern.search(_plain(text)) for pattern in (*_KINDS.values(), _ANY_PERIOD))
    return min((match.start() for match in matches if match), default=None)


def settle_kind(path: str, heading: str, titles: str, request: str | None) -> PeriodKind:
    """Take the kind from the heading, else from the titles, else from the config."""
    if request not in (None, "tp", "tz"):
        raise InputError(f'{path}: period (under [long_term]) must be "tp" or "tz", not "{request}".')
    named = kinds_named(heading) or kinds_named(titles)
    if set(named) == {"other"}:
        raise InputError(
            f'{path}: the period "{named["other"]}" is neither the peak period nor the zero-crossing period. '
            'Convert the periods to one of these, and head them "Tp" or "Tz".'
        )
    stated = next(iter(named)) if len(named) == 1 else None
    if stated and request and stated != request:
        raise InputError(
            f'{path}: period (under [long_term]) is "{request}", but the file says "{named[stated]}". Leave '
            "out period, or mend the file."
        )
    if (kind := stated or request) is None:
        raise InputError(
            f"{path}: the file does not say whether its periods are peak or zero-crossing periods. Set period "
            '(under [long_term]) to "tp" or "tz", or head them "Tp" or "Tz".'
        )
    return "tp" if kind == "tp" else "tz"
