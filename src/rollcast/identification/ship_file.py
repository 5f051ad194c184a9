"""ship.json: a roll model, what it has seen, and how well it predicted what it had not."""

import json
import zlib
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from rollcast.cautions import Caution
from rollcast.durable import write_whole
from rollcast.errors import InputError
from rollcast.identification.errors import PredictionErrors
from rollcast.identification.model import RollModel
from rollcast.identification.sway.model import model_from_stored
from rollcast.identification.training_range import TrainingRange, TrainingSea
from rollcast.sea.wind import Wind

SHIP_FILE = "ship.json"
_FORMAT, _VERSION = "rollcast ship", 1
_LARGEST_FILE = 10**7  # bytes


@dataclass(frozen=True, eq=False)
class ShipFile:
    """Records give a `trace_error`, and a study gives a `wave_error`. Both are of roll that a fit had not seen."""

    model: RollModel
    seen: TrainingRange
    trace_error: float | None = None
    wave_error: float | None = None
    errors: PredictionErrors | None = None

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
            seas = tuple(TrainingSea(**sea) for sea in seen["seas"])
            seen = TrainingRange(**seen | {"seas": seas, "wind": seen["wind"] and Wind(**seen["wind"])})
            return cls(model_from_stored(stored["model"]), seen, **stored["held_out"])
        except (KeyError, TypeError, ValueError) as error:
            raise InputError(f"{path} is damaged ({error}). {mend}") from None

    def write(self, path: Path) -> None:
        stored = {
            "format": _FORMAT,
            "format_version": _VERSION,
            "seen": asdict(self.seen)
            | {"seas": [sea._asdict() for sea in self.seen.seas], "wind_speeds": None},
            "held_out": {
                "trace_error": self.trace_error,
                "wave_error": self.errors.scatter if self.errors else self.wave_error,
            },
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
