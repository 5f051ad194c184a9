"""Where a config's spectrum ends, and whether that leaves out waves that roll the ship."""

import math
from collections.abc import Iterable

import numpy as np

from rollcast.arrays import Floats
from rollcast.cautions import Caution
from rollcast.config.config import Config
from rollcast.config.course import directional_spectrum
from rollcast.config.schema import LOWEST_END
from rollcast.files.units import GRAVITY
from rollcast.identification.stored_ship import StoredShip
from rollcast.sea.spectra import TAIL_CUT, Spectrum, encountered, wavenumber
from rollcast.ships.dead_ship import DeadShip
from rollcast.ships.protocol import Ship
from rollcast.solvers.outcomes import Trace

_FELT = 2.5  # natural frequencies, beyond which a ship has at most 0.2% of its roll's variance
# An own solver's roll period is not known before its runs. Waves of 2 s cover a roll period of 3.5 s, which few
# ships are below. The multiple of the peak frequency does the same for a sea that is given at a model's scale.
_SHORTEST_WAVE, _PEAK_FREQUENCIES = 2.0, 6.0
_SHORTEST_IN_OPENFOAM = 3.0  # s: few meshes carry a wave under 14 m, and each component costs at the inlet
_NEAR_THE_END = 0.8
_JUST_BEYOND = 1.1  # of the end, as a short run blurs its frequencies
_TAIL_FALL = 0.25  # from the first third of that last fifth to the last. A tail of ω⁻⁵ keeps a half.
_MATTERS = 0.01  # of the roll's variance, which changes a rate of 0.1 an hour by a tenth
_LEAST_DAMPING = 0.02  # of critical, for a ship whose damping is not linear
_MOST_SAMPLES = 2**16  # of one run, which are plenty for its spectrum


def wanted_frequency(config: Config, tp: float, ship: Ship | None, speed: float = 0.0) -> float:
    """The wave frequency in rad/s that the sea must reach. No `ship` is the user's own solver."""
    if stated := _stated_end(config, tp):
        return stated
    if config.sea_version == 1:
        return _FELT * ship.natural_frequency if isinstance(ship, DeadShip) else 0.0
    if ship:
        met = _FELT * ship.natural_frequency
    elif config.solver.kind == "openfoam":
        met = 2 * math.pi / _SHORTEST_IN_OPENFOAM
    else:
        met = 2 * math.pi * max(1 / _SHORTEST_WAVE, _PEAK_FREQUENCIES / tp)
    return math.sqrt(GRAVITY * wavenumber(np.array(met), speed)) if speed and config.heading is None else met


def spectrum_for(config: Config, spectrum: Spectrum, ship: Ship | None, speed: float = 0.0) -> Spectrum:
    """At a fixed place. A quick ship rolls to the slope of short waves, which hold next to none of the variance."""
    wanted = wanted_frequency(config, spectrum.tp, ship, speed)
    if _stated_end(config, spectrum.tp):
        return spectrum.ending_at(wanted)
    has_no_short_waves = config.sea.spectrum == "gaussian" and not ship
    return spectrum if has_no_short_waves else spectrum.reaching(wanted)


def met_spectrum(
    config: Config, spectrum: Spectrum, ship: Ship | None, speed: float, heading: float | None = None
) -> Spectrum:
    """The same, as the ship meets it: at the config's heading, unless another is given."""
    fixed = spectrum_for(config, spectrum, ship, speed)
    if config.heading is None:
        return encountered(fixed, speed)
    return directional_spectrum(config, fixed, speed, heading).encountered


def fastest_gust(config: Config, tp: float) -> float:
    """In rad/s, for the user's own solver. Gusts roll a quick ship as short waves do."""
    return max(TAIL_CUT * 2 * math.pi / tp, wanted_frequency(config, tp, None))


def _stated_end(config: Config, tp: float) -> float | None:
    sea, peak = config.sea, 2 * math.pi / tp
    if sea.highest_frequency:
        return max(sea.highest_frequency, LOWEST_END * peak)  # a table's shortest seas keep their peak
    return sea.highest_frequency_ratio and sea.highest_frequency_ratio * peak


def resonance_warnings(ship: Ship | None, spectrum: Spectrum, band_end: float = math.inf) -> list[Caution]:
    """If the spectrum as this ship meets it, FORM's band, or what it has learned, lacks waves that roll it."""
    if not ship:
        return []
    if (sea := spectrum.directional) and not sea.is_one_to_one:  # its end is then no cut
        spectrum = sea.systems[0].spectrum
    end, own = spectrum.end, ship.natural_frequency
    omega = np.linspace(0, end, 2001)[1:]
    damping = 2 * max(ship.decay_rate, _LEAST_DAMPING * own) * omega
    forcing = spectrum(omega) * (omega**4 if ship.loading else 1)  # by the waves' slope, or by their height
    roll = forcing / ((own**2 - omega**2) ** 2 + damping**2)
    roll /= roll.sum() or 1.0
    is_past_the_end = own >= _NEAR_THE_END * end and (ship.loading or _is_cut(spectrum, end))
    if is_past_the_end or (_is_cut(spectrum, end) and roll[omega > _NEAR_THE_END * end].sum() > _MATTERS):
        return [_too_short(end, f"the ship's natural frequency is {own:.3g} rad/s")]
    warnings = []
    if roll[omega > band_end].sum() > _MATTERS:
        sentence = (
            f"form.band ends at {band_end:.3g} rad/s, but shorter waves roll the ship too, so the rate may be far "
            "too low. Widen form.band, or remove it."
        )
        warnings.append(Caution("band-too-narrow", sentence))
    seen = ship.saved.seen.highest_frequency(spectrum) if isinstance(ship, StoredShip) else math.inf
    if roll[omega > seen].sum() > _MATTERS:
        sentence = (
            f"The learned ship has seen no waves above {seen:.3g} rad/s, but this sea has some that roll it. The "
            "figures may be far off. Let it learn from runs or records with such short waves."
        )
        warnings.append(Caution("beyond-what-was-learned", sentence))
    return warnings


def roll_warnings(answers: Iterable[object], spectrum: Spectrum) -> list[Caution]:
    """If the solver's roll is still large at the end of the spectrum in which it ran."""
    parts = [_periodogram(each) for each in answers if isinstance(each, Trace) and len(each.time) > 8]
    if not parts:
        return []
    omega, variance = np.concatenate(parts, axis=1)
    return variance_warnings(omega, variance, spectrum, spectrum.end)


def variance_warnings(omega: Floats, variance: Floats, spectrum: Spectrum, end: float) -> list[Caution]:
    """The same, from the roll's variance at each frequency, in waves that stop at `end`.

    About as much roll lies beyond the end as in the last fifth before it, or more if a resonance is there.
    """
    share = variance[(omega > _NEAR_THE_END * end) & (omega < _JUST_BEYOND * end)].sum() / (
        variance.sum() or 1
    )
    if share <= _MATTERS or not _is_cut(spectrum, end):
        return []
    return [_too_short(end, f"{share:.0%} of the variance of the solver's roll is near that frequency")]


def _is_cut(spectrum: Spectrum, end: float) -> bool:
    """Whether it stops while it still falls as a sea's tail does. A narrow one has died away by itself."""
    first, *_, last = spectrum(end * np.linspace(_NEAR_THE_END, 0.99, 60)).reshape(3, -1).mean(axis=1)
    return bool(last > _TAIL_FALL * first)


def _periodogram(trace: Trace) -> Floats:
    """Rows of rad/s, and of variance times seconds. The last sample is left out, as it may be a capsize."""
    time, roll = trace.time[:-1][:_MOST_SAMPLES], trace.roll[:-1][:_MOST_SAMPLES]
    even, step = np.linspace(time[0], time[-1], len(time), retstep=True)
    swing = (np.interp(even, time, roll) - roll.mean()) * np.hanning(len(time))
    power = np.abs(np.fft.rfft(swing)) ** 2 * step / len(time)
    return np.array([2 * np.pi * np.fft.rfftfreq(len(time), float(step)), power])


def _too_short(end: float, reason: str) -> Caution:
    return Caution(
        "spectrum-too-short",
        f"The waves end at {end:.3g} rad/s, and {reason}. Shorter waves would roll the ship too, so the rate may "
        "be far too low. Raise sea.highest_frequency, or give a spectrum that goes further, with a new --out.",
    )
