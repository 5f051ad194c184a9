"""What a correction says of the hull as it was given, and whether that is the solver's ship."""

import math
from typing import Literal

import numpy as np

from rollcast.cautions import Caution
from rollcast.correction.fit import NEAR, Posterior
from rollcast.correction.model import CorrectedHull
from rollcast.correction.stability import free_motion
from rollcast.hull.motions import HEAVE, PITCH, ROLL
from rollcast.results.common import Corrected, HullChanges, HullRecord

_DRAWS = 40
# Shares of a period. A sound mesh with estimated added masses is within 5% in heave and pitch.
_OTHER_ROLL, _OTHER_VERTICAL = 0.085, 0.11
_SURE = 2.0  # standard errors


def changes_of(posterior: Posterior, speed: float) -> HullChanges:
    """Motions in waves show the GM only together with the inertia, so it is the one that suits the given inertia."""
    prior, is_known = posterior.prior, posterior.is_known

    def values(model: CorrectedHull) -> list[float]:
        period, damping = free_motion(model, ROLL, speed)
        vertical = (
            free_motion(model if is_known[each] else prior, each, speed)[0] for each in (HEAVE, PITCH)
        )
        return [period, damping, model.hull.floating.gm * (given_period / period) ** 2, *vertical]

    given_period, draws = (
        free_motion(prior, ROLL, speed)[0],
        posterior.draws(_DRAWS, np.random.default_rng(0)),
    )
    errors = np.std([values(each) for each in draws], axis=0) / NEAR
    period, damping, gm, heave, pitch = (
        Corrected(given=given, found=found, standard_error=error)
        for given, found, error in np.array([values(prior), values(posterior.model), errors]).T.tolist()
    )
    return HullChanges(
        speed=speed, roll_period=period, damping_ratio=damping, gm=gm, heave_period=heave, pitch_period=pitch
    )


def differences(record: HullRecord) -> list[Caution]:
    """A warning if the solver's ship is clearly another one, or has another loading."""
    changes, found = record["changes"], []

    def differs(key: Literal["roll_period", "heave_period", "pitch_period"], share: float) -> str | None:
        own = changes[key]
        is_far = abs(math.log(own["found"] / own["given"])) > share
        is_sure = abs(own["found"] - own["given"]) > _SURE * own["standard_error"]
        return (
            f"{key.replace('_', ' ')} is {own['found']:.3g} s, and the hull's {own['given']:.3g} s"
            if is_far and is_sure
            else None
        )

    if vertical := differs("heave_period", _OTHER_VERTICAL) or differs("pitch_period", _OTHER_VERTICAL):
        found.append(
            f"Its {vertical}. Check that the mesh, its unit and the draught are those of the solver's ship."
        )
    if roll := differs("roll_period", _OTHER_ROLL):
        gm = changes["gm"]
        found.append(
            f"Its {roll}. With the given inertia, that is a GM of {gm['found']:.3g} m in place of {gm['given']:.3g} m. "
            "Check the GM, and the roll period or gyradius."
        )
    sentence = (
        f"The solver's ship differs from the hull under [ship]. {' '.join(found)} The figures are for the solver's "
        "ship, as the correction follows it. They are less sure far from the runs."
    )
    return [Caution("hull-differs", sentence)] if found else []
