"""ship.json: a roll model, what it has seen, and how well it predicted what it had not."""

import json
import math
import zlib
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from rollcast.cautions import Caution
from rollcast.durable import write_whole
from rollcast.errors import InputError
from rollcast.identification.model import RollModel
from rollcast.identification.sway_model import model_from_stored
from rollcast.sea.wind import Wind

SHIP_FILE = "ship.json"
_FORMAT, _VERSION = "rollcast ship", 1
_LARGEST_FILE = 10**7  # bytes
# A model holds this far beyond the seas that it has seen.
_OTHER_PERIOD, _HIGHER_WAVES, _OTHER_WIND_OR_SPEED = 1.25, 1.2, 0.05


@dataclass(frozen=True)
class TrainingRange:
    """What a model has learned from. The seas are as the ship met them."""

    seas: tuple[tuple[float, float], ...]  # Hs (m) and Tp (s)
    largest_roll: float  # rad
    seconds: float
    wind: Wind | None = None
    speed: float = 0.0  # m/s

    @property
    def description(self) -> str:
        wind = f", and sails in the wind of {self.wind.speed:.3g} m/s that it had" if self.wind else ""
        return (
            f"The learned ship has seen {self.seconds / 60:,.0f} min of roll, up to "
            f"{math.degrees(self.largest_roll):.1f}°{wind}."
        )

    def beyond(self, hs: float, tp: float, angle: float, wind_speed: float, speed: float) -> list[Caution]:
        """A warning for each way in which a sea, as the ship meets it, and an angle are new to the model."""
        heights, periods = zip(*self.seas, strict=True)
        own_wind, news = self.wind.speed if self.wind else 0.0, []
        if not min(periods) / _OTHER_PERIOD <= tp <= max(periods) * _OTHER_PERIOD:
            span = " to ".join(dict.fromkeys(f"{each:.3g}" for each in (min(periods), max(periods))))
            news.append(f"has met peak periods of {span} s, and this sea's is {tp:.3g} s")
        if hs > _HIGHER_WAVES * max(heights):
            news.append(f"has seen seas up to Hs {max(heights):.3g} m, and this one has {hs:.3g} m")
        if angle > self.largest_roll:
            news.append(
                f"has seen no roll past {math.degrees(self.largest_roll):.1f}°, and the threshold is "
                f"{math.degrees(angle):.1f}°. A spring holds it back beyond what it has seen"
            )
        if not math.isclose(wind_speed, own_wind, rel_tol=_OTHER_WIND_OR_SPEED):
            news.append(
                f"knows only a wind of {own_wind:.3g} m/s. It sails in that, and not in {wind_speed:.3g} m/s"
            )
        if not math.isclose(speed, self.speed, rel_tol=_OTHER_WIND_OR_SPEED):
            news.append(f"knows only a speed of {self.speed:.3g} m/s, and its speed here is {speed:.3g} m/s")
        ending = "The figures may be far off. Let it learn from runs or records in these conditions."
        return [Caution("beyond-what-was-learned", f"The learned ship {each}. {ending}") for each in news]


@dataclass(frozen=True, eq=False)
class ShipFile:
    """Records give a `trace_error`, and a study gives a `wave_error`. Both are of roll that a fit had not seen."""

    model: RollModel
    seen: TrainingRange
    trace_error: float | None = None
    wave_error: float | None = None

    @classmethod
    def read(cls, path: Path) -> "ShipFile":
        """Raises `InputError` unless the file is whole, and one that this release knows."""
        mend = "Give the ship.json that rollcast learn or a trace study wrote, or let them write it again."
        try:
            stored = json.loads(path.read_bytes()) if path.stat().st_size < _LARGEST_FILE else None
        except OSError as error:
            raise InputError(f"{path} cannot be read ({error.strerror}). {mend}") from None
        except (ValueError, RecursionError):
            raise InputError(f"{path} is damaged: it is not whole JSON. {mend}") from None
        if not isinstance(stored, dict) or stored.get("format") != _FORMAT:
            raise InputError(f"{path} is not a learned ship. {mend}")
        if isinstance(version := stored.get("format_version"), int) and version > _VERSION:
            raise InputError(f"{path} is from a newer rollcast (format {version}). Upgrade rollcast.")
        if stored.pop("checksum", None) != _checksum(stored):
            raise InputError(f"{path} is damaged: its content has changed since it was written. {mend}")
        try:
            seen = stored["seen"]
            seas = tuple((sea["hs"], sea["tp"]) for sea in seen["seas"])
            seen = TrainingRange(**seen | {"seas": seas, "wind": seen["wind"] and Wind(**seen["wind"])})
            return cls(model_from_stored(stored["model"]), seen, **stored["held_out"])
        except (KeyError, TypeError, ValueError) as error:
            raise InputError(f"{path} is damaged ({error}). {mend}") from None

    def write(self, path: Path) -> None:
        stored = {
            "format": _FORMAT,
            "format_version": _VERSION,
            "seen": asdict(self.seen) | {"seas": [{"hs": hs, "tp": tp} for hs, tp in self.seen.seas]},
            "held_out": {"trace_error": self.trace_error, "wave_error": self.wave_error},
            "model": self.model.stored(),
        }
        write_whole(path, json.dumps(stored | {"checksum": _checksum(stored)}, indent=1) + "\n")

    def own_error(self) -> Caution:
        """What to say of figures that rest on this model alone."""
        if self.trace_error is not None:
            size = f"Its roll was off by {self.trace_error:.0%} in a record that it had not seen."
        elif self.wave_error is not None:
            size = f"Its predictions of new runs were off by as much as {self.wave_error:.1%} of the waves' height."
        else:
            size = "It has had too few runs to measure that error."
        return Caution(
            "learned-ship-alone",
            f"The figures are the learned ship's, and its own error is outside their intervals. {size} "
            "To include the error, put the ship under [ship], and run trace with your solver.",
        )


def _checksum(stored: dict[str, Any]) -> int:
    """Of the values alone, so that the file's layout and line ends may change."""
    values = json.loads(json.dumps(stored), parse_int=float)
    return zlib.crc32(json.dumps(values, sort_keys=True).encode())
