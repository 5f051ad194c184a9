"""Compiled loops over the bytes of a long table.

They take only what is beyond doubt. All else they mark as odd, for the rules that read short tables.
"""

from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from rollcast.arrays import Flags, Floats, Ints
from rollcast.compiled import compiled

Bytes = NDArray[np.uint8]

# Of rows.
PLAIN, BLANK, ODD = 0, 1, 3
# Of cells, beside PLAIN and ODD. Beside the other mark, 1.234 and 1,234 are thousands.
POINT, COMMA, POINT_OR_THOUSANDS, COMMA_OR_THOUSANDS, ODD_AGAIN = 4, 5, 6, 7, 8

_TAB, _RETURN, _SPACE, _QUOTE, _HASH, _PLUS, _COMMA, _MINUS, _POINT, _ZERO, _NINE, _COLON = b'\t\r "#+,-.09:'
_E, _D, _N = b"edn"
_LOWER_CASE = 32
_TEN, _ROOM_FOR_A_DIGIT = np.uint64(10), np.uint64(10**18)
_LARGEST_POWER = 250
_EXACT_POWERS = [Fraction(10) ** power for power in range(-_LARGEST_POWER, _LARGEST_POWER + 1)]
_POWERS = np.array([float(power) for power in _EXACT_POWERS])
_POWER_ERRORS = np.array([float(power - Fraction(float(power))) for power in _EXACT_POWERS])
_SPLITTER = 2.0**27 + 1
_OPENS_A_ROW = np.array([byte < 128 and (chr(byte).isalnum() or chr(byte) in "+-.") for byte in range(256)])


def stops_for(delimiter: str) -> Flags:
    """Mark the bytes that end a cell, or put it in doubt."""
    stops = np.zeros(256, dtype=bool)
    stops[:_SPACE] = stops[[_QUOTE, _HASH, ord(delimiter)]] = True
    stops[_TAB] = delimiter in " \t"
    stops[128:] = delimiter == " "  # some of these are spaces too
    return stops


@compiled(error_model="numpy")
def locate(
    data: Bytes, starts: Ints, delimiter: int, stops: Flags, words: Ints, bounds: Ints, kinds: Bytes
) -> None:
    """Check each line's shape, and find its cells: `bounds[row, column]` count from the line's start.

    Between spaces, a cell of column i is `words[i]` words long: a date and its time of day are two.
    """
    spaced, width = delimiter == _SPACE, len(words)
    padding = _SPACE if delimiter == _TAB else _TAB
    for row in range(len(kinds)):
        at, end = starts[row], starts[row + 1] - 1
        if end > at and data[end - 1] == _RETURN:
            end -= 1
        kind, cell, word, begin, stop = BLANK, 0, 0, at, at
        while True:
            while at < end and (data[at] == _SPACE or data[at] == padding):
                at += 1
            if spaced and at == end:
                break
            if word == 0:
                begin = at
            if at < end and data[at] == _QUOTE:
                begin = at = at + 1
                while at < end and data[at] != _QUOTE and data[at] != _HASH:
                    at += 1
                if at == end or data[at] == _HASH or word > 0:
                    kind = ODD
                    break
                stop, at, word = at, at + 1, 99
            else:
                if kind == PLAIN and at + 1 < end and data[at] == _HASH and data[at + 1] | _LOWER_CASE == _N:
                    at += 1  # #N/A
                while at < end and not stops[data[np.uint64(at)]]:
                    at += 1
                stop, word = at, word + 1
                while stop > begin and (data[stop - 1] == _SPACE or data[stop - 1] == padding):
                    stop -= 1
            if at < end and data[at] != delimiter and not (spaced and data[at] == _TAB):
                kind = ODD
                break
            if stop > begin:
                if cell >= width or (kind == BLANK and not _OPENS_A_ROW[data[begin]]):
                    kind = ODD
                    break
                kind = PLAIN
            if cell >= width or word >= words[cell]:
                if cell < width:
                    bounds[row, cell, 0], bounds[row, cell, 1] = begin - starts[row], stop - starts[row]
                cell, word = cell + 1, 0
            if at == end:
                break
            at += 1
        kinds[row] = ODD if kind == PLAIN and cell < width else kind


@compiled(error_model="numpy")
def _nearest_float(digits: np.uint64, power: int, is_cut: bool) -> float:
    """Return digits · 10^power as `float` rounds it, or NaN if it lies too close to a tie to tell.

    The product is formed in twice the precision, after Dekker (1971). `is_cut` says that more digits follow.
    """
    high = float(digits)
    if high < 2.0**53 and -22 <= power <= 22:  # both factors are exact
        scale = _POWERS[_LARGEST_POWER + abs(power)]
        return float(high * scale if power > 0 else high / scale)
    if abs(power) > _LARGEST_POWER:
        return np.nan
    low = float(np.int64(digits - np.uint64(high)))
    scale = _POWERS[_LARGEST_POWER + power]
    product = high * scale
    a, b = _SPLITTER * high - (_SPLITTER * high - high), _SPLITTER * scale - (_SPLITTER * scale - scale)
    rest = a * b - product + a * (scale - b) + (high - a) * b + (high - a) * (scale - b)
    rest += high * _POWER_ERRORS[_LARGEST_POWER + power] + low * scale
    doubt = 1e-29 * product
    least, most = product + (rest - doubt), product + (rest + doubt + is_cut * scale)
    return float(least) if least == most else np.nan


@compiled(error_model="numpy")
def read_numbers(data: Bytes, begins: Ints, ends: Ints, plain: Flags, values: Floats, kinds: Bytes) -> None:
    """Read cells with either decimal mark. ODD_AGAIN has the text of the last odd cell, as each NaN has."""
    odd_begin, odd_length = 0, -1
    for row in range(len(begins)):
        begin, end = begins[row], ends[row]
        values[row], kinds[row] = np.nan, PLAIN
        if not plain[row]:
            kinds[row], odd_length = ODD, -1
            continue
        if begin == end:
            continue
        first = begin + (data[begin] == _MINUS or data[begin] == _PLUS)
        at, mark_at, power, digits, is_cut = first, -1, 0, np.uint64(0), False
        while at < end:
            byte = data[np.uint64(at)]
            if _ZERO <= byte <= _NINE:
                if digits < _ROOM_FOR_A_DIGIT:
                    digits = digits * _TEN + np.uint64(byte - _ZERO)
                    power -= mark_at >= 0
                else:
                    power += mark_at < 0
                    is_cut |= byte != _ZERO
            elif mark_at < 0 and (byte == _POINT) | (byte == _COMMA):
                mark_at = at
            else:
                break
            at += 1
        kind, has_digits = PLAIN, at - first > (mark_at >= 0)
        if mark_at >= 0:
            grouped = at == end and end - mark_at == 4 and 0 < mark_at - first <= 3 and data[first] != _ZERO
            kind = (POINT if data[mark_at] == _POINT else COMMA) + 2 * grouped
        if at + 1 < end and (data[at] | _LOWER_CASE == _E or data[at] | _LOWER_CASE == _D):
            sign = data[at + 1]
            at += 1 + (((sign == _MINUS) | (sign == _PLUS)) & (at + 2 < end))
            exponent = 0
            while at < end and _ZERO <= data[at] <= _NINE and exponent < 1000:
                exponent = 10 * exponent + data[at] - _ZERO
                at += 1
            power += -exponent if sign == _MINUS else exponent
        number = _nearest_float(digits, power, is_cut)
        if at == end and has_digits and number >= 0:
            values[row], kinds[row] = -number if data[begin] == _MINUS else number, kind
            continue
        same = 0
        while same < odd_length == end - begin and data[begin + same] == data[odd_begin + same]:
            same += 1
        kinds[row] = ODD_AGAIN if same == odd_length else ODD
        odd_begin, odd_length = begin, end - begin


@compiled(error_model="numpy")
def read_clocks(
    data: Bytes, begins: Ints, ends: Ints, plain: Flags, fresh: Flags, whole: NDArray[np.int16], part: Floats
) -> None:
    """Read the ``:mm:ss.fff`` in each cell as whole seconds and a part of one.

    A cell is `fresh` if anything around that differs from the cell above: the date, the hour or the zone.
    """
    head, head_length, tail, tail_length = 0, -1, 0, -1
    for row in range(len(begins)):
        begin, end = begins[row], ends[row]
        fresh[row], whole[row], part[row] = True, 0, 0.0
        if not plain[row]:
            head_length = -1
            continue
        colon, differs = begin, False
        while colon < end and data[np.uint64(colon)] != _COLON:
            differs |= data[np.uint64(colon)] != data[np.uint64(head + colon - begin)]
            colon += 1
        timed, seconds = colon + 6 <= end and data[colon + 3] == _COLON, 0
        for at in (colon + 1, colon + 4):
            timed = timed and _ZERO <= data[at] <= _ZERO + 5 and _ZERO <= data[at + 1] <= _NINE
            if timed:
                seconds = 60 * seconds + 10 * (data[at] - _ZERO) + data[at + 1] - _ZERO
        rest = colon + 6
        if timed:
            whole[row] = seconds
            if rest + 1 < end and (data[rest] == _POINT) | (data[rest] == _COMMA):
                at, number = rest + 1, 0
                while at < end and _ZERO <= data[at] <= _NINE:
                    number = 10 * number + data[at] - _ZERO
                    at += 1
                if 1 < at - rest <= 16:
                    part[row], rest = number / _POWERS[_LARGEST_POWER + at - rest - 1], at
        else:
            rest = colon
        same = 0
        while same < tail_length == end - rest and data[rest + same] == data[tail + same]:
            same += 1
        # With the colon, so that a cell cut off at the hour differs.
        length = colon - begin + timed
        fresh[row] = differs or length != head_length or same != tail_length or end - rest != tail_length
        head, head_length, tail, tail_length = begin, length, rest, end - rest
