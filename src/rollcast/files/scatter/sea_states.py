"""Sea states as a scatter diagram lists them: their heights, kinds of period and weights."""

import re
import unicodedata
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from rollcast.arrays import Floats
from rollcast.cautions import Caution
from rollcast.errors import InputError
from rollcast.files.table.table import InputTable

_HEIGHT = re.compile(r"(?<![a-z])(?:h_?(?:s|m_?[0o]|sig|1/3)?|swh|vhm0|wvht|vavh)(?![^\W_])|height")
_TOTAL = re.compile(r"(?:(?:row|column|grand) )?(?:sum(?:s|me)?|totals?|all|σ|∑)(?![a-z]).*")

PeriodKind = Literal["tp", "tz", "tm01", "te"]
PERIOD_KINDS: tuple[PeriodKind, ...] = ("tp", "tz", "tm01", "te")

_CHOICES = '"tp", "tz", "tm01" or "te"'
_SYMBOL = r"(?<![a-z])v?t[_ ]?(?:{})(?![a-z\d])"
_PERIOD = r"[ _]?(?:wave[ _]|spectral[ _])?period"
_CODE = r"|(?<![a-z])(?:{})(?![a-z\d])"  # the names of ERA5, NDBC and the CF conventions
_KINDS = {
    "tp": re.compile(
        _SYMBOL.format("p|pk|peak")
        + rf"|(?:peak|modal|dominant){_PERIOD}"
        + _CODE.format("pp1d|dpd|period_at_variance_spectral_density_maximum")
    ),
    "tz": re.compile(
        _SYMBOL.format("z|m?_?0[,_]?2|m?2") + r"|zero[-_ ]?(?:up|down)?[-_ ]?cross" + _CODE.format("mp2|apd")
    ),
    "tm01": re.compile(_SYMBOL.format("m?_?0[,_]?1|m?1(?![,_]0)") + _CODE.format("mp1")),
    "te": re.compile(
        _SYMBOL.format("e|0?m?_?0?,?-1(?:[,_.]?0)?|0m1|mm?_?1[,_]?0")
        + rf"|energy{_PERIOD}"
        + _CODE.format("mwp")
    ),
    "mean": re.compile(_SYMBOL.format("m(?![-_]?\\d)|mean") + rf"|(?:mean|average){_PERIOD}"),
    "other": re.compile(_SYMBOL.format("s|max|1/3|1/10|h1/3") + rf"|significant{_PERIOD}"),
}
_UNKNOWN_SYMBOL = re.compile(_SYMBOL.format(r"m-?\d+|\dm\d+|\d\d"))
_ANY_PERIOD = re.compile(r"period|(?<![a-z])t0?(?![a-z\d])")

HIGHEST_HS, LONGEST_PERIOD = 30.0, 40.0  # m and s, beyond any sea on record


@dataclass(frozen=True)
class SeaStates:
    """Values in SI, with the weights as written. The two headings are the text that names those columns."""

    hs: Floats
    period: Floats
    weight: Floats
    period_heading: str
    weight_heading: str
    source: str
    warnings: tuple[Caution, ...]
    speed: Floats | None = None
    wind: Floats | None = None
    direction: Floats | None = None
    is_series: bool = False


def find_height(text: str) -> int | None:
    """Return where a text first names the wave height."""
    match = _HEIGHT.search(unicodedata.normalize("NFKC", text).lower())
    return match.start() if match else None


def is_total(label: str) -> bool:
    return _TOTAL.fullmatch(label.lower()) is not None


def are_sums(totals: Floats, sums: Floats) -> bool:
    """Whether stated totals agree with the sums, given that every cell may be rounded."""
    return bool(np.abs(totals - sums).sum() <= 0.02 * sums.sum())


def without_per_cent_signs(table: InputTable, column: int) -> Floats:
    cells = [cell.removesuffix("%").strip() for cell in table.cells(column)]
    return replace(table, columns=(*table.columns[:column], cells, *table.columns[column + 1 :])).numbers(
        column
    )


def read_weights(table: InputTable, column: int) -> Floats:
    """Return a column of counts, probabilities or per cents, NaN where a cell is blank or a dash."""
    weights = without_per_cent_signs(table, column)
    table.refuse(
        (weights < 0) | (weights > 1e19), column, "a weight cannot be negative or infinite. Correct it"
    )
    return weights


def _plain(text: str) -> str:
    return unicodedata.normalize("NFKC", text).lower().translate(str.maketrans("−–", "--", "{}"))


def kinds_named(text: str) -> dict[str, str]:
    """Return the kinds of period that a text names, each with the words that name it."""
    found = {kind: match[0] for kind, pattern in _KINDS.items() if (match := pattern.search(_plain(text)))}
    if found.keys() & set(PERIOD_KINDS):  # "mean period Tz"
        found.pop("mean", None)
    if "/" in found.get("other", ""):  # T1/3 is no T1
        found.pop("tm01", None)
    if not found and (match := _UNKNOWN_SYMBOL.search(_plain(text))):
        return {"other": match[0]}
    return found


def find_period(text: str) -> int | None:
    """Return where a text first names a period of any kind."""
    matches = (pattern.search(_plain(text)) for pattern in (*_KINDS.values(), _UNKNOWN_SYMBOL, _ANY_PERIOD))
    return min((match.start() for match in matches if match), default=None)


def kind_of_symbol(symbol: str) -> str:
    """Return the kind that a symbol such as T0m1 stands for, or else the symbol itself."""
    named = kinds_named(symbol)
    kind = next(iter(named), symbol)
    return kind if kind in PERIOD_KINDS and named[kind] == _plain(symbol) else symbol


def settle_kind(
    path: str, heading: str, titles: str, request: str | None
) -> tuple[PeriodKind, list[Caution]]:
    """Take the kind from the heading, else from the titles, else from the config. Also returns warnings."""
    if request not in (None, *PERIOD_KINDS):
        raise InputError(f'{path}: period (under [long_term]) must be {_CHOICES}, not "{request}".')
    in_titles = kinds_named(titles)
    named = kinds_named(heading) or in_titles
    if set(named) == {"other"}:
        raise InputError(
            f'{path}: the period "{named["other"]}" does not follow from a spectrum\'s shape. Convert the '
            'periods, and head them "Tp", "Tz", "Tm01" or "Te".'
        )
    # A "mean period" may be any but the peak's.
    possible = [
        kind for kind in PERIOD_KINDS if not named or kind in named or ("mean" in named and kind != "tp")
    ]
    if request is not None and request not in possible:
        raise InputError(
            f'{path}: period (under [long_term]) is "{request}", but the file says "{", ".join(named.values())}". '
            "Leave out period, or correct the file."
        )
    possible = [kind for kind in possible if request in (None, kind)]
    if len(possible) > 1:
        raise InputError(
            f"{path}: the file does not make clear which kind of period it has. Set period (under [long_term]) "
            f"to {_CHOICES}: the peak, zero-crossing, mean or energy period."
        )
    rivals = [in_titles[kind] for kind in PERIOD_KINDS if kind in in_titles]
    if not rivals or possible[0] in in_titles:
        return possible[0], []
    sentence = (
        f'The periods were read as {possible[0].capitalize()}, but a title says "{rivals[0]}". Check them.'
    )
    return possible[0], [Caution("scatter-period-in-doubt", sentence)]
