"""A ship's roll period and damping, from the record of a roll decay test."""

import math
from dataclasses import dataclass, replace

import numpy as np

from rollcast.arrays import Floats
from rollcast.cautions import Caution
from rollcast.errors import InputError
from rollcast.files.frames import TableSource, source_label
from rollcast.files.series import read_series
from rollcast.files.units import check_scale
from rollcast.hull.damping.coefficients import RollDamping
from rollcast.hull.damping.decay_fit import DecayFit, fit_decay
from rollcast.hull.damping.releases import Release, find_releases

_LARGE_ROLL = math.radians(15)  # smaller rolls cannot show how a higher power acts at a dangerous angle
_CUBIC_GAIN = 0.5  # cubic damping must halve the misfit
_POOR_FIT, _NO_FIT = 0.05, 0.2  # of the r.m.s. roll. Three tank tests were fitted within 0.015.
_DANGEROUS_ROLL = math.radians(25)  # at which the damping must be known
_SMALL_ROLL = _DANGEROUS_ROLL / 5
_WIDEST_INTERVAL = 0.2  # of the damping, which is 10% or more of a resonant roll


@dataclass(frozen=True, eq=False)
class FittedRelease:
    """The part of the record that was used, without its offset, and the roll of the fitted equation."""

    time: Floats
    roll: Floats
    fitted: Floats


@dataclass(frozen=True, eq=False)
class RollDecay:
    """At full scale. `damping` has the same notes and warnings."""

    period: float  # of small rolls, without damping
    damping: RollDamping
    releases: tuple[FittedRelease, ...]
    smallest_amplitude: float
    largest_amplitude: float
    error: float  # the r.m.s. of the misfit, over that of the roll
    covariance: Floats  # of the linear, quadratic and cubic damping
    notes: tuple[str, ...]
    warnings: tuple[Caution, ...]


def read_decay(
    path: TableSource, *, unit: str | None = None, column: str | None = None, scale: float = 1.0
) -> RollDecay:
    """Fit the equation of free roll to every release in a record.

    Parameters
    ----------
    unit, column
        As for `read_series`.
    scale
        The ship's length over the model's. By Froude's law, times are multiplied by its square root.

    Raises
    ------
    InputError
        If the file cannot be read, or is no roll decay.
    """
    check_scale(scale, "scale")
    series, label = read_series(path, "roll", column=column, unit=unit), source_label(path)
    releases = find_releases(series.time * math.sqrt(scale), series.values, label)
    swing = max(each.amplitudes.max() for each in releases)
    if swing > math.pi / 2:
        raise InputError(
            f"{label}: read in {series.file_unit or 'rad'}, the roll swings by {math.degrees(swing):.0f}° to "
            'each side. If it is in degrees, head its column like "roll [deg]".'
        )
    fit = _best_fit(releases, is_large=swing >= _LARGE_ROLL)
    if not fit.error < _NO_FIT:
        raise InputError(
            f"{label}: the best free decay differs from this roll by {fit.error:.0%}. Give the roll of a ship "
            "in calm water, and remove the rows in which it is held, pushed or drifting."
        )
    fitted = tuple(
        FittedRelease(each.time, each.roll - offset, roll)
        for each, offset, roll in zip(releases, fit.offsets, fit.fitted, strict=True)
    )
    period, largest = 2 * math.pi / fit.frequency, max(float(np.abs(roll).max()) for roll in fit.fitted)
    smallest = min(
        float(np.abs(each.fitted[each.time > each.time[-1] - period / 2]).max()) for each in fitted
    )
    spans = " and ".join(f"from {each.time[0]:.1f} to {each.time[-1]:.1f} s" for each in fitted)
    ratios = (fit.damping.equivalent_ratio(angle, fit.frequency) for angle in (smallest, largest))
    summary = (
        f"The roll decay was fitted {spans}{' at full scale' if scale != 1 else ''}, within {fit.error:.1%}. "
        f"Its period is {period:.4g} s. Its damping ratio is {next(ratios):.3g} at {math.degrees(smallest):.1f}° "
        f"and {next(ratios):.3g} at {math.degrees(largest):.1f}°, and is extrapolated to larger rolls."
    )
    notes = (series.description, *series.notes, summary)
    warnings = (*series.warnings, *_doubts(fit, largest, series.unit_stated, label))
    damping = replace(fit.damping, notes=notes, warnings=warnings)
    return RollDecay(period, damping, fitted, smallest, largest, fit.error, fit.covariance, notes, warnings)


def _best_fit(releases: list[Release], is_large: bool) -> DecayFit:
    fit = fit_decay(releases, quintic=is_large)
    if not is_large:
        return fit
    cubic = fit_decay(releases, cubic=True, quintic=True)
    return cubic if cubic.error < _CUBIC_GAIN * fit.error else fit


def _doubts(fit: DecayFit, largest: float, unit_stated: bool, label: str) -> list[Caution]:
    doubts = []
    if not unit_stated:
        sentence = (
            f"{label} states no unit for the roll, so radians were assumed. Its largest fitted roll is then "
            f'{math.degrees(largest):.3g}°. Head the column like "roll [rad]" or "roll [deg]".'
        )
        doubts.append(Caution("unit-assumed", sentence))
    if fit.error > _POOR_FIT:
        sentence = (
            f"{label}: the fitted decay differs from the record by {fit.error:.0%}, so the damping may be wrong. "
            "Look for noise, waves, clipped peaks or a drifting heel in the record."
        )
        doubts.append(Caution("poor-decay-fit", sentence))
    ratio = fit.damping.equivalent_ratio(_DANGEROUS_ROLL, fit.frequency)
    interval = 2 * fit.ratio_error(_DANGEROUS_ROLL)
    if largest < _SMALL_ROLL or interval > _WIDEST_INTERVAL * ratio:
        sentence = (
            f"{label}: the decay says little of the damping of large rolls. Its largest fitted roll is "
            f"{math.degrees(largest):.2g}°, and the damping ratio at {math.degrees(_DANGEROUS_ROLL):.0f}° is "
            f"{ratio:.2g}, with an uncertainty of at least {interval:.1g}. Give a longer decay from a larger heel."
        )
        doubts.append(Caution("decay-too-small", sentence))
    return doubts
