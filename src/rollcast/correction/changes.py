"""What a correction says of the hull as it was given, and whether that is the solver's ship."""

import numpy as np

from rollcast.cautions import Caution
from rollcast.correction.fit import NEAR, Posterior
from rollcast.correction.model import CorrectedHull
from rollcast.correction.stability import free_motion
from rollcast.correction.terms import TERMS
from rollcast.hull.motions import HEAVE, PITCH, ROLL
from rollcast.results.common import Corrected, HullChanges, HullRecord

_DRAWS = 40
_PLACES = {term[:3]: place for place, term in enumerate(TERMS)}


def changes_of(posterior: Posterior, speed: float) -> HullChanges:
    def values(model: CorrectedHull) -> list[float]:
        heel, inertia = (
            model.coefficients[_PLACES["roll", name, "one"]] for name in ("heel", "roll_acceleration")
        )
        gm = model.hull.floating.gm * (1 + heel / max(1 + inertia, 0.1))
        return [
            *free_motion(model, ROLL, speed),
            gm,
            *(free_motion(model, each, speed)[0] for each in (HEAVE, PITCH)),
        ]

    errors = (
        np.std([values(each) for each in posterior.draws(_DRAWS, np.random.default_rng(0))], axis=0) / NEAR
    )
    period, damping, gm, heave, pitch = (
        Corrected(given=given, found=found, standard_error=error)
        for given, found, error in np.array(
            [values(posterior.prior), values(posterior.model), errors]
        ).T.tolist()
    )
    return HullChanges(
        speed=speed, roll_period=period, damping_ratio=damping, gm=gm, heave_period=heave, pitch_period=pitch
    )


def differences(record: HullRecord) -> list[Caution]:
    return []
