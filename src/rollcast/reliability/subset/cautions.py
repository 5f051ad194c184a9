"""What a user must know of a rate by subset simulation."""

import numpy as np

from rollcast.cautions import Caution
from rollcast.reliability.subset.rates import RareRates
from rollcast.reliability.subset.seas import BREAKING

_UNSURE = 3.0  # the interval's upper end over its lower


def rare_warnings(found: RareRates, speed: float = 0.0) -> list[Caution]:
    """For a ship at `speed` into the waves."""
    warnings, rate, levels = [], found.at_threshold.upcrossings, found.levels
    if not rate.value:
        warnings.append(
            Caution(
                "threshold-out-of-reach",
                f"Subset simulation reached no roll larger than {np.degrees(levels.angles[-1]):.3g}°. It gives only "
                f"an upper limit: the ship passes the threshold less than {3600 * rate.high:.2g} times an hour.",
            )
        )
        return warnings
    if rate.high > _UNSURE * rate.low:
        warnings.append(
            Caution(
                "rare-rate-unsure",
                "The repeats of subset simulation differ widely, so its interval is uncertain too. The ship may "
                "have several ways to reach the threshold. Try another seed.",
            )
        )
    if not levels.is_forgotten:
        warnings.append(
            Caution(
                "long-memory",
                f"The ship's rare rolls still depend on the waves that came {levels.sea.lead * levels.sea.step:,.0f} s "
                "earlier. Subset simulation cannot use a longer lead-in, so its rate may be too low.",
            )
        )
    steepness = found.waves.steepness(speed)
    if (share := float(np.mean(steepness > BREAKING))) > 0.5:
        warnings.append(
            Caution(
                "waves-too-steep",
                f"Of the seas that cause such a roll, {share:.0%} contain a wave that is too steep to exist. Its "
                f"height is typically 1/{1 / np.median(steepness):.1f} of its length, and real waves break at "
                "1/7. The rate is for Gaussian waves, and the real rate may be very different.",
            )
        )
    return warnings
