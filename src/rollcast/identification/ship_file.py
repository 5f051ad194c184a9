"""ship.json: a roll model with its random forcing, what it has seen, and how well it predicted what it had not."""

import json
import zlib
from collections.abc import Callable
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from rollcast.cautions import Caution
from rollcast.durable import write_whole
from rollcast.errors import InputError
from rollcast.identification.direction_weights import DirectionWeights
from rollcast.identification.errors import PredictionErrors
from rollcast.identification.forcing import RandomForcing
from rollcast.identification.model import RollModel
from rollcast.identification.ship_checks import check_ship
from rollcast.identification.sway.model import model_from_stored
from rollcast.identification.training_range import Course, TrainingRange, TrainingSea
from rollcast.sea.spectra import Spectrum
from rollcast.sea.wind import Wind

SHIP_FILE = "ship.json"
_FORMAT, _VERSION, NEWEST_VERSION = "rollcast ship", 2, 3
_LARGEST_FILE = 3 * 10**8  # bytes: a hull of several million faces
_MEND = "Give the ship.json that rollcast learn or a trace study wrote, or let them write it again."
_Ship = TypeVar("_Ship")
_FORMAT_1_RUNS = 6  # the fewest predictions behind the one error that such a file has


@dataclass(frozen=True, eq=False)
class ShipFile:
    """A learned ship. Its errors, and the `trace_error` that records give, are of roll that a fit had not seen."""

    model: RollModel
    seen: TrainingRange
    trace_error: float | None = None
    errors: PredictionErrors | None = None
    others: tuple[RollModel, ...] = ()  # fits that the data cannot tell from `model`
    forcing: RandomForcing | None = None
    weights: DirectionWeights | None = None  # by which a given sea's components make the model's input
    disagreements: dict[tuple[float, ...], tuple[float, float]] = field(
        default_factory=dict, init=False
    )  # a cache

    @property
    def is_sound(self) -> bool:
        """Whether it is worth saving: it comes to rest in calm water, and predicts better than no roll at all."""
        return not self.errors or (
            self.errors.settles and (self.errors.is_useful or self.errors.trace_error < 1)
        )

    def forcing_at(self, threshold: float) -> Spectrum | None:
        """The random forcing's spectrum, for rates of this angle."""
        return self.forcing.spectrum(min(threshold, self.seen.largest_roll)) if self.forcing else None

    def with_forcing(self, sea: Spectrum, threshold: float) -> Spectrum:
        """All that drives the model in this sea, as the ship meets it."""
        forcing = self.forcing_at(threshold)
        return sea.plus(forcing) if forcing else sea

    @classmethod
    def read(cls, path: Path) -> "ShipFile":
        """Raises `InputError` unless the file is whole and sound, and one that this release knows."""
        return read_ship_file(path, cls.from_stored)

    @classmethod
    def from_stored(cls, stored: dict[str, Any]) -> "ShipFile":
        """Raises `ValueError`, which names the key."""
        check_ship(stored)
        model, seen, held_out = model_from_stored(stored["model"]), stored["seen"], stored["held_out"]
        waves, forcing = seen.get("waves"), stored.get("forcing")
        seen = TrainingRange(
            tuple(TrainingSea(**sea) for sea in seen["seas"]),
            seen["largest_roll"],
            seen["seconds"],
            seen.get("wind") and Wind(**seen["wind"]),
            seen["speed"],
            waves=waves
            and Spectrum(np.array(waves["omega"]), np.array(waves["density"]), model.scales.wave_period),
            course=seen.get("course") and Course(**seen["course"]),
        )
        return cls(
            model,
            seen,
            held_out.get("trace_error"),
            _errors(held_out, seen.largest_roll),
            tuple(map(model_from_stored, stored.get("other_fits") or [])),
            forcing
            and RandomForcing(**forcing | {key: np.array(forcing[key]) for key in ("omega", "density")}),
            DirectionWeights.from_stored(own) if (own := stored.get("direction_weights")) else None,
        )

    def on(self, course: Course | None) -> "ShipFile":
        """With the course on which its runs were made."""
        return replace(self, seen=replace(self.seen, course=course))

    def write(self, path: Path) -> None:
        seen, errors = self.seen, self.errors
        stored = {
            "format_version": _VERSION,
            "seen": {
                "seas": [sea._asdict() for sea in seen.seas],
                "largest_roll": seen.largest_roll,
                "seconds": seen.seconds,
                "wind": seen.wind and asdict(seen.wind),
                "speed": seen.speed,
                "waves": seen.waves and {"omega": seen.waves.omega, "density": seen.waves.density},
                "course": seen.course and seen.course._asdict(),
            },
            "held_out": {
                "trace_error": self.trace_error,
                "wave_error": errors and errors.scatter,
                "errors": errors and asdict(errors),
            },
            "model": self.model.stored(),
            "direction_weights": self.weights and self.weights.stored(),
            "forcing": self.forcing and asdict(self.forcing),
            "other_fits": [each.stored() for each in self.others],
        }
        write_ship_file(path, stored)

    def own_error(self) -> Caution:
        """What to say of figures that rest on this model alone."""
        if self.trace_error is not None:
            size = f"Its roll was off by {self.trace_error:.0%} in a record that it had not seen."
        elif self.errors:
            size = f"Its predictions of new runs were off by as much as {self.errors.scatter:.1%} of the waves' height."
        else:
            size = "It has had too few runs to measure that error, so the intervals are wide."
        return learned_alone(size)


def learned_alone(size: str) -> Caution:
    """`size` is a sentence on the ship's error."""
    return Caution(
        "learned-ship-alone",
        f"The figures are the learned ship's, and their intervals include its own error. {size} "
        "To check it in this sea, put the ship under [ship], and run trace with your solver.",
    )


def read_ship_file(path: Path, build: Callable[[dict[str, Any]], _Ship]) -> _Ship:
    """Of any kind of learned ship. `build` checks the content, and raises `ValueError` at a fault."""
    try:
        stored = json.loads(path.read_bytes()) if path.stat().st_size < _LARGEST_FILE else None
    except OSError as error:
        raise InputError(f"{path} cannot be read ({error.strerror}). {_MEND}") from None
    except (ValueError, RecursionError):
        raise InputError(f"{path} is damaged: it is not whole JSON. {_MEND}") from None
    if not isinstance(stored, dict) or stored.get("format") != _FORMAT:
        raise InputError(f"{path} is not a learned ship. {_MEND}")
    if isinstance(version := stored.get("format_version"), int) and version > NEWEST_VERSION:
        raise InputError(f"{path} is from a newer rollcast (format {version}). Upgrade rollcast.")
    if stored.pop("checksum", None) != _checksum(stored):
        raise InputError(f"{path} is damaged: its content has changed since it was written. {_MEND}")
    try:
        return build(stored)
    except (TypeError, ValueError) as error:
        raise InputError(f"{path} is damaged: {error}. {_MEND}") from None


def write_ship_file(path: Path, content: dict[str, Any]) -> None:
    stored = json.loads(json.dumps({"format": _FORMAT} | content, default=lambda numbers: numbers.tolist()))
    write_whole(path, json.dumps(stored | {"checksum": _checksum(stored)}, indent=1) + "\n")


def _errors(held_out: dict[str, Any], level: float) -> PredictionErrors | None:
    if stored := held_out.get("errors"):
        return PredictionErrors(**stored | {"misfit": tuple(stored["misfit"])})
    # Format 1 has one figure. A large roll's error is about half of a whole trace's.
    trace_error = held_out.get("trace_error")
    scatter = held_out.get("wave_error") if trace_error is None else trace_error / 2
    if scatter is None:
        return None
    return PredictionErrors(_FORMAT_1_RUNS, 0.0, scatter, (0.0, 0.0), 0, 1.0, level, True, trace_error or 1.0)


def _checksum(stored: dict[str, Any]) -> int:
    """Of the values alone, so that the file's layout and line ends may change."""
    values = json.loads(json.dumps(stored), parse_int=float)
    return zlib.crc32(json.dumps(values, sort_keys=True).encode())
