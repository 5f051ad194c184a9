"""Which columns of a list of sea states hold the height, the period, the weight and the speeds."""

import re
from collections.abc import Callable

import numpy as np

from rollcast.cautions import Caution
from rollcast.errors import InputError
from rollcast.files.scatter.row_times import RowTimes, is_running_number, read_row_times, rises
from rollcast.files.scatter.sea_states import (
    PERIOD_KINDS,
    are_sums,
    find_height,
    find_period,
    kinds_named,
    read_weights,
    without_per_cent_signs,
)
from rollcast.files.stated_units import length_unit
from rollcast.files.table.table import InputTable, find_named_columns, list_columns, only_column
from rollcast.files.units import LENGTH, SPEED, normal_spelling

EXAMPLE = "Hs [m], Tp [s], count"
WEIGHT = "the weight (a count or a probability)"
_WEIGHT_NAMES = frozenset(
    {"weight", "weights", "count", "counts", "occurrence", "occurrences", "observations", "hours"}
    | {"probability", "prob", "percent", "percentage", "pct", "fraction", "share"}
)
# Beside times, these are more likely a number of waves, a pressure or a wave frequency.
_VAGUE_NAMES = frozenset({"n", "obs", "p", "frequency", "freq"})
_MAY_RUN = frozenset({"n", "obs", "observations", "count", "hours"})
_NO_WEIGHT = frozenset({"cumulative", "cum", "exceedance", "cdf", "density", "peak", "hz", "since"})
NO_SPEED = frozenset(
    {"direction", "dir", "heading", "angle", "current", "gust", "sea", "wave", "stokes", "friction"}
)
_PART_OF_SEA = re.compile(r"swell|wind ?(?:wave|sea)|\bsea\b(?! surface| state)|\b(?:ww|sw)\b")


def name_of(table: InputTable, column: int) -> str:
    """A heading's words in small letters, with spaces between them: "u 10" for ``U10 [m/s]``."""
    return " ".join(table.headings[column].words)


def preferring(columns: list[int], is_better: Callable[[int], object]) -> list[int]:
    return [column for column in columns if is_better(column)] or columns


def is_of_whole_sea(table: InputTable, column: int) -> bool:
    """Hindcasts also give the wind sea and the swell on their own."""
    name = name_of(table, column)
    return "combined" in name or not _PART_OF_SEA.search(name)


def find_heights(table: InputTable) -> list[int]:
    return [column for column, heading in enumerate(table.headings) if find_height(heading.name) is not None]


def choose_height(table: InputTable) -> int:
    found = [column for column in find_heights(table) if "max" not in table.headings[column].name.lower()]
    found = preferring(found, lambda column: is_of_whole_sea(table, column))
    # Beside a better name, H is the hour, height a level of the wind, and SwH the swell in NDBC's files.
    found = preferring(found, lambda column: table.headings[column].name not in ("H", "h", "height", "SwH"))
    return only_column(table, found, "Hs", EXAMPLE)


def find_periods(table: InputTable, of_known_kind: bool = False) -> list[int]:
    names = dict(enumerate(heading.name for heading in table.headings))
    found = [column for column, name in names.items() if find_period(name) is not None]
    return [column for column in found if kinds_named(names[column]) or not of_known_kind]


def choose_period(table: InputTable, found: list[int], request: str | None, by_rank: bool = False) -> int:
    """With `by_rank`, the first of `PERIOD_KINDS` that is there is taken. Otherwise the user must choose."""
    found = preferring(found, lambda column: is_of_whole_sea(table, column))
    kinds = {column: set(kinds_named(table.headings[column].name)) for column in found}
    for kind in [request, *PERIOD_KINDS] if by_rank else [request]:
        if of_kind := [column for column in found if kind in kinds[column]]:
            return only_column(table, of_kind, "the period", EXAMPLE)
    # Beside Tp or Tz, a mean period is passed over.
    usable = [column for column in found if kinds[column] & set(PERIOD_KINDS)]
    usable = preferring(usable, lambda column: kinds[column] & {"tp", "tz"})
    if len({frozenset(kinds[column]) for column in usable}) > 1:
        raise InputError(
            f"{table.path}: there are periods in {list_columns(table, usable)}. Set period (under "
            '[long_term]) to the one to use: "tp", "tz", "tm01" or "te".'
        )
    return only_column(table, usable or found, "the period", EXAMPLE)


def choose_weight(table: InputTable, hs: int) -> tuple[int | None, RowTimes, list[Caution]]:
    """Return the column of weights, or None if there is none; the rows' dates; and warnings."""
    named = find_named_columns(table, _WEIGHT_NAMES)
    try:
        times = read_row_times(table)
    except InputError:
        if not named:
            raise
        times = RowTimes()  # beside weights, the dates are not needed
    vague = find_named_columns(table, _VAGUE_NAMES)
    vague += [column for column, heading in enumerate(table.headings) if "%" in heading.text + heading.unit]
    periods = find_periods(table, of_known_kind=True)  # "T_p" has the word p
    found = sorted({*named, *vague} - {hs, *periods, *times.parts, *find_named_columns(table, _NO_WEIGHT)})
    warnings = []
    for column in sorted({*found} & {*find_named_columns(table, _MAY_RUN)}):
        values = read_weights(table, column)
        if is_running_number(values, is_before_hs=column < hs):
            found.remove(column)
        if rises(values) and not is_running_number(values, is_before_hs=False):
            warnings.append(_doubt(table, column, "rise from row to row", is_weight=column in found))
    for column in sorted({*found} - {*named}) if times.are_distinct else ():
        if table.holds_words(column) or not _are_shares(table, column):
            found.remove(column)
            if column in find_named_columns(table, _MAY_RUN):
                warnings.append(_doubt(table, column, "stand beside dates", is_weight=False))
    if len(found) > 1:
        # Counts often stand beside their per cents.
        weights = [np.nan_to_num(read_weights(table, column)) for column in found]
        if all(own.any() and are_sums(own / own.sum(), weights[0] / weights[0].sum()) for own in weights):
            found = [max(zip(found, weights, strict=True), key=lambda pair: len(np.unique(pair[1])))[0]]
    return only_column(table, found, WEIGHT, EXAMPLE) if found else None, times, warnings


def _are_shares(table: InputTable, column: int) -> bool:
    total = np.nansum(without_per_cent_signs(table, column))
    return bool(np.isclose(total, (1, 100), rtol=0.01).any())


def _doubt(table: InputTable, column: int, finding: str, is_weight: bool) -> Caution:
    return Caution(
        "scatter-weights-in-doubt",
        f"The numbers in {table.label(column)} {finding}. They were {'' if is_weight else 'not '}read as "
        'the weights. Head the column "weight" if they are weights, or else remove it.',
    )


def find_speeds(table: InputTable) -> dict[str, list[int]]:
    symbols = [re.sub(r"[\W_]", "", heading.name.lower()) for heading in table.headings]
    wind = find_named_columns(table, {"wind", "windspeed", "uw", "vw", "ws", "wspd"}, NO_SPEED)
    wind += [
        column
        for column, symbol in enumerate(symbols)
        if re.match(r"[uv](?:10|w)", symbol) and column not in wind
    ]
    ship = find_named_columns(table, {"speed", "shipspeed", "velocity", "v", "vs", "sog", "stw"}, NO_SPEED)
    return {"ship": [column for column in ship if column not in wind], "wind": wind}


def speed_unit(table: InputTable, column: int, default: str = "") -> str:
    heading = table.headings[column]
    in_name = "m/s" if heading.words[-2:] == ["m", "s"] else "/".join(heading.words[-2:])
    unit = normal_spelling(heading.stated_unit(SPEED) or (in_name if in_name in SPEED else default))
    if unit not in SPEED:
        raise InputError(
            f"{table.path}: {table.label(column)} may be in m/s or in knots. Put the unit in its heading, "
            'like "speed [kn]" or "wind [m/s]".'
        )
    return unit


def hs_unit(table: InputTable, column: int) -> str:
    table.require_one_unit(column)
    return length_unit(table, table.headings[column].stated_unit(LENGTH), "Hs") or "m"
