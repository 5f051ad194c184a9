"""A hindcast or a buoy's record: a time series with one sea state in each row, and no weights."""

import re

import numpy as np

from rollcast.arrays import Flags, Floats
from rollcast.cautions import Caution
from rollcast.errors import InputError
from rollcast.files.scatter.columns import (
    EXAMPLE,
    WEIGHT,
    choose_period,
    find_heights,
    find_periods,
    find_speeds,
    hs_unit,
    is_of_whole_sea,
    name_of,
    preferring,
    speed_unit,
)
from rollcast.files.scatter.row_times import RowTimes, is_running_number, times_in_numbers, weights_by_step
from rollcast.files.scatter.sea_states import HIGHEST_HS, LONGEST_PERIOD, SeaStates
from rollcast.files.stated_units import require_seconds
from rollcast.files.table.cells import find_missing_codes
from rollcast.files.table.table import InputTable, find_repeats, list_columns, only_column
from rollcast.files.units import ANGLE, LENGTH, SPEED, normal_spelling

_DIRECTION = re.compile(r"\b(?:mwd|vmdr|thq|dm|mdir|vped|pwd|dp|pdir|dirp|dirm|wavedir|dir|direction)\b")
_NO_DIRECTION = re.compile(r"\b(?:current|ship|vessel|relative|spread\w*|width|std)\b")
_WIND_CODES = ("ff", "si 10", "wsp", "w 10")
_EAST, _NORTH = (
    r"u 10|10 m? ?u|uwnd|u wind|wind u|eastward wind",
    r"v 10|10 m? ?v|vwnd|v wind|wind v|northward wind",
)
_NO_WEIGHT = {"year", "month", "day", "hour", "lat", "latitude", "lon", "longitude", "depth", "dd", "wdir"}
_SHORTEST_PERIOD = 1.0  # s. ERA5's "tp" is the rain in metres, which stays below this.
_FEWEST_DIRECTIONS = 10  # different ones, to tell their unit by
_MANY_ROWS = 0.1  # of the rows; fewer can hardly shift a climate


def read_hindcast(
    table: InputTable, hs_column: int, times: RowTimes, period_request: str | None
) -> SeaStates:
    periods = [column for column in find_periods(table) if not _DIRECTION.search(name_of(table, column))]
    periods = preferring(periods, lambda column: _holds_periods(table, column))
    period_column = choose_period(table, periods, period_request, by_rank=True)
    require_seconds(table, period_column)
    unit = hs_unit(table, hs_column)
    hs, period = _measured(table, hs_column) * LENGTH[unit], _measured(table, period_column)
    table.refuse(
        hs > HIGHEST_HS, hs_column, "no sea is so high. Check the unit, or write NaN for a missing value"
    )
    table.refuse(
        period > LONGEST_PERIOD, period_column, "no sea has so long a period. Correct it, or write NaN"
    )
    calm = hs == 0
    whole = (hs > 0) & (period > 0)
    if not whole.any():
        raise InputError(
            f"{table.path}: no row has waves in both {table.label(hs_column)} and {table.label(period_column)}. "
            "Check that the position is at sea, and that waves were recorded there."
        )
    period[calm & ~(period > 0)] = np.median(period[whole])
    whole |= calm

    used = {hs_column, period_column}
    sources = [f"Hs from {table.label(hs_column)} in {unit}", f"periods from {table.label(period_column)}"]
    kept, extras, warnings = whole.copy(), {}, []
    for name, (columns, values, how) in _read_extras(table, calm).items():
        used.update(columns)
        if 2 * np.isnan(values[whole]).sum() > whole.sum():
            sentence = (
                f"The {name} in {list_columns(table, columns)} is missing in most rows, so it is not used."
            )
            warnings.append(Caution("hindcast-missing-values", sentence))
        else:
            kept &= np.isfinite(values)
            extras[name] = values
            sources.append(f"{name} from {' and '.join(map(table.label, columns))} {how}")
    if times.values is None:
        times = times_in_numbers(table, _running_numbers(table, hs_column, used))
    weight = np.ones(kept.sum()) if times.values is None else weights_by_step(times.values[kept])
    warnings += _check_rows(table, times, kept)

    weighing = (
        "and the rows have equal weights" if (weight == 1).all() else "weighted by its changing time step"
    )
    sentences = [", ".join(sources), f"This is a series of sea states, {weighing}"]
    if not kept.all():
        sentences.append(f"Missing values caused {(~kept).sum():,} of the rows to be left out")
    if (calm & kept).any():
        sentences.append(f"The sea is calm (Hs 0) in {(calm & kept).sum():,} of the rows")
    if unused := [column for column in range(len(table.columns)) if column not in {*used, *times.parts}]:
        sentences.append(f"These columns are not used: {list_columns(table, unused)}")
    speed, wind, direction = (
        extras[name][kept] if name in extras else None
        for name in ("ship speed", "wind speed", "wave direction")
    )
    heading, source = table.headings[period_column].name, ". ".join(sentences)
    return SeaStates(
        hs[kept], period[kept], weight, heading, "", source, tuple(warnings), speed, wind, direction, True
    )


def _measured(table: InputTable, column: int, is_signed: bool = False) -> Floats:
    """NaN where a value is missing. Below 0, a height, a period or a speed can only be a mark for that."""
    values = table.numbers(column)
    values[find_missing_codes(values) | ((values < 0) & (not is_signed))] = np.nan
    return values


def _holds_periods(table: InputTable, column: int) -> bool:
    if table.holds_words(column) or table.holds_timestamps(column):
        return False
    return bool((_measured(table, column) > _SHORTEST_PERIOD).any())


def _read_extras(table: InputTable, calm: Flags) -> dict[str, tuple[list[int], Floats, str]]:
    """For each further quantity: its columns, its values in SI, and how they were read."""
    extras, speeds = {}, find_speeds(table)
    names = {column: name_of(table, column) for column in range(len(table.columns))}
    east, north = (
        [column for column, name in names.items() if re.match(rf"(?:{side})\b", name)]
        for side in (_EAST, _NORTH)
    )
    components = [east[0], north[0]] if east and north else []
    coded = [column for column, name in names.items() if name in _WIND_CODES]
    others = components + find_heights(table) + find_periods(table)  # as "height of wind waves and swell"
    winds = [
        column for column in speeds["wind"] + coded if column not in others and not table.holds_words(column)
    ]
    # A wind at no stated height is taken to be at 10 m.
    at_10_m = [column for column in winds if not re.search(r"\b(?!10\b)\d", names[column])]
    if components and not at_10_m:
        winds = components
    elif winds:
        winds = [only_column(table, at_10_m or winds, "the wind speed", EXAMPLE)]
    if winds:
        units = [speed_unit(table, column, default="m/s") for column in winds]
        parts = [
            _measured(table, column, len(winds) > 1) * SPEED[unit]
            for column, unit in zip(winds, units, strict=True)
        ]
        extras["wind speed"] = winds, np.linalg.norm(parts, axis=0), f"in {units[0]}"
    if ships := [column for column in speeds["ship"] if column not in components]:
        column = only_column(table, ships, "the ship speed", EXAMPLE)
        unit = speed_unit(table, column)
        extras["ship speed"] = [column], _measured(table, column) * SPEED[unit], f"in {unit}"
    if directions := _find_directions(table):
        values, how = _read_direction(table, directions[0])
        values[calm & np.isnan(values)] = 0
        extras["wave direction"] = directions[:1], values, how
    return extras


def _find_directions(table: InputTable) -> list[int]:
    """The directions of the whole sea, the best first: the mean, then a bare "dir", then the peak's."""
    names = {column: name_of(table, column) for column in range(len(table.columns))}
    found = [
        column
        for column, name in names.items()
        if _DIRECTION.search(name)
        and not (_NO_DIRECTION.search(name) or "wind" in name or name == "w dir" or table.holds_words(column))
        and is_of_whole_sea(table, column)
    ]
    is_peak = {column: bool(re.search(r"\bp|p\b|vped|maximum", names[column])) for column in found}
    return sorted(found, key=lambda column: (is_peak[column], names[column] in ("dir", "direction")))


def _read_direction(table: InputTable, column: int) -> tuple[Floats, str]:
    """Return where the waves come from, clockwise from north."""
    heading, values = table.headings[column], table.numbers(column)
    values[(np.abs(values) > 360) | (np.isin(values, (-99, -99.9, -99.99)))] = np.nan  # 99 is a direction
    written = normal_spelling(heading.stated_unit(ANGLE))
    # In degrees, so many directions would all lie within 7° of north.
    looks_like_rad = len(np.unique(values)) > _FEWEST_DIRECTIONS and not (np.abs(values) > 6.3).any()
    unit = "rad" if ANGLE.get(written) == 1 or (not written and looks_like_rad) else "deg"
    # The heading may say which way is meant, and so may a line about this column above the table.
    about = [line for _, line in table.preamble if re.match(rf"\W*{re.escape(heading.name)}\b", line)]
    said = re.search(
        r"(?<![a-z])(from|to|towards?)(?![a-z])", " ".join([*heading.words, heading.unit, *about]).lower()
    )
    goes_to = (
        said[1] != "from" if said else not {"thq", "pdir"}.isdisjoint(heading.words)
    )  # as NORA3 has them
    way = "to which the waves go, and turned by 180°" if goes_to else "from which the waves come"
    how = f"in {unit}, taken as the compass direction {way}"
    return (values * ANGLE[unit] + np.pi * goes_to) % (2 * np.pi), how


def _running_numbers(table: InputTable, hs_column: int, used: set[int]) -> list[int]:
    """Where there are no dates, a column that cannot be explained may be the weights under a strange name."""
    known = {*used, *find_heights(table), *find_periods(table, of_known_kind=True), *_find_directions(table)}
    others = [
        column for column in range(len(table.columns)) if column not in used and not table.holds_words(column)
    ]
    running = [column for column in others if is_running_number(table.numbers(column), column < hs_column)]
    unknown = [
        column
        for column in others
        if column not in {*known, *running} and name_of(table, column) not in _NO_WEIGHT
    ]
    unknown += [column for column in range(len(table.columns)) if "%" in "".join(table.first_cells(column))]
    if unknown and times_in_numbers(table, running).values is None:
        raise InputError(
            f"{table.path}: no column is headed as {WEIGHT}, and it is not clear what "
            f'{table.label(unknown[0])} holds. If it is the weight, head it "weight". If the rows are a series '
            "of sea states, add a column of dates, or remove that column."
        )
    return running


def _check_rows(table: InputTable, times: RowTimes, kept: Flags) -> list[Caution]:
    if not kept.any():
        raise InputError(
            f"{table.path}: every row has a missing value. Remove the columns that are not needed."
        )
    warnings = []
    if (~kept).mean() > _MANY_ROWS:
        warnings.append(
            Caution(
                "hindcast-missing-values",
                f"{(~kept).sum():,} of the {len(kept):,} rows have missing values and were left out, first in "
                f"line {table.lines[kept.argmin()]}. If storms or whole seasons are missing, the result is biased.",
            )
        )
    # Dates without a time of day repeat in any hourly series.
    own = (
        times.values[kept]
        if times.values is not None and (times.values % 86400).any()
        else np.arange(kept.sum(), dtype=float)
    )
    if (repeated := find_repeats(own)).mean() > _MANY_ROWS:
        warnings.append(
            Caution(
                "hindcast-repeated-times",
                f"{repeated.sum():,} rows repeat the time of an earlier row, first in line "
                f"{table.lines[kept][repeated.argmax()]}. All were used. If they are of several positions, the "
                "result is a mean over those.",
            )
        )
    return warnings
