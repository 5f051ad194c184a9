"""Peaks over threshold beside pyextremes, on the same peaks: python experiments/against_pyextremes.py

It needs the `peers` extra, and a few seconds. Our time includes the intervals; theirs does not.
"""

import timeit
from typing import Any

import pandas as pd
from cases import save
from extremes_accuracy import BROAD, EXPOSURE, record
from pyextremes import EVA

from rollcast.extremes import over_threshold
from rollcast.extremes.peaks import CyclePeaks, find_peaks
from rollcast.extremes.stretches import usable_stretches

SEPARATION = 20.0  # s
FITS = {"genpareto": over_threshold.fit_pareto, "expon": over_threshold.fit_exponential}


def compare(peaks: CyclePeaks, law: str) -> dict[str, Any]:
    threshold = over_threshold.usual_threshold(peaks, EXPOSURE)
    series = pd.Series(peaks.height, pd.to_datetime(peaks.time, unit="s"))

    def ours() -> tuple[int, float]:
        excesses = over_threshold.decluster(peaks, threshold, SEPARATION)
        return len(excesses.values), FITS[law](excesses, peaks.count_in(EXPOSURE)).mode.value

    def theirs() -> tuple[int, float]:
        model = EVA(series)
        model.get_extremes("POT", threshold=threshold, r=pd.Timedelta(seconds=SEPARATION))
        model.fit_model(distribution=law)
        return len(model.extremes), model.get_return_value(1, pd.Timedelta(seconds=EXPOSURE))[0]

    (clusters, mode), (their_clusters, their_mode) = ours(), theirs()
    seconds, their_seconds = (min(timeit.repeat(each, number=1, repeat=5)) for each in (ours, theirs))
    return {
        "peaks": len(peaks),
        "clusters": [clusters, their_clusters],
        "mode_difference": mode / their_mode - 1,
        "seconds": seconds,
        "times_pyextremes": their_seconds / seconds,
    }


def measure() -> dict[str, Any]:
    found = {}
    for exposures in (1, 100):
        stretches = usable_stretches(*record(BROAD, exposures, seed=1))
        peaks = find_peaks(stretches, stretches.values, "max")
        found |= {f"{3 * exposures} h, {law}": compare(peaks, law) for law in FITS}
    return found


if __name__ == "__main__":
    save("against-pyextremes", measure())
