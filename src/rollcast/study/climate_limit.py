"""A second limit in many states: the acceleration of each model, and what the user is told of it."""

from dataclasses import dataclass, field, replace

from rollcast.cautions import Caution
from rollcast.config.conditions import Seas
from rollcast.config.second_limit import builtin_remarks
from rollcast.study.climate_training import ClimateTraining
from rollcast.study.corrected_rates import is_of_use
from rollcast.study.solved_limit import ACCELERATION_UNKNOWN, LearnedAcceleration, SolvedLimit


@dataclass(frozen=True)
class SecondLimit:
    """If it `is_watched`, its `seas` can be watched for any limit."""

    seas: Seas
    is_watched: bool = False
    notes: list[str] = field(default_factory=list)
    warnings: list[Caution] = field(default_factory=list)
    falls_short: bool = False  # whether no run of the solver came up to it


def second_limit(seas: Seas, training: ClimateTraining | None) -> SecondLimit:
    """Of a built-in ship, or of the finished `training` of the user's own solver."""
    if not seas.config.target.lateral_acceleration:
        return SecondLimit(seas)
    if not training:
        return SecondLimit(seas, True, *builtin_remarks(seas.config))
    if (ship := training.corrected_ship) and not is_of_use(ship):
        return SecondLimit(seas, warnings=[ACCELERATION_UNKNOWN])
    store, models = training.store, training.trainer.models
    found: dict[float, LearnedAcceleration] = {}
    solved = SolvedLimit(store, min(each.sizes.wave_period for each in models))
    notes, warnings = solved.remarks(by_hull=bool(training.hull))
    for estimator, speeds in models.items():
        runs = [run for run in store.runs.values() if store.place(run)["speed"] in speeds]
        if not (estimator.errors and estimator.errors.is_useful and (own := solved.learned(estimator, runs))):
            return SecondLimit(seas, warnings=[ACCELERATION_UNKNOWN])
        found |= dict.fromkeys(speeds, own)
        where, (own_notes, own_warnings) = f"At {speeds[0]:.3g} m/s", own.remarks()
        notes += [f"{where}: {each}" if len(models) > 1 else each for each in own_notes]
        warnings += [each.about(where) if len(models) > 1 else each for each in own_warnings]
    falls_short = any(own.falls_short for own in found.values())
    return SecondLimit(replace(seas, accelerations=found), True, notes, warnings, falls_short)
