"""The extreme-value methods against a closed form and brute force: python experiments/extremes_accuracy.py

About two minutes. With the argument `tuning`, it takes other seeds and saves nothing.
"""

import math
import sys
from typing import Any

import numpy as np
from cases import save

from rollcast.extremes.analysis import analyse
from rollcast.extremes.peaks import find_peaks
from rollcast.extremes.stationarity import steadiness
from rollcast.extremes.stretches import usable_stretches
from rollcast.one_thread import one_thread
from rollcast.sea import spectra
from rollcast.sea.synthesis import SyntheticSea

EXPOSURE = 10_800.0
NAMES = ("weibull", "pot", "pot_exponential", "acer_1", "acer_2", "acer_4", "acer_6")
BROAD, NARROW = spectra.jonswap(4, 10), spectra.gaussian(4, 10, 0.006)
CASES = {
    "gaussian, 3 h": (BROAD, 1, 200),
    "gaussian, 100 h": (BROAD, 100 / 3, 40),
    "clustered, 30 h": (NARROW, 10, 100),
}


def record(spectrum: spectra.Spectrum, exposures: float, seed: int) -> tuple[np.ndarray, np.ndarray]:
    sea = SyntheticSea(spectrum, exposures * EXPOSURE, seed, max_step=0.25)
    count = round(exposures * EXPOSURE / sea.step)
    return np.arange(count) * sea.step, sea.elevation(0, count).astype(float)


def closed_form(spectrum: spectra.Spectrum) -> float:
    m0, m2 = (np.trapezoid(spectrum.density * spectrum.omega**power, spectrum.omega) for power in (0, 2))
    return math.sqrt(2 * m0 * math.log(EXPOSURE * math.sqrt(m2 / m0) / (2 * math.pi)))


def brute_force(spectrum: spectra.Spectrum, seed: int, count: int = 4000) -> float:
    """The level that 1/e of the exposures' maxima stay below: a Gumbel law's mode."""
    sea = SyntheticSea(spectrum, count * EXPOSURE, seed, max_step=0.25)
    size = round(EXPOSURE / sea.step)
    return float(
        np.quantile([sea.elevation(n * size, (n + 1) * size).max() for n in range(count)], 1 / math.e)
    )


def measure(spectrum: spectra.Spectrum, exposures: float, trials: int, first_seed: int) -> dict[str, Any]:
    truth = brute_force(spectrum, first_seed + 999) if spectrum is NARROW else closed_form(spectrum)
    modes: dict[str, list[Any]] = {name: [] for name in NAMES}
    alarms = spikes = contradictions = 0
    for seed in range(first_seed, first_seed + trials):
        stretches = usable_stretches(*record(spectrum, exposures, seed))
        peaks = find_peaks(stretches, stretches.values, "max")
        found = analyse(peaks, EXPOSURE, np.random.default_rng(0))
        fits = found.fits
        contradictions += bool(found.contradicted_by(peaks.ordered[0]))
        for name in set(NAMES) & set(fits):
            modes[name].append(peaks.origin + np.array(list(vars(fits[name].mode).values())))
        steady = steadiness(stretches.time, stretches.values, len(peaks))
        alarms += not steady.is_stationary
        spikes += len(stretches.spike_times)
    scores = {}
    for name, rows in modes.items():
        value, low, high = np.array(rows).T / truth - 1
        scores[name] = {
            "fits": len(rows),
            "bias": value.mean(),
            "rmse": math.sqrt(np.mean(value**2)),
            "coverage": np.mean((low < 0) & (high > 0)),
            "half_width": np.median(high - low) / 2,
        }
    facts = {
        "truth": truth,
        "closed_form": closed_form(spectrum),
        "false_alarms": alarms,
        "false_spikes": spikes,
        "false_contradictions": contradictions,
    }
    return facts | {"trials": trials, "methods": scores}


if __name__ == "__main__":
    tuning = sys.argv[1:] == ["tuning"]
    with one_thread():
        found = {
            name: measure(spectrum, length, trials // (1 + tuning), 10**6 * tuning)
            for name, (spectrum, length, trials) in CASES.items()
        }
    if not tuning:
        save("extremes-accuracy", found)
    for name, case in found.items():
        print(name, {key: value for key, value in case.items() if key != "methods"})
        for method, scores in case["methods"].items():
            print(f"  {method:16}", *(f"{key} {value:.3f}" for key, value in scores.items()))
