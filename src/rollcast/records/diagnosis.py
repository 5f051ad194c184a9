"""Whether a learned ship passed its test, and the likely cause if it did not."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.signal import csd, welch

from rollcast.cautions import Caution
from rollcast.identification.training_range import TrainingRange
from rollcast.identification.training_run import TrainingRun
from rollcast.records.gauge import GaugeFit
from rollcast.records.held_out import HeldOutRoll
from rollcast.records.linear_filter import coarse_step
from rollcast.results.learn import AngleCount, Cause, HeldOut, Rejection
from rollcast.sea.spectra import jonswap

_LARGE_ROLL = math.radians(15)
_POOR = 0.35  # a trace error
_POOR_COUNT = 0.25  # of the record's count
_COUNT_SCATTER = 2  # standard deviations of a Poisson count, within which a difference may be chance
_FEWEST_COUNTED = 10  # up-crossings; fewer may all be in one wave group
_RUNAWAY = 1.5  # times the largest roll of all the records
_WINDOW = 16  # periods; a shorter window lowers the coherence near a resonance, and a longer one scatters
_WAVE_BAND = 0.05  # of the waves' peak density
# The upper quartile of the coherence was 0.83 and 0.87 for a hull with cos² and cos⁸ spreading, and 0.93
# or more in the long-crested records of a CFD tank and a model basin.
_LOW_COHERENCE = 0.88

_ADVICE: dict[Cause, str] = {
    "phase-convention": "The roll leads the waves, which no ship does. The likely cause is a phase convention: "
    "the roll or the waves may have been built with exp(−iωt) from phases that are meant for exp(+iωt), or the "
    "reverse. Change the sign of those phases, and make the record again.",
    "short-crested": "The coherence between the waves and the roll is low at all frequencies, so a part of the "
    "roll does not come from the waves at this gauge. The likely cause is a short-crested sea. Reflections, or a "
    "hull that drifts, do the same. If the hull drifts, give its sway, positive where the waves travel. If you know "
    "the waves' components, give them beside the record, in NAME-waves.csv.",
    "gauge": "The likely cause is the wave gauge, whose place or clock is not the ship's. Its waves can be "
    "carried to the ship only if they are long-crested, low and in deep water. Give the undisturbed wave at the "
    "ship's mean place, on the clock of the roll.",
    "hull": "Check that the mesh and the loading are those of the ship in the records, and that the waves' headings "
    "are the directions in which they travel. The waves must be those at the ship's mean place, on the clock of the "
    "roll. If the hull drifts, give its surge and its sway.",
    "unknown": "The records may be too short for this ship. Give longer ones, and check that they all have the "
    "same units, signs and loading condition. If the hull drifts, give its sway, positive where the waves travel.",
}
_REJECTIONS: dict[Rejection, str] = {
    "runs-away": "its roll grew far beyond any roll in the records",
    "worse-than-zero": "it was worse than predicting no roll at all",
}
_NARROW = 0.3  # of a JONSWAP sea. A tank that makes no waves above twice the peak frequency lacks 0.15.


def rejection_of(tests: Sequence[HeldOutRoll], largest_roll: float) -> Rejection | None:
    """Why a ship must not be used, if any of these free runs says so. A roll of NaN has run away."""
    if not all(test.largest_model_roll <= _RUNAWAY * largest_roll for test in tests):
        return "runs-away"
    return "worse-than-zero" if any(test.trace_error > 1 for test in tests) else None


def rejection_warning(rejection: Rejection) -> Caution:
    return Caution(
        "no-ship-saved", f"The learned ship cannot be used, as in its test {_REJECTIONS[rejection]}."
    )


def faults_of(held_out: HeldOut) -> list[str]:
    """A sentence for each way in which the prediction was poor: in its trace, and in its counts."""
    faults = []
    if not held_out["trace_error"] <= _POOR:
        faults.append(f"The error of its roll was {held_out['trace_error']:.0%}.")
    if wrong := [row for row in held_out["counts"] if _is_wrong(row)]:
        row = wrong[-1]
        faults.append(
            f"Its count of up-crossings of {math.degrees(row['angle']):.3g}° was {row['model']:,}, where the "
            f"record has {row['record']:,}."
        )
    return faults


def _is_wrong(row: AngleCount) -> bool:
    larger, difference = max(row["record"], row["model"]), abs(row["model"] - row["record"])
    chance = _COUNT_SCATTER * math.sqrt(larger)
    return larger >= _FEWEST_COUNTED and difference > max(_POOR_COUNT * row["record"], chance)


def likely_cause(
    gauges: Sequence[GaugeFit], runs: Sequence[Sequence[TrainingRun]], wave_period: float
) -> Cause:
    """Of a poor prediction, from each record's gauge and runs."""
    if any(gauge.roll_leads for gauge in gauges):
        return "phase-convention"
    if any(gauge.is_corrected for gauge in gauges):  # a far gauge lowers the coherence too
        return "gauge"
    return "short-crested" if min(coherence(own, wave_period) for own in runs) < _LOW_COHERENCE else "unknown"


def coherence(runs: Sequence[TrainingRun], wave_period: float) -> float:
    """The upper quartile of the squared coherence of waves and roll, over the frequencies of the waves."""
    step = coarse_step(runs, wave_period)
    size, sums = round(_WINDOW * wave_period / step), []
    for run in (run.thinned(step) for run in runs):
        options = {"nperseg": min(size, len(run.roll)), "nfft": size}
        waves, roll = welch(np.array([run.elevation, run.roll]), **options)[1]
        sums.append(len(run.roll) * np.array([waves, roll, csd(run.elevation, run.roll, **options)[1]]))
    waves, roll, cross = np.abs(np.sum(sums, axis=0))
    band = waves > _WAVE_BAND * waves.max()
    return float(np.quantile(cross[band] ** 2 / (waves * roll)[band], 0.75))


def prediction_warning(faults: Sequence[str], cause: Cause) -> Caution:
    return Caution("poor-prediction", " ".join(["The ship predicts poorly.", *faults, _ADVICE[cause]]))


def gauge_warnings(name: str, gauge: GaugeFit) -> list[Caution]:
    """What was done to a record's waves, if anything."""
    if not gauge.is_corrected:
        return []
    time, distance = gauge.offset.time, gauge.offset.distance
    place = f"stood about {abs(distance):,.0f} m {'upstream' if distance > 0 else 'downstream'} of the ship"
    clock = f"shows each wave about {abs(time):.1f} s too {'early' if time > 0 else 'late'}"
    found = " and ".join(words for words, size in ((place, distance), (clock, time)) if size)
    return [
        Caution(
            "gauge-offset",
            f"The wave gauge of {name} appears to be offset: it {found}, at full scale. Its waves were corrected "
            f"for that, which changed the error of a linear response from {gauge.error_as_given:.0%} to "
            f"{gauge.error_with_offset:.0%}. Check the offset against your set-up.",
        )
    ]


def band_warnings(seen: TrainingRange) -> list[Caution]:
    """If the records lack much of an ordinary sea, even at their own peak period."""
    share, bands = min(
        (seen.lacking(jonswap(sea.hs, sea.tp)) for sea in seen.seas), key=lambda found: found[0]
    )
    if share < _NARROW:
        return []
    listed = " or ".join(f"{shortest:.3g} to {longest:.3g} s" for shortest, longest in bands)
    sentence = (
        f"The records have regular waves or a narrow swell, with almost no waves of {listed}. The ship cannot have "
        "learned how it rolls in those, however small its error here. In an irregular sea, its intervals will be "
        "very wide. Add a record in irregular waves that cover the ship's roll period."
    )
    return [Caution("narrow-band-record", sentence)]


def range_warnings(largest_roll: float) -> list[Caution]:
    if largest_roll >= _LARGE_ROLL:
        return []
    return [
        Caution(
            "no-large-roll",
            f"The records have no roll past {math.degrees(largest_roll):.1f}°, so the ship cannot predict "
            "dangerous angles. Add a record in higher waves, or put the ship under [ship] and let trace "
            "teach it more.",
        )
    ]
