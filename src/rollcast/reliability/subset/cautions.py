"""What a user must know of a rate by subset simulation."""

import numpy as np

from rollcast.cautions import Caution
from rollcast.reliability.subset.rates import RareRates
from rollcast.reliability.subset.seas import BREAKING

GAUSSIAN = (
    "So rare a figure rests on Gaussian waves far into their tail. Real waves have sharper crests, and break, "
    "and no interval here holds that error."
)
_UNSURE = 3.0  # the interval's upper end over its lower


def rare_warnings(found: RareRates, speed: float = 0.0) -> list[Caution]:
    """For a ship at `speed` into the waves."""
    warnings, rate, ladder = [], found.at_threshold.upcrossings, found.ladder
    if not rate.value:
        warnings.append(
            Caution(
                "threshold-out-of-reach",
                f"Subset simulation came no further than {np.degrees(ladder.levels[-1]):.3g}°. Of the threshold "
                f"it can only say that it is passed less than {3600 * rate.high:.2g} times an hour.",
            )
        )
        return warnings
    if rate.high > _UNSURE * rate.low:
        warnings.append(
            Caution(
                "rare-rate-unsure",
                "The repeats of subset simulation differ widely, so even its interval is unsure. The ship may "
                "have several ways to reach the threshold. Try another seed.",
            )
        )
    if not ladder.is_forgotten:
        warnings.append(
            Caution(
                "long-memory",
                f"The ship's rare rolls still depend on the waves of {ladder.sea.lead * ladder.sea.step:,.0f} s "
                "before, which is the longest lead-in of subset simulation. Its rate may be too low.",
            )
        )
    steepness = found.waves.steepness(speed)
    if (share := float(np.mean(steepness > BREAKING))) > 0.5:
        warnings.append(
            Caution(
                "waves-too-steep",
                f"Of the seas that pass the threshold, {share:.0%} hold a wave that is too steep to exist: its "
                f"height is typically 1/{1 / np.median(steepness):.1f} of its length, and real waves break at "
                "1/7. The rate is that of Gaussian waves, and the real one may be far from it.",
            )
        )
    return warnings
