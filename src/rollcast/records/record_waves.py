"""A record's components, and the checks that they are its waves."""

import math
import os
from dataclasses import replace
from pathlib import Path

import numpy as np

from rollcast.arrays import Floats
from rollcast.cautions import Caution
from rollcast.errors import InputError
from rollcast.files.free_waves import read_free_waves, waves_file
from rollcast.files.motions import Motions
from rollcast.files.series import TimeSeries
from rollcast.files.units import GRAVITY
from rollcast.identification.training_range import Course
from rollcast.sea.directional import Components
from rollcast.sea.free_waves import series_at
from rollcast.sea.travel import Travel, is_one_way, mean_direction

# Of the elevation's standard deviation. Second-order waves and a gauge's noise stay below the first.
_DIFFERENT, _UNRELATED = 0.2, 0.6
_OFF_DISPERSION = 0.03  # of the waves' frequency
_LIKE_A_COSINE = 0.03  # in the mean cosine about the heading, of which an hour's components are 0.01 off
_BELOW_PEAK = 0.37  # of the variance of a JONSWAP sea
_MOST_SAMPLES = 10**7  # radians of the quickest wave in a record


def components_beside(record: object, scale: float) -> tuple[np.recarray | None, str, list[Caution]]:
    """At full scale, with the name of their file."""
    if not (
        isinstance(record, str | os.PathLike) and Path(record).name and (path := waves_file(Path(record)))
    ):
        return None, "", []
    if (components := read_free_waves(path)) is None:
        sentence = (
            f"{path} has no columns amplitude and phase, so it was not read as the record's wave components."
        )
        return None, "", [Caution("waves-file-unused", sentence)]
    for name, factor in {"frequency": scale**-0.5, "amplitude": scale, "wave_number": 1 / scale}.items():
        components[name] *= factor
    return components, path.name, []


def elevation_of(components: np.recarray, name: str, roll: TimeSeries) -> TimeSeries:
    """At the times of the roll."""
    waves, amplitudes = Components.of(components)
    if np.abs(waves.frequency).max() * np.ptp(roll.time) > _MOST_SAMPLES:
        raise InputError(f"{name}: its frequencies are too high for so long a record. Give them in rad/s.")
    values = series_at(roll.time, waves.frequency, amplitudes[None])[0]
    return replace(roll, values=values, name="elevation", unit="m", unit_stated=True, notes=(), warnings=())


def compare_elevations(made: Floats, recorded: Floats, name: str, label: str) -> list[Caution]:
    """Raises `InputError` if the components make other waves than the record has."""
    misfit = float(np.nanstd(made - recorded) / np.nanstd(recorded))
    sentence = (
        f"{name} does not make the elevation of {label}: they differ by {misfit:.0%}. The elevation must be the sum of "
        "amplitude · cos(frequency · time + phase), on the record's clock and at the ship's mean place. Check the "
        "phases and the units. If the gauge is elsewhere, leave its column out."
    )
    if misfit > _UNRELATED:
        raise InputError(sentence)
    return [Caution("waves-file-differs", sentence)] if misfit > _DIFFERENT else []


def speed_of(components: np.recarray, stated: float | None, name: str) -> tuple[float, list[Caution]]:
    """The stated one, or else that at which a ship in deep water meets these waves at their frequencies."""
    waves = Components.of(components)[0]
    shift, ahead = (
        waves.sigma * (waves.omega - waves.frequency),
        waves.sigma * waves.wave_number * np.cos(waves.heading),
    )
    size = float(np.linalg.norm(waves.sigma * waves.omega))
    speed = stated or 0.0
    if (
        stated is None
        and np.linalg.norm(shift) > 1e-3 * size
        and np.linalg.norm(ahead) > 1e-3 * size / GRAVITY
    ):
        speed = max(float(shift @ ahead / (ahead @ ahead)), 0.0)
    if np.linalg.norm(shift - speed * ahead) <= _OFF_DISPERSION * size:
        return speed, []
    sentence = (
        f"The frequencies of {name} are not those at which a ship at {speed:.3g} m/s meets its waves in deep water. "
        "Give the frequencies of encounter, and check the speed, the wave numbers and the headings (0 in following seas)."
    )
    return speed, [Caution("waves-file-differs", sentence)]


def peak_wave_number(components: np.recarray) -> float:
    variance = components.amplitude**2
    return float(np.quantile(components.wave_number, _BELOW_PEAK, weights=variance, method="inverted_cdf"))


def travel_of(components: np.recarray, speed: float) -> Travel | None:
    return Travel.of(Components.of(components)[0], speed)


def along_travel(motions: Motions, components: np.recarray, speed: float) -> Motions:
    """With the movement along these waves' travel as its sway."""
    travel = travel_of(components, speed)
    moved = travel.movement({name: each.values for name, each in motions.others.items()}) if travel else None
    if moved is None:
        return replace(motions, sway=None)
    like = motions.sway or replace(motions.others["surge"], unit="m")
    return replace(motions, sway=replace(like, values=moved))


def course_of(sea: Components) -> Course | None:
    """None if its directions are not like those of one cosⁿ spreading."""
    first, second = mean_direction(sea), mean_direction(sea, 2)
    degrees = math.degrees(np.angle(first))
    if is_one_way(sea):
        return Course(math.radians(round(degrees, 1) % 360))
    narrowness = (second * np.exp(-2j * np.angle(first))).real  # n / (n + 2)
    n = 2 * narrowness / (1 - narrowness + 1e-9)
    if n <= 0:
        return None
    expected = math.exp(2 * math.lgamma(n / 2 + 1) - math.lgamma(n / 2 + 0.5) - math.lgamma(n / 2 + 1.5))
    is_like = abs(abs(first) - expected) < _LIKE_A_COSINE
    return Course(math.radians(round(degrees) % 360), float(f"{n:.2g}")) if is_like else None
