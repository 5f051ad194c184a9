"""Sentences that tell the user what cleaning did to a wave record."""

import numpy as np

from rollcast.arrays import Flags, Floats
from rollcast.sea.dropouts import Faults

_LISTED = 10


def describe_faults(time: Floats, values: Floats, faults: Faults, step: float) -> list[str]:
    notes = []
    if faults.dropouts.any():
        extremes = np.quantile(values[faults.dropouts], [0, 1])
        readings = " to ".join(dict.fromkeys(f"{reading:.4g}" for reading in extremes))
        notes.append(
            f"Found {_counted(faults.dropouts.sum(), 'dropout')} reading {readings} m, not taken for waves: "
            f"at {_listed(time[faults.dropouts])}."
        )
    for flags, state in ((faults.stuck, "was stuck"), (faults.noise, "gave only noise")):
        if flags.any():
            notes.append(
                f"The sensor {state} from {_listed(time[_starts(flags)])}: "
                f"{flags.sum() * step:.0f} s were left out."
            )
    if faults.breaks.any():
        notes.append(
            f"The reading jumps as no wave does at {_listed(time[faults.breaks])}; the record is split there."
        )
    if faults.held.any():
        starts = time[_starts(faults.held)]
        notes.append(
            f"The reading stands still for part of a wave in {_counted(len(starts), 'place')}, "
            f"first at {starts[0]:.12g} s. These samples were kept."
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
            f"Bridged {_counted(len(holes), 'hole')} much shorter than a wave by interpolation: "
            f"at {_listed(holes)}."
        )
    return notes


def _starts(flags: Flags) -> Flags:
    return flags & np.append(True, ~flags[:-1])


def _counted(count: int | np.integer, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def _listed(times: Floats) -> str:
    more = f" and {len(times) - _LISTED:,} more" if len(times) > _LISTED else ""
    return ", ".join(f"{time:.12g}" for time in times[:_LISTED]) + f" s{more}"
