"""Correcting a hull from records, with the same test as a ship that has no hull."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from rollcast.correction.changes import differences
from rollcast.correction.episodes import SolvedEpisode
from rollcast.correction.fit import WIDTHS, Posterior
from rollcast.correction.learning import Correction, learn
from rollcast.correction.model import CorrectedHull
from rollcast.correction.ship import CorrectedShip, judged
from rollcast.correction.stored_hull import first_guess
from rollcast.errors import InputError
from rollcast.hull.signals import MOTIONS
from rollcast.identification.records import SAMPLES_PER_PERIOD
from rollcast.one_thread import one_thread
from rollcast.records import diagnosis
from rollcast.records.gauge import GaugeOffset
from rollcast.records.held_out import HeldOutPart, HeldOutRoll, held_out_parts
from rollcast.records.learning import LearningOutcome, record_facts
from rollcast.records.reading import MotionRecord
from rollcast.records.solved_stretch import RecordCourse, SolvedStretch
from rollcast.sea.spectra import PEAK_OVER_MEAN
from rollcast.ships.hull import HullShip


@one_thread()
def correct_hull(
    hull: HullShip,
    courses: Mapping[MotionRecord, RecordCourse],
    records: Sequence[MotionRecord],
    tested: MotionRecord | None = None,
) -> LearningOutcome[CorrectedShip]:
    """As `learn_ship`. The records may differ in heading and speed, and their waves are used as they are given."""
    everything = [*records, tested] if tested else list(records)
    period = min(each.sea.tp for each in everything)
    solved = {
        each: [
            SolvedStretch.of(hull, each, courses[each], own)
            for own in each.stretches(period / SAMPLES_PER_PERIOD)
        ]
        for each in everything
    }
    learned, apart = [own for each in records for own in solved[each]], solved[tested] if tested else []
    source, parts = held_out_parts(
        [each.stretch for each in learned], [each.stretch for each in apart], period
    )
    largest = max(each.stretch.run.largest_roll for each in learned)
    prior = first_guess(hull, max(each.sea.hs for each in records), _wave_period(learned), largest)
    hidden: list[SolvedEpisode] = []
    if tested:
        rest = [own for each in learned for own in each.episodes(0, len(each.stretch.run.roll))]
    else:
        rest, hidden = _divided(learned, parts)
    first, posterior = _fitted(rest, prior, records[0].name)
    final, posterior = _fitted(rest + hidden, prior, records[0].name, first) if hidden else (first, posterior)
    with np.errstate(all="ignore"):
        ship = judged(final, posterior, rest + hidden, largest)

    def beside(correction: Correction, forcing: float = 0.0) -> HeldOutRoll:
        return hull_beside(correction, apart or learned, parts, forcing)

    tests = [beside(each) for each in dict.fromkeys([first, final])]
    held_out = tests[0].summary(source)
    held_out["uncorrected_trace_error"] = beside(Correction(prior, WIDTHS, first.signs)).trace_error
    if ship.forcing:
        held_out["counts"] = beside(first, ship.forcing).counts([row["angle"] for row in held_out["counts"]])
    rejection = diagnosis.rejection_of(tests, max(largest, held_out["largest_roll"]))
    warnings = [diagnosis.rejection_warning(rejection)] if rejection else []
    warnings += [*hull.warnings, *(warning for each in everything for warning in each.warnings)]
    warnings += diagnosis.range_warnings(largest) + (differences(ship.record) if ship.record else [])
    is_poor = (faults := diagnosis.faults_of(held_out)) or rejection
    if is_poor:
        warnings.append(diagnosis.prediction_warning(faults, "hull"))
    notes = [note for each in everything for note in each.notes]
    if turned := [name for name, sign in zip(MOTIONS, final.signs, strict=True) if sign < 0]:
        notes.append(
            f"The records count the {' and the '.join(turned)} the other way round, which was allowed for."
        )
    facts = [
        record_facts(each, each is tested) | {"heading": courses[each].heading, "speed": courses[each].speed}
        for each in everything
    ]
    return LearningOutcome(
        ship,
        rejection,
        "hull" if is_poor else None,
        tests[0],
        held_out,
        facts,
        GaugeOffset(),
        warnings,
        notes,
    )


def hull_beside(
    correction: Correction, stretches: Sequence[SolvedStretch], parts: list[HeldOutPart], forcing: float = 0.0
) -> HeldOutRoll:
    """A hull's free run beside the recorded roll of these parts. A `forcing` raises the waves, as it does for a rate."""
    rolls = {each.stretch.run: each.free_roll(correction, math.sqrt(1 + forcing)) for each in stretches}
    return HeldOutRoll.of(rolls.__getitem__, parts, math.tau / correction.model.hull.natural_frequency)


def _divided(
    stretches: list[SolvedStretch], parts: list[HeldOutPart]
) -> tuple[list[SolvedEpisode], list[SolvedEpisode]]:
    """The episodes outside the held-out parts, and those in them."""
    rest, hidden = [], []
    for each, part in zip(stretches, parts, strict=True):
        rest += each.episodes(0, part.first) + each.episodes(part.stop, len(each.stretch.run.roll))
        hidden += each.episodes(part.first, part.stop)
    return rest, hidden


def _fitted(
    episodes: list[SolvedEpisode], prior: CorrectedHull, name: str, start: Correction | None = None
) -> tuple[Correction, Posterior]:
    try:
        if not episodes:
            raise ValueError("it lasts too few of this hull's roll periods")
        with np.errstate(all="ignore"):
            return learn(episodes, prior, start)
    except (ArithmeticError, ValueError) as error:
        raise InputError(
            f"the hull could not be fitted to {name} ({error}). Check that its mesh and its loading are those of the "
            "ship in the records. For records of a model, give --scale."
        ) from None


def _wave_period(stretches: list[SolvedStretch]) -> float:
    """The usual peak period, at a fixed place."""
    means = [np.average(each.run.waves.omega, weights=each.run.waves.sigma**2) for each in stretches]
    return PEAK_OVER_MEAN * math.tau / float(np.mean(means))
