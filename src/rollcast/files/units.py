"""Spellings of units, their factors to SI and radians, and quantities that are written with one."""

import math
import re
import unicodedata
from collections.abc import Mapping
from numbers import Real

from rollcast.errors import InputError
from rollcast.files.table.cells import decimal_mark, plain_number, to_float


def _spelled(*groups: tuple[float, str]) -> dict[str, float]:
    return {spelling: factor for factor, spellings in groups for spelling in spellings.split()}


LENGTH = _spelled(
    (1.0, "m metre metres meter meters"),
    (0.01, "cm centimetre centimetres centimeter centimeters"),
    (0.001, "mm millimetre millimetres millimeter millimeters"),
    (0.3048, "ft foot feet"),
    (0.0254, "in inch inches"),
)
# "grad" is left out: it is a degree in German and a gon in English.
ANGLE = _spelled((1.0, "rad rads radian radians"), (math.pi / 180, "deg degs degree degrees °"))
TIME = _spelled(
    (1.0, "s sec secs second seconds sek"),
    (1e-3, "ms msec millis millisecond milliseconds"),
    (1e-6, "us μs microsecond microseconds"),
    (1e-9, "ns nanosecond nanoseconds"),
    (60.0, "min mins minute minutes"),
    (3600.0, "h hr hrs hour hours"),
    (86400.0, "d day days"),
)
FREQUENCY = _spelled((2 * math.pi, "hz hertz cps"), (1.0, "rad/s rad/sec rads-1 radps"))
SPEED = _spelled(
    (1.0, "m/s m/sec ms-1 mps"), (1852 / 3600, "kn kt kts knot knots"), (1 / 3.6, "km/h kmh kph")
)
GRAVITY = 9.81  # m/s², for waves and ships
ACCELERATION = _spelled((1.0, "m/s2 m/sec2 m/s/s ms-2 ms2 mps2"), (GRAVITY, "g"), (0.3048, "ft/s2"))
_TONNE_FORCE = 9806.65  # N, by definition
_FORCE = _spelled((1.0, "n"), (1e3, "kn"), (1e6, "mn"), (_TONNE_FORCE, "t tf te tonne tonnes tonnef"))
MOMENT_PER_METRE = {
    f"{force}{times}m{per}": factor
    for force, factor in _FORCE.items()
    for times in ("", "-", "×")
    for per in ("/m", "perm", "m-1")
}
# Of responses, which are read in the unit that they have.
_UNCONVERTED = _spelled(
    (1.0, "pa hpa kpa mpa gpa bar mbar psi ksi n kn mn lbf kip kips tf nm knm mnm nmm tm kg t g gal v mv"),
    (1.0, "με ue ustrain μstrain microstrain microstrains μm um % ms2 mps2 dps degps °c degc rpm kw"),
)
_SIMPLE = frozenset({*LENGTH, *ANGLE, *TIME, *FREQUENCY, *SPEED, *_UNCONVERTED})
_QUANTITY = re.compile(r"([-+−–]?[\d.,][\d.,_'’\s]*(?:[eE][-+]?\d+)?)(.*)")
_FASTEST = 200.0  # m/s, of any ship or wind
_LARGEST_SCALE = 1000


def is_unit(text: str) -> bool:
    """Whether the text is a known unit, or is made of such, as ``m/s²`` and ``N_per_mm2`` are."""
    parts = [normal_spelling(part) for part in re.split(r"[_ ]per[_ ]|[/_ ·*]+", text.strip())]
    return all(part in _SIMPLE or re.sub(r"-?[1-4]$", "", part) in _SIMPLE for part in parts)


def normal_spelling(unit: str) -> str:
    """Reduce a unit to the form the tables use: ``m² · s / rad`` becomes ``m2s/rad``."""
    plain = unicodedata.normalize("NFKC", unit.replace("º", "°").replace("˚", "°")).lower()
    return re.sub(r"[\s^*·⋅.{}()\[\]]", "", plain.replace("−", "-"))


def are_unlike(one: str, other: str) -> bool:
    """Whether these are two units of one quantity, as deg and rad are, and deg and ° are not."""
    one, other = normal_spelling(one), normal_spelling(other)
    return any(
        one in units and other in units and units[one] != units[other]
        for units in (LENGTH, ANGLE, TIME, FREQUENCY, SPEED, MOMENT_PER_METRE)
    )


def parse_quantity(text: str, units: Mapping[str, float], mend: str, largest: float = math.inf) -> float:
    """Return, in SI, a number that is written with one of the `units`, or raise ValueError with the `mend`.

    The comma in 1,200 may mark decimals or thousands. It is refused, unless 1200 is beyond the `largest`.
    """
    match = _QUANTITY.fullmatch(text.strip())
    number = match and plain_number(match[1].strip().replace("_", ""))
    factor = match and units.get(normal_spelling(match[2]))
    if not number or not factor:
        raise ValueError(mend)
    mark = decimal_mark([number])
    value = to_float(number, mark or ".")
    if value is not None and mark is None and "," in number:
        decimal = number.replace(",", ".")
        if abs(value) * factor <= largest:
            raise ValueError(f"the comma may mark decimals or thousands. Write {decimal} or {value:g}")
        value = float(decimal)
    if value is None or not math.isfinite(value * factor):
        raise ValueError(mend)
    return value * factor


def parse_angle(text: str) -> float:
    """Return, in radians, an angle that is written with its unit.

    >>> parse_angle("0.7 rad"), round(parse_angle("40°"), 4)
    (0.7, 0.6981)
    """
    mend = f'"{text}" is not an angle with a unit. Write it like "40 deg" or "0.7 rad".'
    return parse_quantity(text, ANGLE, mend, largest=2 * math.pi)


def parse_duration(text: str) -> float:
    """Return, in seconds, a time that is written with its unit."""
    return parse_quantity(text, TIME, 'give seconds, or text such as "90 s", "30 min", "12 h" or "2 d"')


def parse_speed(text: str) -> float:
    """Return, in m/s, a speed that is written with its unit."""
    return parse_quantity(text, SPEED, 'give m/s, or text such as "12 kn"', largest=_FASTEST)


def parse_acceleration(text: str) -> float:
    """Return, in m/s², an acceleration that is written with its unit."""
    return parse_quantity(text, ACCELERATION, 'give m/s², or text such as "0.5 g"', largest=100 * GRAVITY)


def check_scale(scale: object, key: str) -> None:
    """Refuse what cannot be the scale of a model."""
    if not (isinstance(scale, Real) and 0 < float(scale) <= _LARGEST_SCALE):
        raise InputError(f"{key} is {scale!r}. Give the ship's length over the model's, such as 40.")
