"""Sentences that tell the user what cleaning did to a wave record."""

import numpy as np

from rollcast.arrays import Flags, Floats
from rollcast.sea.dropouts import find_stuck
from rollcast.sea.mean_level import changing_samples

_LISTED = 10


def describe_faults(
    time: Floats, values: Floats, dropped: Flags, stuck: Flags, step: float, notable_hold: float
) -> list[str]:
    notes = []
    if dropped.any():
        readings = " to ".join(dict.fromkeys(f"{end:.4g}" for end in np.quantile(values[dropped], [0, 1])))
        notes.append(
            f"{_counted(dropped.sum(), 'dropout')} reading {readings} m, not taken for waves: "
            f"at {_listed(time[dropped])}."
        )
    if stuck.any():
        starts = time[stuck & changing_samples(values)]
        notes.append(
            f"The sensor was stuck from {_listed(starts)}: {stuck.sum() * step:.0f} s were left out."
        )
    held = find_stuck(time, values, notable_hold) & ~stuck & ~dropped & changing_samples(values)
    if held.any():
        notes.append(
            f"The reading stands still for part of a wave in {_counted(held.sum(), 'place')}, "
            f"first at {time[held][0]:.10g} s. These samples were kept."
        )
    return notes


def describe_interpolation(all_times: Floats, stretches: list[Floats], step: float) -> list[str]:
    notes = []
    steps = np.diff(all_times) / step
    if np.any((np.abs(steps - np.round(steps)) > 0.02) & (steps < 2.5) | (steps < 0.5)):
        notes.append(f"The time steps are uneven, so the record was resampled every {step:.4g} s.")
    holes = np.concatenate([time[:-1][np.diff(time) > 1.5 * step] for time in stretches]) + step
    if len(holes):
        notes.append(
            f"{_counted(len(holes), 'hole')} much shorter than a wave, bridged by interpolation: "
            f"at {_listed(holes)}."
        )
    return notes


def _counted(count: int | np.integer, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def _listed(times: Floats) -> str:
    more = f" and {len(times) - _LISTED:,} more" if len(times) > _LISTED else ""
    return ", ".join(f"{time:.12g}" for time in times[:_LISTED]) + f" s{more}"
