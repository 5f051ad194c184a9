"""A model set against the runs that check it, and what the user is told of its training."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from rollcast.cautions import Caution
from rollcast.correction.changes import differences
from rollcast.estimate import Interval
from rollcast.identification.limits import LIMITS
from rollcast.training.estimator import Estimator, MadeWaves
from rollcast.training.findings import hull_record, slow_state_record
from rollcast.training.roll_estimator import ModelEstimator
from rollcast.training.schedule import Schedule

_FAR_ABOVE = 2.5  # episodes from rest roll somewhat less than a ship in the unbroken sea, but not this much
_SAME_WAVES = 0.1  # a misfit of the waves that were made, which a gauge's own error can cause
_TESTED_PERIODS = 1.05 * Schedule.shortest_test / Schedule.test_share
SPREADING_FROM_HULL = Caution(
    "spreading-from-hull",
    "The solver was run only in long-crested waves, from several headings. The effect of the sea's spreading, and of "
    "any swell from another side, comes from the corrected hull, and no run has checked it.",
)


@dataclass(frozen=True)
class Contradiction:
    """Factors on the ends of a model's intervals, with their reasons."""

    down: float = 1.0
    up: float = 1.0
    warnings: tuple[Caution, ...] = ()

    @classmethod
    def of(cls, outliers: int, model: Interval, checks: Interval | None, forgets: bool) -> "Contradiction":
        """The checks start from rest, so they prove a model too high only if the ship soon `forgets` that."""
        if outliers or (checks and checks.low > model.high):
            what = (
                f"it predicted most of them closely, but was very wrong in {outliers} of them"
                if outliers
                else "by themselves they give a higher rate than the model allows"
            )
            sentence = (
                f"The runs contradict the roll model: {what}. The ship may have a way of rolling that the model "
                "has not learned, so the estimate may be too low. The upper end of each interval is raised for "
                "this. Look at the worst runs, and give the study more solver time."
            )
            # Up to what the checks allow, and at least by a factor that grows with the outliers.
            up = max(checks.high / model.high if checks else 0.0, 2.0 + outliers)
            return cls(up=up, warnings=(Caution("model-contradicted", sentence),))
        if checks and forgets and model.low > _FAR_ABOVE * checks.high:
            sentence = (
                "The runs contradict the roll model: by themselves they allow only a much lower rate. The "
                "estimate may be too high, so the lower end of each interval is lowered. Give the study more "
                "solver time."
            )
            return cls(down=checks.low / model.low, warnings=(Caution("model-contradicted", sentence),))
        return cls()

    def applied(self, found: Interval, most: float = np.inf) -> Interval:
        return Interval(found.value, found.low * self.down, min(found.high * self.up, most))


def slow_state_warnings(estimator: Estimator[Any]) -> list[Caution]:
    """For the user's own solver."""
    warnings, found = [], slow_state_record(estimator)
    if estimator.cut_short:
        sentence = (
            f"The solver crashed in {len(estimator.cut_short)} of its long runs. The episodes before each crash were "
            "kept. Solvers crash most in the worst waves, so look at how these runs ended. If they only ran out of "
            "time, raise the time limit or set sampler.longest_run."
        )
        warnings.append(Caution("long-run-cut-short", sentence))
    if not found["tested"]:
        minutes = _TESTED_PERIODS * estimator.sizes.wave_period / 60
        sentence = (
            "It was not tested whether the solver needs time to settle, as no long run could be made or predicted. "
            "A numerical "
            "tank may roll the ship less in its first minutes, and the rate from short runs is then far too low. "
            f"The test needs a sampler.simulated_time of at least {minutes:.0f} min, "
            "no lead-in under [episodes], and a solver that can run for a third of that within its time limit."
        )
        warnings.append(Caution("slow-state-not-tested", sentence))
    elif estimator.fitted and (slow := estimator.fitted.slow_state):
        first = -np.expm1(slow.gains[0])
        sentence = (
            f"The solver has a slow state. At the start of a run, the ship rolls as if the waves were {abs(first):.0%} "
            f"{'lower' if first > 0 else 'higher'}, and this lasts for about {slow.settling_time / 60:.0f} min. The study "
            "therefore went on with long runs, and its model is that of the settled roll."
        )
        warnings.append(Caution("slow-state", sentence))
        if not slow.has_settled:
            sentence = (
                f"The solver may still have been changing at the end of its longest run, of {slow.ages[-1] / 60:.0f} min. "
                "The intervals are wider for this. Allow longer runs, and give the study more solver time."
            )
            warnings.append(Caution("slow-state-not-settled", sentence))
    return warnings


def hull_warnings(estimator: Estimator[Any]) -> list[Caution]:
    """On a hull under [ship] that is not the solver's ship."""
    if isinstance(estimator, ModelEstimator) and (error := estimator.hull_error) is not None:
        how = f"its trace error was {error:.2f}" if error < np.inf else "no correction could be fitted"
        sentence = (
            f"The hull under [ship] could not be made to follow the solver: {how}. The study therefore uses a roll "
            "model that needs no hull, which holds only for this heading and speed. Check that the mesh, the draught and "
            "the GM are those of the solver's ship, and that the solver uses the waves' directions."
        )
        return [Caution("hull-not-used", sentence)]
    return differences(record) if (record := hull_record(estimator)) else []


def model_warnings(estimator: Estimator[Any]) -> list[Caution]:
    """On a model whose rates are the result."""
    warnings, errors = wave_warnings(estimator.made_waves(), by_model=True), estimator.errors
    warnings += hull_warnings(estimator)
    if runs := estimator.unlearned:
        sentence = (
            f"The roll model could not learn from {runs} of the runs with a large roll. Either the solver gave only "
            "their largest roll, or they ended very early, or the fit to them failed. The model may be wrong in "
            "such waves. Look at these runs, and let the solver return the whole roll."
        )
        warnings.append(Caution("runs-not-learned", sentence))
    if errors and errors.scatter > LIMITS.rough:
        mend = (
            "More solver time helps, and so do all six motions, if it returns fewer."
            if estimator.knows_the_ship
            else "If the hull drifts, let the solver return its surge and sway too."
        )
        sentence = (
            f"The roll model is not accurate. Its prediction errors are equal to a change of {errors.scatter:.0%} "
            "in the waves' height. The model has a random forcing for what it cannot explain, and the intervals "
            f"allow for the rest. {mend}"
        )
        warnings.append(Caution("model-rough", sentence))
    if estimator.falls_short:
        sentence = (
            f"No run rolled past {np.degrees(estimator.largest_roll):.1f}°, so the model does not know the "
            "ship at the threshold. Only the upper end of each interval is to be trusted. Give the study "
            "more solver time with sampler.simulated_time, or lower the threshold."
        )
        warnings.append(Caution("threshold-not-reached", sentence))
    return warnings


def of_no_use(has_traces: bool) -> Caution:
    why = (
        "it could not predict the runs that it had not seen"
        if has_traces
        else "the solver gives no traces to learn from. Return the whole roll, or give a cheap model under [ship]"
    )
    return Caution(
        "model-of-no-use",
        f"The roll model was of no use: {why}. Any estimate comes from the random runs alone. It is still "
        "unbiased, but its interval is wide.",
    )


def wave_warnings(made: MadeWaves, by_model: bool) -> list[Caution]:
    if not made.runs or (abs(made.height - 1) < _SAME_WAVES / 2 and made.misfit < _SAME_WAVES):
        return []
    consequence = (
        "The model learned from the waves that were made, so the estimate is for the sea that you asked for. "
        "Only sampling_interval is for the waves that were made."
        if by_model
        else "The estimate is for the waves that were made, and not for the sea that you asked for. Calibrate "
        "the wave maker."
    )
    return [
        Caution(
            "other-waves-made",
            f"The solver made waves with {made.height:.0%} of the height that it was asked for, and their shape "
            f"differed by {made.misfit:.0%}. {consequence}",
        )
    ]
